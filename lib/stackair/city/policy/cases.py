"""A city under other winds and demands, and what one policy does in each."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError, InputError
from stackair.city.assignment.equilibrium import Equilibrium
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.score import Air, Score, scores
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.policy.responses import respond
from stackair.scenario.schema_air import turned
from stackair.scenario.schema_policy import TODAY, Policy
from stackair.scenario.shares import NestedShares

HOURS, POLLUTION, QUEUE, GAP = range(4)  # the columns of what `rows` gives


class Plan(NamedTuple):
    """All that the city does. By default it keeps today's restrictions."""

    policy: Policy = TODAY
    restrictions: NestedShares | None = None

    def changes(self, net: TripNetwork) -> bool:
        betas = net.beta(self.restrictions), net.beta(None)
        return bool(self.policy) or not np.allclose(*betas, rtol=0, atol=1e-12, equal_nan=True)


class Case(NamedTuple):
    """One equilibrium to solve. Drivers ignore the wind, so it serves every air."""

    net: TripNetwork
    settings: EquilibriumSettings
    airs: tuple[Air, ...]  # the scenario's own comes first

    def under(self, plan: Plan, solve: Callable[..., Equilibrium] = respond) -> Floats:
        """A row for each air, `unended` in gridlock."""
        try:
            found = solve(net := self.net.under(plan.policy), self.settings, plan.restrictions)
        except GridlockError as error:
            return np.tile(unended(error), (len(self.airs), 1))
        return rows(scores(net, found.run, self.airs), found.gap)


def unended(error: GridlockError) -> Floats:
    """A row of NaN. Its gap is infinite if more iterations might have ended the trips."""
    return np.r_[[np.nan] * GAP, np.inf if error.unsettled else np.nan]


def rows(found: Iterable[Score], gap: float) -> Floats:
    return np.array([(*one.costs, gap) for one in found])


def rises(before: Floats, after: Floats) -> Floats:
    """Relative changes in J_P, by case. The first case is the scenario itself.

    A wind can leave everyone upwind of today's traffic, so no base is under a tenth of the first.
    """
    base = np.maximum(before, before[0] / 10)
    return (after - before) / np.where(base == 0, np.inf, base)


def other_airs(airshed: Airshed, turns: Iterable[float]) -> Iterator[Air]:
    """The wind turned by these degrees. With a window also all hours, which no delay can dodge."""
    air = airshed.scenario.air

    def adjoint(**changes: object) -> Adjoint:
        with warnings.catch_warnings(action="ignore"):  # they were given for the scenario itself
            there = airshed.scenario.replace(air=air.replace(**changes))
        return Airshed(there, relative=airshed).adjoint

    for degrees in turns:
        yield Air(f"wind turned by {degrees:g}°", adjoint(wind=turned(air.wind, degrees)))
    if air.exposure.window:
        try:
            yield Air(
                "without the window", adjoint(exposure=air.exposure.replace(window=None)), True
            )
        except InputError as error:
            cause = "a policy may gain by mere delay, since all hours cannot be counted"
            warnings.warn(f"{cause}: {error}", stacklevel=2)


def at_demand(case: Case, factor: float, settings: EquilibriumSettings) -> Case:
    """In the scenario's own wind."""
    with warnings.catch_warnings(action="ignore"):
        there = case.net.scenario.with_demand(factor)
    return Case(TripNetwork(there), settings, case.airs[:1])
