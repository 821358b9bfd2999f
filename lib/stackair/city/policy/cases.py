"""A city under other winds, demands and drivers, and what one policy does in each."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError, InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.score import Air
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.assignment.settling import Equilibrium, warn_if_unsettled
from stackair.city.assignment.tally import Solved, Strategy, Tally, tallied
from stackair.city.assignment.today import Today
from stackair.scenario.levels import Part, parts_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_air import turned
from stackair.scenario.schema_policy import TODAY, Policy
from stackair.scenario.shares import NestedShares

# The columns of what `rows` gives. The burden is today's vehicle-hours plus the social cost, in
# hours. The error is what the solver stops on: the gap, or with `drivers` the residual.
# With a year, the hours are the year's for as many trips as the period has.
HOURS, POLLUTION, QUEUE, BURDEN, GAP, ERROR = range(6)
Solve = Callable[..., Equilibrium]


class Plan(NamedTuple):
    """All that the city does. By default it keeps today's restrictions."""

    policy: Policy = TODAY
    restrictions: NestedShares | None = None
    tolls: Floats | None = None  # further ones, in hours on each road, which no cache knows of

    def changes(self, net: TripNetwork) -> bool:
        restricted = not is_todays(net, net.beta(self.restrictions))
        return bool(self.policy) or restricted or self.tolls is not None


def is_todays(net: TripNetwork, beta: Floats) -> bool:
    return np.allclose(beta, net.beta(None), rtol=0, atol=1e-12, equal_nan=True)


class Case(NamedTuple):
    """An equilibrium to solve for each part of any year. Drivers ignore the wind, so those serve
    every air."""

    net: TripNetwork
    settings: EquilibriumSettings
    airs: tuple[Air, ...]  # the scenario's own comes first
    todays: Mapping[float, Today]  # with `drivers`, by the factor on the demand

    def solved(self, plan: Plan, solve: Solve, factor: float = 1.0) -> Solved:
        """The period."""
        net = self.net.scaled(factor).under(plan.policy, 0 if plan.tolls is None else plan.tolls)
        today = self.todays.get(factor) if plan.changes(self.net) else None
        return net, solve(net, self.settings, plan.restrictions, today=today)

    def tallied(self, plan: Plan, solve: Solve, period: Solved | None = None) -> Tally:
        def solved(part: Part) -> Solved:
            return self.solved(plan._replace(policy=part.policy), solve, part.factor)

        return tallied(
            parts_of(self.net.scenario, plan.policy), plan.policy, solved, self.airs, period
        )

    def reported(self, plan: Plan, solve: Solve) -> Strategy:
        """With a warning of each equilibrium that falls short."""
        period = self.solved(plan, warning(solve))
        return Strategy.of(*period, self.tallied(plan, warning(solve), period), period[1].effort)


def warning(solve: Solve) -> Solve:
    def solve_and_warn(
        net: TripNetwork, settings: EquilibriumSettings, *args: Any, **more: Any
    ) -> Equilibrium:
        warn_if_unsettled(found := solve(net, settings, *args, **more), settings)
        return found

    return solve_and_warn


def unended(error: GridlockError) -> Floats:
    """A row of NaN. Its errors are infinite if more iterations might have ended the trips."""
    return np.r_[[np.nan] * GAP, [np.inf if error.unsettled else np.nan] * 2]


def rows(tally: Tally) -> Floats:
    error = tally.gap if tally.residual is None else tally.residual
    found = np.array([(*one.costs, tally.burden, tally.gap, error) for one in tally.scores])
    found[:, [HOURS, BURDEN]] /= tally.periods
    return found


def rises(before: Floats, after: Floats) -> Floats:
    """Relative changes in J_P, by case. The first case is the scenario itself.

    A wind can leave everyone upwind of today's traffic, so no base is under a tenth of the first.
    """
    base = np.maximum(before, before[0] / 10)
    return (after - before) / np.where(base == 0, np.inf, base)


def other_airs(airshed: Airshed, turns: Iterable[float]) -> Iterator[Air]:
    """The wind turned by these degrees. With a window also all hours, which no delay can dodge."""
    air, year = airshed.scenario.air, airshed.scenario.year

    def adjoint(**changes: Any) -> Adjoint:
        # Not checked again: neither a turn nor the end of a window makes a scenario invalid.
        there = airshed.scenario.model_copy(update=changes)
        return Airshed(there, relative=airshed).adjoint

    for degrees in turns:
        changes = (
            {"year": year.turned(degrees)}
            if year
            else {"air": air.replace(wind=turned(air.wind, degrees))}
        )
        yield Air(f"wind turned by {degrees:g}°", adjoint(**changes))
    if air.exposure.window:
        try:
            always = air.replace(exposure=air.exposure.replace(window=None))
            yield Air("without the window", adjoint(air=always), True)
        except InputError as error:
            cause = "a policy may gain by mere delay, since all hours cannot be counted"
            warnings.warn(f"{cause}: {error}", stacklevel=2)


def needs_today(scenario: Scenario) -> bool:
    return bool(scenario.drivers and (scenario.drivers.elasticity or scenario.drivers.renewal))
