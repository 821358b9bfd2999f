"""`Game`: the one way in, for notebooks, studies and commands alike."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stackair.arrays import Floats
from stackair.errors import InputError, of_type, positive_number, whole_number
from stackair.optimise.cache import remembered
from stackair.optimise.city import DiscreteCity, Solution
from stackair.optimise.cooperation import cooperate
from stackair.optimise.indifference import pollution_range
from stackair.optimise.islands import Islands
from stackair.optimise.settings import FollowerSettings, LeaderSettings
from stackair.optimise.stackelberg import solve_follower, solve_leader
from stackair.outcome import Outcome
from stackair.planning.settings import PolicySettings
from stackair.progress import Progress, to_stderr
from stackair.results.adjoint import adjoint_dataset, read_adjoint
from stackair.results.mesh import mesh_dataset, read_mesh, read_mesh_of
from stackair.results.sites import names
from stackair.results.strategy import movement_coordinates, read_shares, strategy_dataset
from stackair.results.traffic import traffic_dataset
from stackair.results.units import READABLE, concentration_units
from stackair.results.variables import record, variable
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy
from stackair.scenario.shares import NestedShares, nest
from stackair.trip_game import TripGame

Place = str | PathLike[str]
Measures = Policy | Mapping[str, Any] | None


class Game:
    """A city and its drivers.

    Shares are nested dicts: `{"A3": {"A4": 0.3, "A5": 0.7}}`. A road left out shares equally, and
    within a listed road a neighbour left out gets 0.

    If the scenario has trips, a road left out of the restrictions is uncontrolled, and preferences
    are either those of an outcome, or left out for the quickest routes on empty roads.

    The mesh and the adjoint are made once, when they are first needed, unless a stored `mesh` or
    `adjoint` is passed in. With a `cache` folder, a search that was finished with the same inputs
    and solver code is not run again. An equilibrium with trips is not kept there.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        adjoint: xr.Dataset | None = None,
        mesh: xr.Dataset | None = None,
        cache: Place | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError("Game takes a Scenario; read a file with stackair.load_scenario")
        self._cache = None if cache is None else Path(cache).absolute()
        if adjoint is None:
            self._city = DiscreteCity(
                scenario, None if mesh is None else read_mesh_of(mesh, scenario.domain)
            )
        elif mesh is None:
            solved = read_adjoint(adjoint, scenario)
            self._city = DiscreteCity(scenario, read_mesh(adjoint), solved)
        else:
            raise InputError("an adjoint holds its own mesh, so give only one of the two", "mesh")

    def __repr__(self) -> str:
        return f"Game on {self.scenario}"

    @property
    def scenario(self) -> Scenario:
        return self._city.scenario

    def with_scenario(self, scenario: Scenario) -> "Game":
        """A game with the same cache, which shares the mesh and the adjoint where they hold."""
        other = Game(scenario, cache=self._cache)
        other._city = DiscreteCity(scenario, relative=self._city)
        return other

    def mesh(self) -> xr.Dataset:
        """The triangles on which the air is computed."""
        return record(
            mesh_dataset(self._city.mesh),
            "Mesh",
            self.scenario.crs,
            domain=self.scenario.domain.plain(),
        )

    def adjoint(self) -> xr.Dataset:
        """g: the rise in pollution for each kg emitted, by place and time."""
        return adjoint_dataset(self._city)

    def evaluate(
        self,
        preferences: NestedShares | None = None,
        restrictions: NestedShares | None = None,
        *,
        policy: Measures = None,
    ) -> Outcome:
        """Both costs for preferences α and restrictions β."""
        if self._routed(policy):
            return self._trips.evaluate(preferences, restrictions, policy)
        return self._outcome(*self._shares(preferences, restrictions), {})

    def simulate(
        self,
        preferences: NestedShares | None = None,
        restrictions: NestedShares | None = None,
        *,
        every: int = 1,
        policy: Measures = None,
    ) -> xr.Dataset:
        """Density, flow, queues and outflow at steps 0, every, 2·every, ..."""
        every = whole_number(every, 1, "every")
        if self._routed(policy):
            dataset = self._trips.simulate(preferences, restrictions, policy, every)
        else:
            dataset = traffic_dataset(self._city, *self._shares(preferences, restrictions), every)
        return record(dataset, f"Traffic in {self.scenario.name}", self.scenario.crs)

    def gradient(
        self, preferences: NestedShares | None = None, restrictions: NestedShares | None = None
    ) -> xr.DataArray:
        """The partial derivatives (cost, control, movement) of both costs by every share."""
        self._refuse_trips("gradient", "differentiates by turning fractions that all drivers share")
        shares = self._shares(preferences, restrictions)
        slopes = self._city.model().gradient(*shares, np.eye(3)[:2])[1]
        coords = {
            "cost": names("cost", ["travel_cost", "pollution"], "cost"),
            "control": names("control", ["preference", "restriction"], "kind of share"),
            **movement_coordinates(self._city),
        }
        meaning = "derivative by the share, in the cost's unit"
        return xr.DataArray(
            variable("cost control movement", slopes, None, meaning), coords, name="gradient"
        )

    def best_response(
        self,
        restrictions: NestedShares | None = None,
        seed: int = 0,
        *,
        settings: FollowerSettings | EquilibriumSettings | None = None,
        workers: int | None = 1,
        cluster: Place | None = None,
        warm: Iterable[NestedShares] = (),
        progress: Progress | None = to_stderr,
        policy: Measures = None,
    ) -> Outcome:
        """The system optimum: the preferences of least total travel cost.

        The search may also start from each of the `warm` preferences. Only the GA's islands use
        `workers` or a `cluster`.

        With trips it is the dynamic user equilibrium under any `policy`. That takes
        `EquilibriumSettings`, reports its `progress`, draws no random numbers, and runs in this
        process.
        """
        seed = whole_number(seed, 0, "seed")
        if self._routed(policy):
            return self._trips.best_response(restrictions, policy, settings, warm, progress)
        settings = of_type(settings or FollowerSettings(), FollowerSettings, "settings")
        inputs = (
            self._city.beta(restrictions),
            settings,
            seed,
            _each(warm, self._city.alpha, "warm"),
        )
        with Islands.for_search(settings.islands, workers, cluster) as islands:
            found = self._search(
                partial(solve_follower, islands=islands), settings.coarsening, inputs
            )
        return self._outcome(*found)

    def stackelberg(
        self,
        bounds: tuple[float, float] | None = None,
        seed: int = 0,
        workers: int | None = None,
        *,
        settings: LeaderSettings | PolicySettings | None = None,
        cluster: Place | None = None,
        checkpoints: Place | None = None,
        progress: Progress | None = to_stderr,
        guesses: Iterable[NestedShares] = (),
    ) -> Outcome:
        """The restrictions of least pollution, given the drivers' best response to them.

        The question is the scenario's `leader`, with other `bounds` if they are given. `guesses`
        are restrictions that join the first population and the last round. The islands run on
        `workers` processes (by default one for each core), or on the ipyparallel `cluster`. With a
        `checkpoints` folder, a search that was cut short goes on where it stopped.

        With trips it searches the scenario's `levers` instead, and takes `PolicySettings`.
        """
        folder, seed = (
            None if checkpoints is None else Path(checkpoints),
            whole_number(seed, 0, "seed"),
        )
        if self.scenario.levers:
            if bounds is not None or guesses:
                cause = "concerns restrictions, but this search is over the scenario's levers"
                raise InputError(cause, "guesses" if bounds is None else "bounds")
            settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
            with Islands.for_search(settings.islands, workers, cluster) as islands:
                where = islands, workers, folder, self._cache
                return self._trips.stackelberg(settings, seed, *where, progress)
        self._refuse_trips("stackelberg", "would need `levers` to search")
        settings = of_type(settings or LeaderSettings(), LeaderSettings, "settings")
        question = self.scenario.leader
        if bounds is not None:
            question = question.replace(bounds=bounds)
        starts = _each(guesses, self._city.beta, "guesses")
        inputs = question, settings, seed, starts
        with Islands.for_search(settings.islands, workers, cluster) as islands:
            solve = partial(solve_leader, islands=islands, checkpoints=folder, progress=progress)
            return self._outcome(*self._search(solve, settings.coarsening, inputs, progress))

    def appraise(
        self,
        policy: Measures | Outcome,
        *,
        settings: PolicySettings | None = None,
        workers: int | None = None,
        frames: int = 240,
    ) -> xr.Dataset:
        """The `results` of no intervention and of a policy, or of the one that a search found.

        Both are solved cold and to the final gap, and again in other cases, which give the gain
        its range. The dataset also has the yardstick's front. `workers` are threads.
        """
        if not self.scenario.trips:
            raise InputError("appraise needs them; import with --model city", "trips")
        settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
        return self._trips.appraise(policy, settings, workers, whole_number(frames, 0, "frames"))

    def cooperative(
        self,
        known: Iterable[Outcome] = (),
        seed: int = 0,
        *,
        starts: int = 60,
        coarsening: float = 5,
    ) -> Outcome:
        """The least pollution if the city chose the turns too, with no bounds and no travel cap.

        It descends from `starts` random shares and from the `known` outcomes.
        """
        self._refuse_trips("cooperative", "sends drivers to any exit")
        given = tuple(self._shares_of(outcome, "each of known") for outcome in known)
        coarsening = FollowerSettings().replace(coarsening=coarsening).coarsening
        inputs = given, whole_number(starts, 1, "starts"), coarsening, whole_number(seed, 0, "seed")
        return self._outcome(*self._search(partial(cooperate), coarsening, inputs))

    def pollution_range(
        self, outcome: Outcome, slack: float = 1e-3, seed: int = 0, *, coarsening: float = 5
    ) -> tuple[float, float]:
        """How far pollution can fall and rise, relatively, if drivers are only nearly optimal.

        A response to the outcome's restrictions counts if its J_T is within `slack` × |J_T| of the
        least. The true range is at least as wide as the one found.
        """
        self._refuse_trips("pollution_range", "looks near a system optimum without destinations")
        shares = self._shares_of(outcome, "outcome")
        coarsening = FollowerSettings().replace(coarsening=coarsening).coarsening
        slack = slack if slack == 0 else positive_number(slack, "slack")
        inputs = *shares, slack, coarsening, whole_number(seed, 0, "seed")
        least, most = self._search(partial(pollution_range), coarsening, inputs)
        return least, most

    def results(self, outcomes: Mapping[str, Outcome], *, frames: int = 240) -> xr.Dataset:
        """Named outcomes along `strategy`: their shares, scored in this game, and their searches.

        Traffic and plume are kept at about `frames` times. With 0 they are left out, but the
        receptors' means are not.
        """
        if not isinstance(outcomes, Mapping) or not outcomes:
            raise InputError('name at least one outcome, as in {"today": outcome}', "outcomes")
        frames = whole_number(frames, 0, "frames")
        if self.scenario.trips:
            return self._trips.results(outcomes, frames)
        solutions = {}
        for name, outcome in outcomes.items():
            shares = self._shares_of(outcome, f"outcomes[{name!r}]")
            ours = _same_costs(outcome, self._outcome(*shares, {}))
            if not ours:
                warnings.warn(
                    f"{name!r} has the costs of another game or of other shares. Its shares are "
                    "scored here as they stand, and any trials of its search are left out",
                    stacklevel=2,
                )
            solutions[name] = Solution(*shares, outcome.effort if ours else {})
        return strategy_dataset(self._city, solutions, frames)

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        """The strategies of a result by name, with their shares scored in this game."""
        if self.scenario.trips:
            return self._trips.outcomes(results)
        return {name: self.evaluate(*shares) for name, shares in read_shares(results).items()}

    @cached_property
    def _trips(self) -> TripGame:
        return TripGame(self._city)

    def _routed(self, policy: Measures) -> bool:
        if policy and not self.scenario.trips:
            raise InputError("needs a scenario with trips; import with --model city", "policy")
        return bool(self.scenario.trips)

    def _refuse_trips(self, method: str, reason: str) -> None:
        if self.scenario.trips:
            raise InputError(
                f"{method} does not apply to a scenario with trips, since it {reason}. "
                "Compare policies with best_response and results",
                "trips",
            )

    def _shares(
        self, preferences: NestedShares | None, restrictions: NestedShares | None
    ) -> tuple[Floats, Floats]:
        return self._city.alpha(preferences), self._city.beta(restrictions)

    def _shares_of(self, outcome: Outcome, key: str) -> tuple[Floats, Floats]:
        return self._shares(of_type(outcome, Outcome, key).preferences, outcome.restrictions)

    def _outcome(self, alpha: Floats, beta: Floats, effort: dict[str, Any]) -> Outcome:
        travel, pollution, mean_queue = self._city.model().costs(alpha, beta)
        shares = nest(alpha, self._city.movements), nest(beta, self._city.feeders)
        unit = READABLE[concentration_units(self.scenario)]
        return Outcome(travel, pollution, *shares, mean_queue, effort, pollution_unit=unit)

    def _search(
        self,
        solve: partial[Any],
        coarsening: float,
        inputs: tuple[Any, ...],
        progress: Progress | None = None,
    ) -> Any:
        """`inputs` decide the answer. What is bound to `solve` only says where it runs."""
        search = partial(solve, self._city, *inputs)
        if self._cache is None:
            return search()
        key = solve.func.__name__, self._city.fingerprint(coarsening), inputs
        return remembered(self._cache, key, search, progress)


def _each(
    items: Iterable[NestedShares], flatten: Callable[[NestedShares, str], Floats], key: str
) -> tuple[Floats, ...]:
    if isinstance(items, Mapping) or not isinstance(items, Iterable):
        raise InputError("should be a list of nested dicts of shares", key)
    return tuple(flatten(shares, f"{key}.{k}") for k, shares in enumerate(items))


def _same_costs(one: Outcome, other: Outcome) -> bool:
    costs = ("travel_cost", "pollution", "mean_queue")
    return all(math.isclose(getattr(one, k), getattr(other, k), rel_tol=1e-9) for k in costs)
