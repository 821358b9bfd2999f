"""The logit equilibrium: drivers choose routes, trips and vehicles at the costs that result.

The **residual** counts the vehicles that would choose otherwise, at every junction and before
setting out, as a part of today's trips. One street or one class may cause most of the exposure. So
it is also no less than that part on any one road, or in any one group of classes.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment import measures, turnout
from stackair.city.assignment.arrays import NOT_KEPT, Kept
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes, intervals_for
from stackair.city.assignment.run import Run, load
from stackair.city.assignment.settling import Equilibrium, Watch
from stackair.city.assignment.softmax import compare, softmax
from stackair.city.assignment.stepping import Move, Stepper
from stackair.city.assignment.today import Today
from stackair.city.assignment.turnout import MADE
from stackair.traffic.simd import empty

QUIET = 0.01  # of the trips: the change on a road with fewer is measured against that many


class Wish(NamedTuple):
    move: Move
    wanted: Floats  # all parts of the turnout
    least: Floats  # the cost of a trip in steps, by (slot, origin, block, destination)
    gap: float
    distance: float  # the vehicles that would choose otherwise, which falls more steadily
    error: float  # the run's own residual. It is infinite if the trips have not ended
    floor: float  # of the residual, where today's own equilibrium fell short

    @property
    def residual(self) -> float:
        return max(self.error, self.floor)


def wished(net: TripNetwork, run: Run, today: Today | None, kept: Kept = NOT_KEPT) -> Wish:
    """What the drivers would choose at this run's costs. Without a `today`, only their routes."""
    drivers, first, span = net.scenario.drivers, net.layout.first, run.routes.span(net)
    assert drivers
    intervals, shares = intervals_for(net, run.steps, span), run.routes.shares
    target, scale = empty(intervals, len(net.choices), net.width), drivers.spread / 3600
    least = measures.least_steps(net, run, net.slots, span, target, kept)
    (moved, flow), vehicles = np.empty((2, intervals, len(net.choices))), 0.0
    for k, samples in enumerate(measures.samples(run, span, intervals)):
        softmax(first, target[k], samples * scale / net.scenario.time.step)
        own = shares[min(k, len(shares) - 1)]
        vehicles += compare(first, own, target[k], run.choosing[k], moved[k], flow[k])
    gained, whole = np.bincount(net.ways.onto, moved.sum(axis=0), len(net.counts)), net.trips.sum()
    local = np.abs(gained) / np.maximum(run.entered[-1], QUIET * whole)
    parts = wanted = trips = np.empty(0)
    each = measures.per_trip(least, departing := net.departing(net.slots))
    if today:
        trips, parts = departing, turnout.parts_of(net, run.routes.turnout)[MADE]
        wanted = turnout.wanted(net, each, today.baseline(net.slots))
        changing = np.abs(wanted[MADE] - parts)
        by_group, sizes = np.einsum("pgsod,sod->g", changing, trips), [g.share for g in net.groups]
        vehicles, local = vehicles + float(by_group @ sizes), np.r_[local, by_group / whole]
        trips = np.multiply.outer(sizes, trips)
    gap, distance = measures.gap_from(net, run, least), float(vehicles / whole)
    error = max(distance, float(local.max())) if run.ending == "ended" else math.inf
    move = Move(shares, target, moved, flow, parts, wanted[MADE], trips)
    return Wish(move, wanted, each, gap, distance, error, today.shortfall if today else 0.0)


def solve(
    net: TripNetwork, beta: Floats, start: Routes, watch: Watch, today: Today | None
) -> Equilibrium:
    """The choices of least residual that were met on the way from `start`."""
    today = today if turnout.responds(net) else None
    routes = best = replace(
        start, turnout=start.turnout if today else None, sought=watch.settings.residual
    )
    stepper, gaps, residuals = Stepper(net.layout.first), [], []

    def with_trips(routes: Routes, made: Floats, wanted: Floats) -> Routes:
        if not today:
            return routes
        parts = turnout.accounted(made, wanted, today.baseline(net.slots))
        return replace(routes, turnout=turnout.turnout_of(net, parts))

    while True:
        run = load(net, beta, routes)
        wish = wished(net, run, today)
        if improved := wish.error <= min(watch.errors, default=math.inf):
            # What the drivers lose is measured at the costs of this very run.
            best, gap = with_trips(routes, wish.move.parts, wish.wanted), wish.gap
        gaps.append(wish.gap)
        residuals.append(wish.residual)
        if watch.stops(run, wish.error):
            break
        del run  # before the next record is made
        if today and not routes.turnout:
            # Most of the response is to the charge itself, so it is taken whole at first.
            routes = with_trips(routes, wish.move.wanted, wish.wanted)
        else:
            shares, made = stepper.step(wish.move, wish.distance)
            routes = with_trips(replace(routes, shares=shares), made, wish.wanted)
        del wish
    if not improved:
        del run, wish, stepper, routes
        run = load(net, beta, best)
    watch.accept(run, gap)
    return Equilibrium(replace(run, routes=best), gap, gaps, residuals)
