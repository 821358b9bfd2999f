"""`Game` in the city model. `Game` describes each method."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.errors import InputError, of_type
from stackair.base.progress import Progress
from stackair.city.assignment import equilibrium, measures
from stackair.city.assignment.equilibrium import warn_if_unsettled
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run, load, require_ended
from stackair.city.assignment.score import Air, Strategy, score
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.datasets import runs
from stackair.city.datasets.appraisal import STRATEGIES, with_appraisal
from stackair.city.datasets.routes import policies_in, read_routes
from stackair.city.outcomes import outcome_of, routes_of, warn_of_lost_policy
from stackair.city.policy.appraisal import appraise
from stackair.city.policy.cases import Case, Plan, other_airs
from stackair.city.policy.pricing import DamagePricing
from stackair.city.policy.responses import Responses
from stackair.city.policy.settings import PolicySettings
from stackair.city.policy.stackelberg import CODE, best_policy, identity
from stackair.results.outcome import Outcome, warn_unless_scored_here
from stackair.results.strategy import read_shares
from stackair.scenario.schema_policy import Policy
from stackair.search.cache import remembered
from stackair.search.islands import Venue


class CityGame:
    def __init__(self, air: Airshed, cache: Path | None) -> None:
        self.air, self.cache, self.net = air, cache, TripNetwork(air.scenario)
        self.responses = Responses(cache)
        self._airs: dict[tuple[float, ...], tuple[Air, ...]] = {}

    def evaluate(self, routes: Any, restrictions: Any, policy: Any) -> Outcome:
        warn_of_lost_policy(routes, policy)
        net, run = self.driven(routes, restrictions, policy)
        return outcome_of(net, run, measures.gap(net, run), self.air.adjoint, {})

    def simulate(self, routes: Any, restrictions: Any, policy: Any, every: int) -> xr.Dataset:
        warn_of_lost_policy(routes, policy)
        net, run = self.driven(routes, restrictions, policy)
        return runs.traffic_dataset(net, run, run.steps, every)

    def best_response(
        self, restrictions: Any, policy: Any, settings: Any, seed: int, warm: Any, venue: Venue
    ) -> Outcome:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        net = self._under(policy)
        beta = net.beta(restrictions)
        if isinstance(warm, Mapping) or not isinstance(warm, Iterable):
            warm = [warm]
        starts = [routes_of(net, start, beta, "warm") for start in [*warm] or [None]]
        if len(starts) > 1:
            starts = [min(starts, key=lambda r: measures.gap(net, load(net, beta, r)))]
        adjoint = self.air.adjoint  # bad air is refused before the long part
        found = equilibrium.solve(net, beta, starts.pop(), settings, venue.progress)
        warn_if_unsettled(found, settings)
        return outcome_of(net, found.run, found.gap, adjoint, found.effort)

    def assignment(self, settings: Any, frames: int, progress: Progress | None) -> xr.Dataset:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        found = self.responses.solve(self.net, settings, progress=progress)
        warn_if_unsettled(found, settings)
        results = runs.assignment_dataset(STRATEGIES[0], self.net, found.run, found.gap, frames)
        return results.assign_attrs(input_settings=json.dumps(settings.plain()))

    def stackelberg(
        self, bounds: Any, guesses: Any, settings: Any, seed: int, venue: Venue
    ) -> Outcome:
        if not self.net.scenario.levers:
            _refuse("stackelberg", "would need `levers` to search")
        if bounds is not None or guesses:
            cause = "concerns restrictions, but this search is over the scenario's levers"
            raise InputError(cause, "guesses" if bounds is None else "bounds")
        settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
        with venue.islands(settings.islands) as islands:
            inputs = self._case(settings, bool(settings.caution)), settings, seed
            search = partial(best_policy, *inputs, self.responses, islands, venue)
            best = remembered(self.cache, CODE, (identity(*inputs),), search, venue.progress)
        if lost := int((~best["effort"]["trials"]["settled"]).sum()):
            cause = f"the drivers did not settle in {lost} of the trials, which were rejected"
            warnings.warn(f"{cause}; more iterations may find a better policy", stacklevel=3)
        net, tight = self._under(best["policy"]), settings.for_reports()
        warn_if_unsettled(found := self.responses.solve(net, tight), tight)
        return outcome_of(
            net, found.run, found.gap, self.air.adjoint, found.effort | best["effort"]
        )

    def appraise(self, given: Any, settings: Any, workers: int | None, frames: int) -> xr.Dataset:
        settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
        if isinstance(given, Outcome):
            plan, effort = Plan(self._under(given.policy).policy, given.restrictions), given.effort
        else:
            plan, effort = Plan(self._under(given).policy), {}
        tight, case = settings.for_reports(), self._case(settings, plan.changes(self.net))
        (today, after), cases = appraise(case, plan, settings, self.responses, workers)
        strategies = zip(STRATEGIES, (today, after._replace(effort=effort)), strict=True)
        results = runs.strategy_dataset(self.air, strategies, frames)
        pricing = DamagePricing(self.net, self.air.adjoint, today.run, today.score)
        front = pricing.front(tight, settings.prices, workers)
        results = with_appraisal(results, cases, settings, front)
        return results.assign_attrs(input_settings=json.dumps(settings.plain()))

    def results(self, outcomes: Mapping[str, Outcome], frames: int) -> xr.Dataset:
        def strategies() -> Iterator[tuple[str, Strategy]]:
            for name, one in outcomes.items():
                net, run = self.driven(one, one.restrictions, one.policy, f"outcomes[{name!r}]")
                scored = score(net, run, self.air.adjoint)
                ours = warn_unless_scored_here(name, one, *scored.costs[:2])
                yield (
                    name,
                    Strategy(net, run, measures.gap(net, run), scored, one.effort if ours else {}),
                )

        return runs.strategy_dataset(self.air, strategies(), frames)

    def outcomes(self, results: xr.Dataset) -> dict[str, Outcome]:
        shares, policies = read_shares(results), policies_in(results)
        return {
            name: self.evaluate(routes, shares[name][1], policies[name])
            for name, routes in read_routes(results).items()
        }

    def gradient(self, *_: object) -> NoReturn:
        _refuse("gradient", "differentiates by turning fractions that all drivers share")

    def cooperative(self, *_: object) -> NoReturn:
        _refuse("cooperative", "sends drivers to any exit")

    def pollution_range(self, *_: object) -> NoReturn:
        _refuse("pollution_range", "looks near a system optimum without destinations")

    def driven(
        self, routes: Any, restrictions: Any, policy: Any, key: str = "preferences"
    ) -> tuple[TripNetwork, Run]:
        """The trips loaded on routes that are held fixed."""
        net = self._under(policy)
        beta = net.beta(restrictions)
        run = load(net, beta, routes_of(net, routes, beta, key))
        require_ended(net, run, "These routes were held fixed; best_response may find better")
        return net, run

    def _case(self, settings: PolicySettings, in_other_airs: bool) -> Case:
        own, turns = Air("", self.air.adjoint), settings.wind_turns
        if in_other_airs and turns not in self._airs:
            self._airs[turns] = tuple(other_airs(self.air, turns))
        others = self._airs[turns] if in_other_airs else ()
        return Case(self.net, settings.for_trials(), (own, *others))

    def _under(self, policy: Any) -> TripNetwork:
        if isinstance(policy, Mapping):
            policy = Policy.parse(dict(policy))
        return self.net if policy is None else self.net.under(of_type(policy, Policy, "policy"))


def _refuse(method: str, reason: str) -> NoReturn:
    raise InputError(
        f"{method} does not apply to a scenario with trips, since it {reason}. "
        "Compare policies with best_response and results",
        "trips",
    )
