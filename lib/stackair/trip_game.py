"""The part of `Game` that differs when drivers have destinations."""

import json
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from stackair.arrays import Floats
from stackair.errors import InputError, of_type
from stackair.optimise.cache import remembered
from stackair.optimise.city import DiscreteCity
from stackair.optimise.islands import Islands
from stackair.outcome import Outcome, RoutedShares
from stackair.planning.appraisal import appraise
from stackair.planning.cases import Air, Case, other_airs
from stackair.planning.settings import PolicySettings
from stackair.planning.stackelberg import best_policy, identity
from stackair.planning.yardstick import Yardstick
from stackair.progress import Progress
from stackair.results import trips
from stackair.results.appraisal import STRATEGIES, with_appraisal
from stackair.results.changes import policies_in
from stackair.results.routes import read_routes
from stackair.results.strategy import read_shares
from stackair.results.units import READABLE, concentration_units
from stackair.routing import equilibrium, measures, routes
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run, load, require_ended
from stackair.routing.score import score
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.frozen import frozen
from stackair.scenario.schema_policy import Policy
from stackair.scenario.shares import NestedShares, nest


class TripGame:
    def __init__(self, city: DiscreteCity) -> None:
        self.city, self.net = city, TripNetwork(city.scenario)
        self._airs: dict[tuple[float, ...], tuple[Air, ...]] = {}

    def evaluate(self, preferences: Any, restrictions: NestedShares | None, policy: Any) -> Outcome:
        net, run = self._run(preferences, restrictions, policy, "preferences")
        return self._outcome(net, run, measures.gap(net, run), {})

    def simulate(
        self, preferences: Any, restrictions: NestedShares | None, policy: Any, every: int
    ) -> xr.Dataset:
        net, run = self._run(preferences, restrictions, policy, "preferences")
        return trips.traffic_dataset(net, run, run.steps, every)

    def best_response(
        self,
        restrictions: NestedShares | None,
        policy: Any,
        settings: Any,
        warm: Any,
        progress: Progress | None,
    ) -> Outcome:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        net = self._under(policy)
        beta = net.beta(restrictions)
        if isinstance(warm, Mapping) or not isinstance(warm, Iterable):
            warm = [warm]
        starts = [_routes(net, start, beta, "warm") for start in warm]
        if len(starts) > 1:
            starts = [min(starts, key=lambda r: measures.gap(net, load(net, beta, r)))]
        _ = self.city.adjoint  # bad air is refused before the long part
        start = starts.pop() if starts else routes.quickest(net, beta)
        run, gap, gaps = found = equilibrium.solve(net, beta, start, settings, progress)
        _warn_if_short(found, settings)
        return self._outcome(net, run, gap, {"iterations": len(gaps), "gaps": gaps})

    def stackelberg(
        self,
        settings: PolicySettings,
        seed: int,
        islands: Islands,
        workers: int | None,
        checkpoints: Path | None,
        cache: Path | None,
        progress: Progress | None,
    ) -> Outcome:
        inputs = self._case(settings, bool(settings.caution)), settings, seed
        search = partial(best_policy, *inputs, islands, workers, checkpoints, progress)
        found = remembered(cache, (identity(*inputs),), search, progress) if cache else search()
        current, policy = self.city.scenario.leader.current, Policy.parse(found["policy"])
        outcome = self.best_response(current, policy, settings.for_reports(), (), None)
        return replace(outcome, effort=outcome.effort | found["effort"])

    def appraise(
        self, given: Any, settings: PolicySettings, workers: int | None, frames: int
    ) -> xr.Dataset:
        searched = isinstance(given, Outcome)
        policy = self._under(given.policy if searched else given).policy
        reported, cases = appraise(self._case(settings, bool(policy)), policy, settings, workers)
        runs = {}
        for name, (net, found) in zip(STRATEGIES, reported, strict=True):
            _warn_if_short(found, settings.for_reports())
            runs[name] = net, found.run, found.gap
        efforts = {STRATEGIES[1]: given.effort} if searched else {}
        results = trips.trips_dataset(self.city, runs, efforts, frames)
        stick = Yardstick(self.net, self.city.adjoint, reported[0][1].run)
        front = stick.front(settings.for_reports(), settings.prices, workers)
        results = with_appraisal(results, cases, settings.prices, front)
        return results.assign_attrs(input_settings=json.dumps(settings.plain()))

    def results(self, outcomes: Mapping[str, Outcome], frames: int) -> xr.Dataset:
        runs, efforts = {}, {}
        for name, one in outcomes.items():
            of_type(one, Outcome, key := f"outcomes[{name!r}]")
            net, run = self._run(one.preferences, one.restrictions, one.policy, key)
            runs[name] = net, run, measures.gap(net, run)
            here, given = score(net, run, self.city.adjoint)[:2], (one.travel_cost, one.pollution)
            if all(map(partial(math.isclose, rel_tol=1e-5), here, given)):
                efforts[name] = one.effort
            else:
                warnings.warn(
                    f"{name!r} has the costs of another game. Its routes are scored here as they "
                    "stand, so see its gap",
                    stacklevel=3,
                )
        return trips.trips_dataset(self.city, runs, efforts, frames)

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        stored, shares, policies = read_routes(results), read_shares(results), policies_in(results)
        return {k: self.evaluate(found, shares[k][1], policies[k]) for k, found in stored.items()}

    def _case(self, settings: PolicySettings, in_other_airs: bool) -> Case:
        own, turns = Air("", self.city.adjoint), settings.wind_turns
        if in_other_airs and turns not in self._airs:
            self._airs[turns] = tuple(other_airs(self.city, turns))
        others = self._airs[turns] if in_other_airs else ()
        return Case(self.net, settings.for_trials(), (own, *others))

    def _under(self, policy: Any) -> TripNetwork:
        if isinstance(policy, Mapping):
            policy = Policy.parse(dict(policy))
        return self.net if policy is None else self.net.under(of_type(policy, Policy, "policy"))

    def _run(
        self, given: Any, restrictions: NestedShares | None, policy: Any, key: str
    ) -> tuple[TripNetwork, Run]:
        net = self._under(policy)
        beta = net.beta(restrictions)
        run = load(net, beta, _routes(net, given, beta, key))
        require_ended(net, run, "These routes were held fixed; best_response may find better")
        return net, run

    def _outcome(self, net: TripNetwork, run: Run, gap: float, effort: dict[str, Any]) -> Outcome:
        hours, pollution, mean_queue, *_ = score(net, run, self.city.adjoint)
        preferences = RoutedShares(
            frozen(nest(measures.turning_fractions(net, run), net.movements))
        )
        preferences.routes = run.routes
        shares = preferences, nest(run.beta, self.city.feeders)
        unit = READABLE[concentration_units(self.city.scenario)]
        return Outcome(hours, pollution, *shares, mean_queue, effort, gap, unit, net.policy)


def _routes(net: TripNetwork, given: Any, beta: Floats, key: str) -> routes.Routes:
    if given is None:
        return routes.quickest(net, beta)
    given = given.preferences if isinstance(given, Outcome) else given
    given = given.routes if isinstance(given, RoutedShares) else given
    if not isinstance(given, routes.Routes):
        raise InputError(
            "with trips, turns depend on the destination and the time, so plain shares do not "
            "describe them; pass the `preferences` of an outcome with trips, as they are",
            key,
        )
    return routes.adopted(net, beta, given, key)


def _warn_if_short(found: equilibrium.Equilibrium, settings: EquilibriumSettings) -> None:
    if found.gap > settings.gap:
        warnings.warn(
            f"the drivers are short of an equilibrium: after {len(found.gaps)} iterations the gap "
            f"is {found.gap:.3%}, and {100 * settings.gap:.3g}% was sought. Allow more "
            "iterations, or start warm from this outcome",
            stacklevel=4,
        )
