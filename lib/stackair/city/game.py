"""`Game` in the city model. `Game` describes each method."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import InputError, of_type
from stackair.base.progress import Progress
from stackair.city.assignment import equilibrium, logit
from stackair.city.assignment.measures import gap
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes
from stackair.city.assignment.run import Run, load, require_ended
from stackair.city.assignment.score import Air
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.assignment.settling import Equilibrium, warn_if_unsettled
from stackair.city.assignment.tally import Solved, Strategy, is_period, network_of, tallied
from stackair.city.assignment.today import Today
from stackair.city.assignment.turnout import responds
from stackair.city.baselines import Baselines
from stackair.city.datasets import runs
from stackair.city.datasets.appraisal import STRATEGIES, with_appraisal
from stackair.city.datasets.dependence import with_dependence
from stackair.city.datasets.routes import policies_in, read_routes
from stackair.city.outcomes import fitted, outcome_of, routes_of, warn_of_lost_policy
from stackair.city.policy.appraisal import appraise
from stackair.city.policy.cases import Case, Plan, is_todays, other_airs
from stackair.city.policy.dependence import dependence
from stackair.city.policy.dwellings import Dwellings, has_annual_no2
from stackair.city.policy.responses import Responses
from stackair.city.policy.settings import PolicySettings
from stackair.city.policy.stackelberg import CODE, best_policy, identity
from stackair.city.policy.warm import Warm
from stackair.city.sensitivity import sensitivity
from stackair.city.sources import places_of, sources
from stackair.results.outcome import Outcome, warn_unless_scored_here
from stackair.results.strategy import read_shares, scenario_in, strategies_in
from stackair.scenario.levels import Part, parts_of
from stackair.scenario.schema_policy import Policy, is_selective, measures
from stackair.search.cache import remembered
from stackair.search.islands import Venue
from stackair.search.jobs import side_by_side


class CityGame:
    def __init__(self, air: Airshed, cache: Path | None) -> None:
        self.air, self.cache, self.net = air, cache, TripNetwork(air.scenario)
        self.responses = Responses(cache)
        self.baselines = Baselines(self.net, self.responses)
        self._airs: dict[tuple[float, ...], tuple[Air, ...]] = {}

    @cached_property
    def dwellings(self) -> Dwellings | None:
        return Dwellings(self.air) if has_annual_no2(self.air.scenario) else None

    def evaluate(self, routes: Any, restrictions: Any, policy: Any) -> Outcome:
        warn_of_lost_policy(routes, policy)
        return outcome_of(self._held(routes, restrictions, policy))

    def simulate(self, routes: Any, restrictions: Any, policy: Any, every: int) -> xr.Dataset:
        warn_of_lost_policy(routes, policy)
        net, run = self.driven(routes, restrictions, policy)
        residual = self._as_it_stands(net, run).residual if net.scenario.drivers else None
        return runs.traffic_dataset(net, run, run.steps, every).assign(runs.settling(run, residual))

    def best_response(
        self, restrictions: Any, policy: Any, settings: Any, seed: int, warm: Any, venue: Venue
    ) -> Outcome:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        net, progress = self._under(policy), venue.progress
        beta = net.beta(restrictions)
        if isinstance(warm, Mapping) or not isinstance(warm, Iterable):
            warm = [warm]
        given = [routes_of(start, "warm") for start in warm] or [None]
        if len(given) > 1:
            gaps = [gap(net, load(net, beta, fitted(net, beta, k, "warm"))) for k in given]
            given = [given[gaps.index(min(gaps))]]
        start = given[0]
        starts = [fitted(net, beta, start, "warm")]
        airs = [Air("", self.air.adjoint)]  # bad air is refused before the long part
        today = self._pivot(net, beta, settings.iterations, progress)
        found = equilibrium.solve(net, beta, starts.pop(), settings, progress, today)
        if net.scenario.drivers and not (start or _changes(net, beta)):
            self.responses.keep(net, settings, found)  # any policy will be measured against it
        warn_if_unsettled(found, settings)

        def solved(part: Part) -> Solved:
            if progress:
                progress(f"the year's hours at {part.factor:g} times the period's demand")
            own = network_of(net, part)
            today = self._pivot(own, beta, settings.iterations, progress)
            if start and start.others:
                routes = fitted(own, beta, start.for_part(part), "warm")
                other = equilibrium.solve(own, beta, routes, settings, progress, today)
            else:
                other = self.responses.solve(own, settings, restrictions, progress, today)
            warn_if_unsettled(other, settings)
            return own, other

        tally = tallied(parts_of(net.scenario, net.policy), net.policy, solved, airs, (net, found))
        return outcome_of(Strategy.of(net, found, tally, found.effort))

    def assignment(self, settings: Any, frames: int, progress: Progress | None) -> xr.Dataset:
        settings = of_type(settings or EquilibriumSettings(), EquilibriumSettings, "settings")
        found = self.responses.solve(self.net, settings, progress=progress)
        warn_if_unsettled(found, settings)
        results = runs.assignment_dataset(STRATEGIES[0], self.net, found, frames)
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
            cautious = bool(settings.caution) and not self.net.scenario.leader.no2_limit
            inputs = self._case(settings, cautious, venue.workers), settings, seed
            search = partial(best_policy, *inputs, self.dwellings, self.responses, islands, venue)
            best = remembered(self.cache, CODE, (identity(*inputs),), search, venue.progress)
        if too_large := best["effort"].get("too_large", 0):
            cause = f"{too_large} of the trials were rejected, since their routes would not fit"
            warnings.warn(f"{cause}; give fewer levers with classes or an area", stacklevel=3)
        if lost := int((~best["effort"]["trials"]["settled"]).sum()) - too_large:
            cause = f"the drivers did not settle in {lost} of the trials, which were rejected"
            warnings.warn(f"{cause}; more iterations may find a better policy", stacklevel=3)
        policy = Policy.parse(best["policy"])
        if (count := len([*measures(policy)])) > settings.max_levers:
            cause = (
                f"the policy has {count} measures, since no shorter list that was tried would do"
            )
            warnings.warn(f"{cause}; max_levers is {settings.max_levers}", stacklevel=3)
        case = inputs[0]._replace(settings=settings.for_reports(), airs=inputs[0].airs[:1])
        found = case.reported(Plan(policy), self.responses.solve)
        if self.dwellings and (cause := self.dwellings.missed(found.tally.by_level)):
            warnings.warn(cause, stacklevel=3)
        return outcome_of(found._replace(effort=found.effort | best["effort"]))

    def appraise(self, given: Any, settings: Any, frames: int, venue: Venue) -> xr.Dataset:
        settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
        if isinstance(given, Outcome):
            plan, effort = Plan(self._under(given.policy).policy, given.restrictions), given.effort
        else:
            plan, effort = Plan(self._under(given).policy), {}
        case = self._case(settings, plan.changes(self.net), venue.workers)
        found = appraise(case, plan, settings, self.responses, venue)
        today, after = found.reported
        strategies = zip(STRATEGIES, (today, after._replace(effort=effort)), strict=True)
        results = runs.strategy_dataset(self.air, strategies, frames, today.run, [plan.policy])
        results = with_appraisal(results, found, settings, self.dwellings)
        return results.assign_attrs(input_settings=json.dumps(settings.plain()))

    def examine(self, results: xr.Dataset, settings: Any, venue: Venue) -> xr.Dataset:
        settings = of_type(settings or PolicySettings(), PolicySettings, "settings")
        results, scenario = strategies_in(results, "road_emitted"), self.net.scenario
        shares = read_shares(results)
        plans = {name: Plan(one, shares[name][1]) for name, one in policies_in(results).items()}
        if len(plans) > len(STRATEGIES) or next(iter(plans.values())).changes(self.net):
            raise InputError("should hold today, and then at most one policy", "results")
        if scenario_in(results).plain() != scenario.plain():
            raise InputError("are of another scenario than this game's", "results")
        case = self._case(settings, False, venue.workers)._replace(settings=settings.for_reports())
        stored, starts = read_routes(results) if "route_share" in results else {}, []
        for name, plan in plans.items():
            if name in stored:
                found = self._held(stored[name], plan.restrictions, plan.policy, "results")
            else:  # the routes were too large to store
                found = case.reported(plan, self.responses.solve)
            priced = scenario.drivers and scenario.levers.value_of_time
            if priced and "pollution_by_charge" not in results:  # so only for today
                slopes = self.sensitivity(outcome_of(found)).pollution_by_charge
                results = results.assign(pollution_by_charge=slopes.variable)
            starts.append((plan, Warm.of(self.responses, case, found)))
            del found  # its record is large
        nox, rough = results.get("home_nox"), settings.for_comparisons()
        today = None if nox is None else nox.isel(strategy=0).values
        answers = dependence(self.air, starts, rough, today, venue)
        return with_dependence(results, answers, rough.sought(scenario))

    def results(self, outcomes: Mapping[str, Outcome], frames: int) -> xr.Dataset:
        def held(name: str) -> Strategy:
            one = outcomes[name]
            return self._held(one, one.restrictions, one.policy, f"outcomes[{name!r}]")

        def strategies() -> Iterator[tuple[str, Strategy]]:
            for name, one in outcomes.items():
                found = first if first and name == unchanged[0] else held(name)
                costs = (
                    found.run.vehicle_steps * self.net.scenario.time.step,
                    found.score.costs.pollution,
                )
                effort = one.effort if warn_unless_scored_here(name, one, *costs) else {}
                residual = None if found.residual is None else max(found.residual, shortfall)
                yield name, found._replace(effort=effort, residual=residual)

        # Social costs are measured against the first strategy that is today's equilibrium.
        plans = {name: Plan(one.policy, one.restrictions) for name, one in outcomes.items()}
        unchanged = [name for name, plan in plans.items() if not plan.changes(self.net)]
        unchanged = [name for name in unchanged if outcomes[name].settled is not False]
        policies, shortfall = [plan.policy for plan in plans.values()], 0.0
        first = held(unchanged[0]) if unchanged else None
        today = first.run if first else None
        if not first and (self.net.scenario.drivers or is_selective(policies)):
            today, shortfall = self.baselines.run()
        return runs.strategy_dataset(self.air, strategies(), frames, today, policies)

    def sources(self, outcome: Outcome, at: Any) -> xr.DataArray:
        places = places_of(self.net.scenario, at)
        return sources(self.air, self._held(outcome, outcome.restrictions, outcome.policy), places)

    def sensitivity(self, outcome: Outcome) -> xr.Dataset:
        scenario = self.net.scenario
        if not scenario.drivers:
            cause = "is needed for derivatives, since drivers without one all turn at once"
            raise InputError(cause, "drivers.spread")
        if not scenario.levers.value_of_time:
            cause = "is needed for derivatives in money: what a driver pays to save an hour"
            raise InputError(cause, "levers.value_of_time")
        net, run = self.driven(outcome, outcome.restrictions, outcome.policy, "outcome")
        given = routes_of(outcome, "outcome")

        def driven(part: Part) -> tuple[TripNetwork, Run]:
            if is_period(part, net.policy):
                return net, run
            own = network_of(net, part)
            return own, _loaded(own, run.beta, given and given.for_part(part), "outcome")

        return sensitivity(net, run, driven, Air("", self.air.adjoint), self.baselines)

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
        """The period's trips, loaded on routes that are held fixed."""
        net = self._under(policy)
        return net, _loaded(net, net.beta(restrictions), routes_of(routes, key), key)

    def _held(
        self, routes: Any, restrictions: Any, policy: Any, key: str = "preferences"
    ) -> Strategy:
        """Likewise, in every part of any year."""
        net, run = self.driven(routes, restrictions, policy, key)
        given, found = routes_of(routes, key), self._as_it_stands(net, run)

        def held(part: Part) -> Solved:
            own = network_of(net, part)
            return own, self._as_it_stands(
                own, _loaded(own, run.beta, given and given.for_part(part), key)
            )

        parts, airs = parts_of(net.scenario, net.policy), [Air("", self.air.adjoint)]
        return Strategy.of(net, found, tallied(parts, net.policy, held, airs, (net, found)), {})

    def _case(self, settings: PolicySettings, in_other_airs: bool, workers: int | None) -> Case:
        own, turns = Air("", self.air.adjoint), settings.wind_turns
        if in_other_airs and turns not in self._airs:
            self._airs[turns] = tuple(other_airs(self.air, turns))
        others = self._airs[turns] if in_other_airs else ()
        factors = self.baselines.factors if self.net.scenario.drivers else []
        today = partial(self.baselines.at, iterations=settings.iterations)
        todays = dict(zip(factors, side_by_side(today, factors, workers), strict=True))
        return Case(self.net, settings.for_trials(), (own, *others), todays)

    def _pivot(
        self, net: TripNetwork, beta: Floats, iterations: int = 0, progress: Progress | None = None
    ) -> Today | None:
        """Today, if trips or vehicles respond to a change from it."""
        if responds(net) and _changes(net, beta):
            return self.baselines.at(net.factor, iterations, progress)
        return None

    def _as_it_stands(self, net: TripNetwork, run: Run) -> Equilibrium:
        """A run on routes that are held fixed, with how far it is from an equilibrium."""
        if not net.scenario.drivers:
            return Equilibrium(run, gap(net, run), [], [])
        wish = logit.wished(net, run, self._pivot(net, run.beta))
        return Equilibrium(run, wish.gap, [], [wish.residual])

    def _under(self, policy: Any) -> TripNetwork:
        if isinstance(policy, Mapping):
            policy = Policy.parse(dict(policy))
        return self.net if policy is None else self.net.under(of_type(policy, Policy, "policy"))


def _loaded(net: TripNetwork, beta: Floats, routes: Routes | None, key: str) -> Run:
    given = fitted(net, beta, routes, key)
    run = load(net, beta, given if _changes(net, beta) else replace(given, turnout=None))
    require_ended(net, run, "These routes were held fixed; best_response may find better")
    return run


def _changes(net: TripNetwork, beta: Floats) -> bool:
    return bool(net.policy) or not is_todays(net, beta)


def _refuse(method: str, reason: str) -> NoReturn:
    raise InputError(
        f"{method} does not apply to a scenario with trips, since it {reason}. "
        "Compare policies with best_response and results",
        "trips",
    )
