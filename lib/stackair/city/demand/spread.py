"""A spread that suits a network's blocks, for want of a measured one."""

from bisect import bisect_right
from functools import cache

from stackair.city.assignment import measures
from stackair.city.demand.free_flow import one_vehicle
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_drivers import Drivers

SPREADS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 40, 60)  # s
DETOURS = 0.03  # the most of their time that drivers should lose on empty roads


def suitable_spread(scenario: Scenario) -> tuple[int, float]:
    """The widest at which drivers lose no more than that, and what they then lose.

    A narrow spread is slow to settle, and a wide one sends drivers round the blocks.
    """

    @cache
    def lost(spread: int) -> float:
        return measures.gap(*one_vehicle(scenario, Drivers(spread=spread)))

    spread = SPREADS[max(bisect_right(SPREADS, DETOURS, key=lost) - 1, 0)]
    return spread, lost(spread)
