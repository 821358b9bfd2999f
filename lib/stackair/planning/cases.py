"""A city under other winds and demands, and what one policy does in each."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.arrays import Floats
from stackair.errors import GridlockError
from stackair.optimise.city import DiscreteCity
from stackair.planning.responses import respond
from stackair.routing.equilibrium import Equilibrium
from stackair.routing.network import TripNetwork
from stackair.routing.score import score
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.schema_air import turned
from stackair.scenario.schema_policy import Policy

HOURS, POLLUTION, QUEUE, GAP = range(4)  # the columns of what `rows` gives


class Case(NamedTuple):
    """One equilibrium to solve. Drivers ignore the wind, so it serves every adjoint."""

    net: TripNetwork
    settings: EquilibriumSettings
    adjoints: tuple[Adjoint, ...]

    def under(self, policy: Policy) -> Floats:
        """A row for each adjoint, of NaN in gridlock."""
        try:
            found = respond(net := self.net.under(policy), self.settings)
        except GridlockError:
            return np.full((len(self.adjoints), GAP + 1), np.nan)
        return rows(net, found, self.adjoints)


def rows(net: TripNetwork, found: Equilibrium, adjoints: Iterable[Adjoint]) -> Floats:
    return np.array([(*score(net, found.run, adjoint)[:GAP], found.gap) for adjoint in adjoints])


def rises(before: Floats, after: Floats) -> Floats:
    """Relative changes in J_P, by case. The first case is the scenario itself.

    A wind can leave everyone upwind of today's traffic, so no base is under a tenth of the first.
    """
    base = np.maximum(before, before[0] / 10)
    return (after - before) / np.where(base == 0, np.inf, base)


def under_wind(city: DiscreteCity, degrees: float) -> Adjoint:
    air = city.scenario.air
    with warnings.catch_warnings(action="ignore"):  # they were given for the scenario itself
        there = city.scenario.replace(air=air.replace(wind=turned(air.wind, degrees)))
    return DiscreteCity(there, relative=city).adjoint


def at_demand(case: Case, factor: float, settings: EquilibriumSettings) -> Case:
    """In the scenario's own wind."""
    with warnings.catch_warnings(action="ignore"):
        there = case.net.scenario.with_demand(factor)
    return Case(TripNetwork(there), settings, case.adjoints[:1])
