"""`Game` in the paper's model. `Game` describes each method."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import InputError, of_type, positive_number
from stackair.base.progress import Progress
from stackair.paper.cooperation import cooperate
from stackair.paper.datasets import strategy_dataset, traffic_dataset
from stackair.paper.discrete import DiscreteCity, Solution
from stackair.paper.indifference import pollution_range
from stackair.paper.settings import FollowerSettings, LeaderSettings
from stackair.paper.stackelberg import CODE, solve_follower, solve_leader
from stackair.results.outcome import Outcome, warn_unless_scored_here
from stackair.results.sites import names
from stackair.results.strategy import movement_coordinates, read_shares
from stackair.results.units import READABLE, concentration_units
from stackair.results.variables import variable
from stackair.scenario.shares import NestedShares, nest
from stackair.search.cache import remembered
from stackair.search.islands import Venue


class PaperGame:
    def __init__(self, air: Airshed, cache: Path | None) -> None:
        self.city, self.cache = DiscreteCity(air.scenario, air), cache

    def evaluate(self, preferences: Any, restrictions: Any, policy: Any = None) -> Outcome:
        return self.outcome(*self._shares(preferences, restrictions, policy), {})

    def simulate(self, preferences: Any, restrictions: Any, policy: Any, every: int) -> xr.Dataset:
        return traffic_dataset(self.city, *self._shares(preferences, restrictions, policy), every)

    def gradient(self, preferences: Any, restrictions: Any, policy: Any) -> xr.DataArray:
        shares = self._shares(preferences, restrictions, policy)
        slopes = self.city.model().gradient(*shares, np.eye(3)[:2])[1]
        coords = {
            "cost": names("cost", ["travel_cost", "pollution"], "cost"),
            "control": names("control", ["preference", "restriction"], "kind of share"),
            **movement_coordinates(self.city.scenario),
        }
        meaning = "derivative by the share, in the cost's unit"
        return xr.DataArray(
            variable("cost control movement", slopes, None, meaning), coords, name="gradient"
        )

    def best_response(
        self, restrictions: Any, policy: Any, settings: Any, seed: int, warm: Any, venue: Venue
    ) -> Outcome:
        beta = self._shares(None, restrictions, policy)[1]
        settings = of_type(settings or FollowerSettings(), FollowerSettings, "settings")
        inputs = beta, settings, seed, _each(warm, self._alpha, "warm")
        with venue.islands(settings.islands) as islands:
            solve = partial(solve_follower, islands=islands)
            return self.outcome(*self._search(solve, settings.coarsening, inputs))

    def stackelberg(
        self, bounds: Any, guesses: Any, settings: Any, seed: int, venue: Venue
    ) -> Outcome:
        settings = of_type(settings or LeaderSettings(), LeaderSettings, "settings")
        question = self.city.scenario.leader
        if bounds is not None:
            question = question.replace(bounds=bounds)
        inputs = question, settings, seed, _each(guesses, self.city.beta, "guesses")
        with venue.islands(settings.islands) as islands:
            folder, progress = venue.checkpoints, venue.progress
            solve = partial(solve_leader, islands=islands, checkpoints=folder, progress=progress)
            return self.outcome(*self._search(solve, settings.coarsening, inputs, progress))

    def cooperative(
        self, known: Iterable[Outcome], starts: int, coarsening: float, seed: int
    ) -> Outcome:
        given = tuple(self._shares_of(outcome, "each of known") for outcome in known)
        coarsening = FollowerSettings().replace(coarsening=coarsening).coarsening
        inputs = given, starts, coarsening, seed
        return self.outcome(*self._search(partial(cooperate), coarsening, inputs))

    def pollution_range(
        self, outcome: Outcome, slack: float, coarsening: float, seed: int
    ) -> tuple[float, float]:
        shares = self._shares_of(outcome, "outcome")
        coarsening = FollowerSettings().replace(coarsening=coarsening).coarsening
        slack = slack if slack == 0 else positive_number(slack, "slack")
        inputs = *shares, slack, coarsening, seed
        least, most = self._search(partial(pollution_range), coarsening, inputs)
        return least, most

    def results(self, outcomes: Mapping[str, Outcome], frames: int) -> xr.Dataset:
        solutions = {}
        for name, outcome in outcomes.items():
            shares = self._shares_of(outcome, name)
            costs = self.city.model().costs(*shares)
            ours = warn_unless_scored_here(name, outcome, costs.travel, costs.pollution)
            solutions[name] = Solution(*shares, outcome.effort if ours else {}), costs
        return strategy_dataset(self.city, solutions, frames)

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        return {name: self.evaluate(*shares) for name, shares in read_shares(results).items()}

    def assignment(self, *_: object) -> NoReturn:
        raise InputError("assignment needs them; import with --model city", "trips")

    def appraise(self, *_: object) -> NoReturn:
        raise InputError("appraise needs them; import with --model city", "trips")

    def outcome(self, alpha: Floats, beta: Floats, effort: dict[str, Any]) -> Outcome:
        travel, pollution, mean_queue = self.city.model().costs(alpha, beta)
        shares = nest(alpha, self.city.movements), nest(beta, self.city.feeders)
        unit = READABLE[concentration_units(self.city.scenario)]
        return Outcome(travel, pollution, *shares, mean_queue, effort, pollution_unit=unit)

    def _alpha(self, given: Any, key: str = "preferences") -> Floats:
        return self.city.alpha(given.preferences if isinstance(given, Outcome) else given, key)

    def _shares(self, preferences: Any, restrictions: Any, policy: Any) -> tuple[Floats, Floats]:
        if policy:
            raise InputError("needs a scenario with trips; import with --model city", "policy")
        return self._alpha(preferences), self.city.beta(restrictions)

    def _shares_of(self, outcome: Outcome, key: str) -> tuple[Floats, Floats]:
        return self._shares(of_type(outcome, Outcome, key), outcome.restrictions, outcome.policy)

    def _search(
        self,
        solve: partial[Any],
        coarsening: float,
        inputs: tuple[Any, ...],
        progress: Progress | None = None,
    ) -> Any:
        """`inputs` decide the answer. What is bound to `solve` only says where it runs."""
        search = partial(solve, self.city, *inputs)
        if self.cache is None:
            return search()
        key = solve.func.__name__, self.city.fingerprint(coarsening), inputs
        return remembered(self.cache, CODE, key, search, progress)


def _each(
    items: Iterable[NestedShares], flatten: Callable[[NestedShares, str], Floats], key: str
) -> tuple[Floats, ...]:
    if isinstance(items, Mapping) or not isinstance(items, Iterable):
        raise InputError("should be a list of nested dicts of shares", key)
    return tuple(flatten(shares, f"{key}.{k}") for k, shares in enumerate(items))
