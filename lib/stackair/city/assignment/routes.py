"""Routes: for each destination and interval of time, the share of each turn and entry."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.shifting import Sunk, shift
from stackair.scenario.trip_checks import MAX_ROUTES
from stackair.traffic.arrays import Indices
from stackair.traffic.simd import Table, zeros

INTERVAL = 0.05  # h for which routes hold at first, if the gap sought is 1% or more


@dataclass(frozen=True, eq=False)
class Routes:
    shares: Table  # (interval, choice, destination). The last interval goes on for ever
    interval: float  # h
    choices: Sequence[tuple[str, str, str]]  # see TripNetwork
    destinations: Sequence[str]

    def span(self, net: TripNetwork) -> int:
        """The steps of an interval."""
        return max(1, round(self.interval / net.scenario.time.step))

    def holding(self, intervals: int, hours: float) -> Indices:
        """Which of its own intervals holds in the middle of each of these."""
        own = (np.arange(intervals) + 0.5) * hours // self.interval
        return np.minimum(own, len(self.shares) - 1).astype(np.uint32)


def most_intervals(net: TripNetwork) -> int:
    """Up to the last departure. As many again may follow."""
    return MAX_ROUTES // (len(net.choices) * net.width)


def shortest_span(net: TripNetwork) -> int:
    return math.ceil(net.scenario.time.steps / most_intervals(net))


def quickest(net: TripNetwork, beta: Floats) -> Routes:
    """The routes of least cost on empty roads."""
    span, count = _fewest_intervals(net, net.scenario.time.steps)
    shares = zeros(count, len(net.choices), net.width)
    return _completed(net, beta, shares, span)


def usual_span(net: TripNetwork, part: float = 1) -> int:
    """The steps for which routes hold at first, in that `part` of the usual interval."""
    time = net.scenario.time
    return max(round(min(INTERVAL * part, time.horizon / 10) / time.step), shortest_span(net))


def _fewest_intervals(net: TripNetwork, span: int) -> tuple[int, int]:
    """A span and a count that follow the rules through the period. Later rules only relax."""
    if len(net.regimes) == 1:
        return span, 1
    span = min(span, usual_span(net))
    return span, min(net.regimes[-1].first, net.scenario.time.steps) // span + 2


def adopted(net: TripNetwork, beta: Floats, routes: Routes, key: str) -> Routes:
    """Routes of any game, matched by name. The quickest replaces one that no longer exists."""
    rows, old_rows = _common(net.choices, routes.choices)
    columns, old_columns = _common(net.destinations, routes.destinations)
    if not rows or not columns:
        raise InputError("these routes are of a city with other roads or destinations", key)
    step = net.scenario.time.step
    span, count = _fewest_intervals(net, max(routes.span(net), shortest_span(net)))
    count = max(count, math.ceil(len(routes.shares) * routes.interval / (span * step) - 1e-9))
    shares = zeros(min(count, 2 * most_intervals(net)), len(net.choices), net.width)
    for table, old in zip(shares, routes.holding(len(shares), span * step), strict=True):
        table[np.ix_(rows, columns)] = routes.shares[old][np.ix_(old_rows, old_columns)]
    return _completed(net, beta, shares, span)


def _common[K: Hashable](ours: Sequence[K], theirs: Sequence[K]) -> tuple[list[int], list[int]]:
    index = {name: k for k, name in enumerate(theirs)}
    places = [k for k, name in enumerate(ours) if name in index]
    return places, [index[ours[k]] for k in places]


def _completed(net: TripNetwork, beta: Floats, shares: Table, span: int) -> Routes:
    """What is not shared out, or leads nowhere, goes to the cheapest choice on empty roads.

    So do all the routes to a destination if one of them is barred, since the rest may lead to it.
    """
    fresh, costs = zeros(1, *shares.shape[1:]), cache(partial(net.free_costs, beta))
    no_charges = Sunk(
        zeros(1, len(net.layout.first), net.width), np.zeros(1, np.uint32), np.ones(1)
    )
    for k in range(len(shares)):
        regime = net.at(k * span + span // 2)
        if len(barred := regime.layout.barred):
            shares[k][:, (shares[k] * barred).any(axis=0)] = 0
        fresh[0] = costs(regime) + (barred if len(barred) else 0)
        shift(net.layout.first, shares, np.array([k], np.uint32), 0.0, fresh, no_charges)
        shares[k] = fresh[0]
    return Routes(shares, span * net.scenario.time.step, net.choices, net.destinations)
