"""`Game`: the one way in. It chooses the scenario's model once, and hands over to it."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.errors import InputError, of_type, whole_number
from stackair.base.progress import Progress, to_stderr
from stackair.results.adjoint import adjoint_dataset, read_adjoint
from stackair.results.mesh import mesh_dataset, read_mesh, read_mesh_of
from stackair.results.outcome import Outcome
from stackair.results.variables import record
from stackair.scenario.record import Point
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy
from stackair.scenario.shares import NestedShares
from stackair.search.islands import Venue

if TYPE_CHECKING:
    from stackair.city.assignment.settings import EquilibriumSettings
    from stackair.city.game import CityGame
    from stackair.city.policy.settings import PolicySettings
    from stackair.paper.game import PaperGame
    from stackair.paper.settings import FollowerSettings, LeaderSettings

Place = str | PathLike[str]
Measures = Policy | Mapping[str, Any] | None


class Game:
    """A city and its drivers: in the city model if the scenario has trips, or else in the paper's.

    Shares are nested dicts: `{"A3": {"A4": 0.3, "A5": 0.7}}`. A road left out shares equally, and
    within a listed road a neighbour left out gets 0. Without any `restrictions` today's hold,
    which are the scenario's `leader.current`.

    In the city model, a road left out of the restrictions is uncontrolled. Drivers keep to the
    routes of an outcome, or else take the quickest routes on empty roads.

    The mesh and the adjoint are made once, when they are first needed, unless a stored `mesh` or
    `adjoint` is passed in. With a `cache` folder, a search that was finished with the same inputs
    and solver code is not run again. Nor is an equilibrium of an assignment or an appraisal.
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
            self._air = Airshed(
                scenario, None if mesh is None else read_mesh_of(mesh, scenario.domain)
            )
        elif mesh is None:
            solved = read_adjoint(adjoint, scenario)
            self._air = Airshed(scenario, read_mesh(adjoint), solved)
        else:
            raise InputError("an adjoint holds its own mesh, so give only one of the two", "mesh")

    @cached_property
    def _model(self) -> "PaperGame | CityGame":
        # Imported here, so that neither model's programs depend on the other's code.
        if self.scenario.trips:
            from stackair.city.game import CityGame

            return CityGame(self._air, self._cache)
        from stackair.paper.game import PaperGame

        return PaperGame(self._air, self._cache)

    def __repr__(self) -> str:
        return f"Game on {self.scenario}"

    @property
    def scenario(self) -> Scenario:
        return self._air.scenario

    def with_scenario(self, scenario: Scenario) -> "Game":
        """A game with the same cache, which shares the mesh and the adjoint where they hold."""
        other = Game(scenario, cache=self._cache)
        other._air = Airshed(scenario, relative=self._air)
        return other

    def mesh(self) -> xr.Dataset:
        """The triangles on which the air is computed."""
        domain = self.scenario.domain.plain()
        return record(mesh_dataset(self._air.mesh), "Mesh", self.scenario.crs, domain=domain)

    def adjoint(self) -> xr.Dataset:
        """g: the rise in pollution for each kg emitted, by place and time."""
        return adjoint_dataset(self._air)

    def evaluate(
        self,
        preferences: NestedShares | Outcome | None = None,
        restrictions: NestedShares | None = None,
        *,
        policy: Measures = None,
    ) -> Outcome:
        """Both costs for preferences α and restrictions β.

        An outcome in the place of α brings its restrictions and policy, unless others are given.
        """
        return self._model.evaluate(*_completed(preferences, restrictions, policy))

    def simulate(
        self,
        preferences: NestedShares | Outcome | None = None,
        restrictions: NestedShares | None = None,
        *,
        every: int = 1,
        policy: Measures = None,
    ) -> xr.Dataset:
        """Density, flow, queues and outflow at steps 0, every, 2·every, ..."""
        every = whole_number(every, 1, "every")
        dataset = self._model.simulate(*_completed(preferences, restrictions, policy), every)
        return record(dataset, f"Traffic in {self.scenario.name}", self.scenario.crs)

    def gradient(
        self,
        preferences: NestedShares | Outcome | None = None,
        restrictions: NestedShares | None = None,
    ) -> xr.DataArray:
        """In the paper's model: the partial derivatives (cost, control, movement) of both costs."""
        return self._model.gradient(*_completed(preferences, restrictions, None))

    def best_response(
        self,
        restrictions: NestedShares | None = None,
        seed: int = 0,
        *,
        settings: "FollowerSettings | EquilibriumSettings | None" = None,
        workers: int | None = 1,
        cluster: Place | None = None,
        warm: Iterable[NestedShares | Outcome] | Outcome = (),
        progress: Progress | None = to_stderr,
        policy: Measures = None,
    ) -> Outcome:
        """The system optimum: the preferences of least total travel cost.

        The search may also start from each of the `warm` preferences or outcomes. Only the GA's
        islands use `workers` or a `cluster`.

        With trips it is the dynamic user equilibrium under any `policy`. That takes
        `EquilibriumSettings`, reports its `progress`, draws no random numbers, and runs in this
        process.
        """
        seed, venue = whole_number(seed, 0, "seed"), Venue(workers, cluster, None, progress)
        warm = [warm] if isinstance(warm, Outcome) else warm
        return self._model.best_response(restrictions, policy, settings, seed, warm, venue)

    def assignment(
        self,
        *,
        settings: "EquilibriumSettings | None" = None,
        frames: int = 240,
        progress: Progress | None = to_stderr,
    ) -> xr.Dataset:
        """In the city model: the `results` of today's equilibrium, without emissions or air."""
        return self._model.assignment(settings, whole_number(frames, 0, "frames"), progress)

    def stackelberg(
        self,
        bounds: tuple[float, float] | None = None,
        seed: int = 0,
        workers: int | None = None,
        *,
        settings: "LeaderSettings | PolicySettings | None" = None,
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

        With trips it searches the scenario's `levers` instead, and takes `PolicySettings`. With
        `leader.no2_limit` it seeks the least social cost at which no home is above that.
        """
        venue = Venue(
            workers, cluster, None if checkpoints is None else Path(checkpoints), progress
        )
        seed = whole_number(seed, 0, "seed")
        return self._model.stackelberg(bounds, guesses, settings, seed, venue)

    def appraise(
        self,
        policy: Measures | Outcome,
        *,
        settings: "PolicySettings | None" = None,
        workers: int | None = None,
        frames: int = 240,
        cluster: Place | None = None,
        checkpoints: Place | None = None,
        progress: Progress | None = None,
    ) -> xr.Dataset:
        """In the city model: the `results` of today and of a policy.

        An outcome stands for its policy and its restrictions. Both strategies are solved cold and
        to the final gap, and again in other cases, which give the gain its range. The dataset also
        has the gain's parts, damage-cost pricing and simple policies. `workers` are threads. The
        `cluster` and `checkpoints` serve as in `stackelberg`.
        """
        venue = Venue(
            workers, cluster, None if checkpoints is None else Path(checkpoints), progress
        )
        return self._model.appraise(policy, settings, whole_number(frames, 0, "frames"), venue)

    def cooperative(
        self,
        known: Iterable[Outcome] = (),
        seed: int = 0,
        *,
        starts: int = 60,
        coarsening: float = 5,
    ) -> Outcome:
        """In the paper's model: the least pollution if the city chose the turns too.

        No bounds and no travel cap hold. It descends from `starts` random shares and from the
        `known` outcomes.
        """
        starts, seed = whole_number(starts, 1, "starts"), whole_number(seed, 0, "seed")
        return self._model.cooperative(known, starts, coarsening, seed)

    def pollution_range(
        self, outcome: Outcome, slack: float = 1e-3, seed: int = 0, *, coarsening: float = 5
    ) -> tuple[float, float]:
        """In the paper's model: how far pollution can move if drivers are only nearly optimal.

        A response to the outcome's restrictions counts if its J_T is within `slack` × |J_T| of the
        least. The changes are relative, and the true range is at least as wide as the one found.
        """
        seed = whole_number(seed, 0, "seed")
        return self._model.pollution_range(outcome, slack, coarsening, seed)

    def results(self, outcomes: Mapping[str, Outcome], *, frames: int = 240) -> xr.Dataset:
        """Named outcomes along `strategy`: their shares, scored in this game, and their searches.

        Traffic and plume are kept at about `frames` times. With 0 they are left out, but the
        receptors' means are not.
        """
        if not isinstance(outcomes, Mapping) or not outcomes:
            raise InputError('name at least one outcome, as in {"today": outcome}', "outcomes")
        for name, outcome in outcomes.items():
            of_type(outcome, Outcome, f"outcomes[{name!r}]")
        return self._model.results(outcomes, whole_number(frames, 0, "frames"))

    def sources(
        self, outcome: Outcome, at: str | Collection[str] | Mapping[str, Point] | None = None
    ) -> xr.DataArray:
        """In the city model: traffic's mean NOx by (place, road, vehicle_class), in µg/m³.

        `at` names receptors or monitors, by default all. Or it gives points, as in
        `{"home": (x, y)}`. Each place takes one adjoint.
        """
        of_type(outcome, Outcome, "outcome")
        if not self.scenario.trips:
            raise InputError("sources needs them; import with --model city", "trips")
        return cast("CityGame", self._model).sources(outcome, at)

    def sensitivity(self, outcome: Outcome) -> xr.Dataset:
        """In the city model: the derivatives of exposure and of social cost at this equilibrium.

        They are by a charge on each road, by its free speed, and by the green share of each
        signal's phases, after the drivers have responded. `plot.sensitivity` draws them.
        """
        of_type(outcome, Outcome, "outcome")
        if not self.scenario.trips:
            raise InputError("sensitivity needs them; in the paper's model use gradient", "trips")
        return cast("CityGame", self._model).sensitivity(outcome)

    def examine(
        self,
        results: xr.Dataset,
        *,
        settings: "PolicySettings | None" = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> xr.Dataset:
        """In the city model: these results of today and any policy, with more for their `page`.

        Both are solved again with another value of each assumed input. With `drivers` and a value
        of time, the results also get today's `pollution_by_charge`. `workers` are threads.
        """
        if not self.scenario.trips:
            raise InputError("examine needs them; import with --model city", "trips")
        venue = Venue(workers, None, None, progress)
        return cast("CityGame", self._model).examine(results, settings, venue)

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        """The strategies of a result by name, with their shares scored in this game."""
        return self._model.outcomes(results)


def _completed(given: Any, restrictions: Any, policy: Measures) -> tuple[Any, Any, Measures]:
    if isinstance(given, Outcome):
        restrictions = given.restrictions if restrictions is None else restrictions
        policy = given.policy if policy is None else policy
    return given, restrictions, policy
