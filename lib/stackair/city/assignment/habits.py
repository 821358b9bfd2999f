"""Warm starts of the logit equilibrium.

An equilibrium differs from the choices on empty roads by what its queues and signals add. Those
*habits* change little with a policy, whereas its effect on empty roads is known at once.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment import measures, turnout
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes, quickest
from stackair.city.assignment.today import Today
from stackair.city.assignment.turnout import MADE
from stackair.traffic.simd import empty

RARE = np.float32(1e-12)  # a share, below which the odds say nothing


class Habits(NamedTuple):
    odds: Routes  # the shares, over those on empty roads
    trips: Floats | float  # likewise the trips that are made, by (origin, destination)


def habits_of(net: TripNetwork, beta: Floats, routes: Routes, today: Today | None) -> Habits:
    free, odds = quickest(net, beta), routes.shares + RARE
    for table, k in zip(odds, free.holding(len(odds), routes.interval), strict=True):
        table /= free.shares[k] + RARE
    trips: Floats | float = 1.0
    if today and routes.turnout:
        trips = _made(net, routes.turnout.parts) / _made(net, _foreseen(net, beta, today))
    return Habits(replace(routes, shares=odds, turnout=None, others=()), trips)


def start_from(net: TripNetwork, beta: Floats, habits: Habits, today: Today | None) -> Routes:
    """Blocks keep their order. If their number differs, all take the habits of the first."""
    free, odds, first = quickest(net, beta), habits.odds, net.layout.first
    count = max(len(free.shares), round(len(odds.shares) * odds.interval / free.interval))
    shares, sizes = empty(count, *free.shares.shape[1:]), np.diff(first)
    alike = len(odds.blocks) == len(net.blocks)
    for n, (table, k) in enumerate(zip(shares, odds.holding(count, free.interval), strict=True)):
        own = (
            odds.shares[k]
            if alike
            else np.tile(odds.shares[k, :, : net.block_width], len(net.blocks))
        )
        np.multiply(free.shares[min(n, len(free.shares) - 1)], own, out=table)
        table /= np.repeat(np.add.reduceat(table, first[:-1]), sizes, axis=0)
        table *= table > RARE / 10
    if not (today and turnout.responds(net)):
        return replace(free, shares=shares)
    parts = _foreseen(net, beta, today)
    parts = turnout.accounted(habits.trips * parts[MADE], parts, today.baseline(net.slots))
    return replace(free, shares=shares, turnout=turnout.turnout_of(net, parts))


def _foreseen(net: TripNetwork, beta: Floats, today: Today) -> Floats:
    """The turnout's parts, if each trip kept today's delays."""
    baseline = today.baseline(net.slots)
    rise = measures.free_steps(net, beta) - today.free[:, None]
    rise *= net.departing(net.slots)[:, :, None] > 0
    return turnout.wanted(net, baseline.least[:, :, None] + rise, baseline)


def _made(net: TripNetwork, parts: Floats) -> Floats:
    shares = [group.share for group in net.groups]
    return np.maximum(np.einsum("pgsod,g->od", parts[MADE], shares) / len(net.slots), 1e-30)
