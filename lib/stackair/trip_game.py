"""The part of `Game` that differs when drivers have destinations."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from stackair.arrays import Floats
from stackair.errors import InputError, of_type
from stackair.optimise.city import DiscreteCity
from stackair.outcome import Outcome, RoutedShares
from stackair.results import trips
from stackair.results.routes import read_routes
from stackair.results.strategy import read_shares
from stackair.results.units import READABLE, concentration_units
from stackair.routing import equilibrium, measures, routes
from stackair.routing.equilibrium import Progress
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run, load, require_ended
from stackair.routing.score import score
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.frozen import frozen
from stackair.scenario.shares import NestedShares, nest


class TripGame:
    def __init__(self, city: DiscreteCity) -> None:
        self.city, self.net = city, TripNetwork(city.scenario)

    def evaluate(self, preferences: Any, restrictions: NestedShares | None) -> Outcome:
        return self._outcome(*self._certified(preferences, restrictions), {})

    def simulate(
        self, preferences: Any, restrictions: NestedShares | None, every: int
    ) -> xr.Dataset:
        run = self._run(preferences, restrictions)
        return trips.traffic_dataset(self.net, run, run.steps, every)

    def best_response(
        self, restrictions: NestedShares | None, settings: Any, warm: Any, progress: Progress | None
    ) -> Outcome:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        beta = self.net.beta(restrictions)
        if isinstance(warm, Mapping) or not isinstance(warm, Iterable):
            warm = [warm]
        starts = [self._routes(start, beta, "warm") for start in warm]
        if len(starts) > 1:
            starts = [min(starts, key=lambda r: measures.gap(self.net, load(self.net, beta, r)))]
        _ = self.city.adjoint  # bad air is refused before the long part
        start = starts.pop() if starts else routes.quickest(self.net, beta)
        run, gap, gaps = equilibrium.solve(self.net, beta, start, settings, progress)
        if gap > settings.gap:
            warnings.warn(
                f"the drivers are short of an equilibrium: after {len(gaps)} iterations the gap is "
                f"{gap:.3%}, and {100 * settings.gap:.3g}% was sought. Allow more "
                "iterations, or start warm from this outcome",
                stacklevel=3,
            )
        return self._outcome(run, gap, {"iterations": len(gaps), "gaps": gaps})

    def results(self, outcomes: Mapping[str, Outcome], frames: int) -> xr.Dataset:
        runs = {}
        for name, outcome in outcomes.items():
            of_type(outcome, Outcome, key := f"outcomes[{name!r}]")
            runs[name] = self._certified(outcome.preferences, outcome.restrictions, key)
        results = trips.trips_dataset(self.city, self.net, runs, frames)
        for place, (name, outcome) in enumerate(outcomes.items()):
            here = results[["travel_cost", "pollution"]].isel(strategy=place)
            if not all(
                math.isclose(v, getattr(outcome, str(k)), rel_tol=1e-5) for k, v in here.items()
            ):
                warnings.warn(
                    f"{name!r} has the costs of another game. Its routes are scored here as they "
                    "stand, so see its gap",
                    stacklevel=3,
                )
        return results

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        stored, shares = read_routes(results), read_shares(results)
        return {name: self.evaluate(found, shares[name][1]) for name, found in stored.items()}

    def _routes(self, given: Any, beta: Floats, key: str) -> routes.Routes:
        if given is None:
            return routes.quickest(self.net, beta)
        given = given.preferences if isinstance(given, Outcome) else given
        given = given.routes if isinstance(given, RoutedShares) else given
        if not isinstance(given, routes.Routes):
            raise InputError(
                "with trips, turns depend on the destination and the time, so plain shares do not "
                "describe them; pass the `preferences` of an outcome with trips, as they are",
                key,
            )
        return routes.adopted(self.net, beta, given, key)

    def _run(self, given: Any, restrictions: NestedShares | None, key: str = "preferences") -> Run:
        beta = self.net.beta(restrictions)
        run = load(self.net, beta, self._routes(given, beta, key))
        require_ended(self.net, run, "These routes were held fixed; best_response may find better")
        return run

    def _certified(self, *choices: Any) -> tuple[Run, float]:
        run = self._run(*choices)
        return run, measures.gap(self.net, run)

    def _outcome(self, run: Run, gap: float, effort: dict[str, Any]) -> Outcome:
        hours, pollution, mean_queue, _ = score(self.net, run, self.city.adjoint)
        fractions = nest(measures.turning_fractions(self.net, run), self.net.movements)
        preferences = RoutedShares(frozen(fractions))
        preferences.routes = run.routes
        restrictions = nest(run.beta, self.city.feeders)
        unit = READABLE[concentration_units(self.city.scenario)]
        return Outcome(hours, pollution, preferences, restrictions, mean_queue, effort, gap, unit)
