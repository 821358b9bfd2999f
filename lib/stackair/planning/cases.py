"""A city under other winds and demands, and what one policy does in each."""

import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.arrays import Floats
from stackair.errors import GridlockError, InputError
from stackair.optimise.city import DiscreteCity
from stackair.planning.responses import respond
from stackair.routing.equilibrium import Equilibrium
from stackair.routing.network import TripNetwork
from stackair.routing.score import score
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.schema_air import turned
from stackair.scenario.schema_policy import Policy

HOURS, POLLUTION, QUEUE, GAP = range(4)  # the columns of what `rows` gives


class Air(NamedTuple):
    name: str
    adjoint: Adjoint
    endless: bool = False  # it was made without the scenario's window


class Case(NamedTuple):
    """One equilibrium to solve. Drivers ignore the wind, so it serves every air."""

    net: TripNetwork
    settings: EquilibriumSettings
    airs: tuple[Air, ...]  # the scenario's own comes first

    def under(self, policy: Policy) -> Floats:
        """A row for each air, of NaN in gridlock."""
        try:
            found = respond(net := self.net.under(policy), self.settings)
        except GridlockError:
            return np.full((len(self.airs), GAP + 1), np.nan)
        return rows(net, found, self.airs)


def rows(net: TripNetwork, found: Equilibrium, airs: Iterable[Air]) -> Floats:
    return np.array([(*score(net, found.run, *air[1:])[:GAP], found.gap) for air in airs])


def rises(before: Floats, after: Floats) -> Floats:
    """Relative changes in J_P, by case. The first case is the scenario itself.

    A wind can leave everyone upwind of today's traffic, so no base is under a tenth of the first.
    """
    base = np.maximum(before, before[0] / 10)
    return (after - before) / np.where(base == 0, np.inf, base)


def other_airs(city: DiscreteCity, turns: Iterable[float]) -> Iterator[Air]:
    """The wind turned by these degrees. With a window also all hours, which no delay can dodge."""
    air = city.scenario.air

    def adjoint(**changes: object) -> Adjoint:
        with warnings.catch_warnings(action="ignore"):  # they were given for the scenario itself
            there = city.scenario.replace(air=air.replace(**changes))
        return DiscreteCity(there, relative=city).adjoint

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
