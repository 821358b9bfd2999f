"""What a run tells: its gap, each road's peak flow, and each pair's costs."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import NOT_KEPT, Kept, Stretch
from stackair.city.assignment.backward import Panel, best_steps, driven_steps
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run
from stackair.city.assignment.shifting import Sunk
from stackair.city.assignment.turnout import taking
from stackair.traffic.simd import Table, zeros

SAMPLES = 3  # steps of each interval at which the choices' costs are taken
PANEL = 64  # destinations in one pass back
JAMMED, CLOSED = 1e-2, 1e-7  # of the free speed in a jam; of a closed exit's vehicles in a step


def gap(net: TripNetwork, run: Run, span: int = 1, costs: Table | None = None) -> float:
    """It is infinite if the trips have not ended. Any `costs` are filled as by `least_steps`."""
    return gap_from(net, run, least_steps(net, run, net.slots, span, costs))


def gap_from(net: TripNetwork, run: Run, least: Floats) -> float:
    best = float((least * net.by_block(taking(net, run.routes.turnout))).sum())
    # Of the time alone, or a toll that nobody can avoid would excuse any choice of routes.
    # Rounding can put the best a hair above what was driven.
    return max(1 - (best - run.paid) / run.vehicle_steps, 0.0) if run.ending == "ended" else np.inf


def least_steps(
    net: TripNetwork,
    run: Run,
    slots: Sequence[int],
    span: int = 1,
    costs: Table | None = None,
    kept: Kept = NOT_KEPT,
) -> Floats:
    """What today's trips would cost in this run, each alone on its best route.

    The axes are (slot, origin, block, destination). Any `costs` are overwritten by those of the
    choices, in intervals of `span` steps.
    """
    costs = zeros(0, len(net.choices), net.width) if costs is None else costs
    sampled, width, blocks = sampled_steps(run, span, len(costs)), net.block_width, len(net.blocks)
    last = _at_the_end(net, run).reshape(-1, blocks, width)
    trips = np.zeros((len(slots), len(net.origins), net.width))
    room = zeros(len(net.origins), width), zeros(len(net.origins), net.width)
    for k in range(0, width, PANEL):
        to_go = _twice(last[..., k : k + PANEL].reshape(len(last), -1))
        sums = zeros(len(net.choices), to_go.shape[2])
        panel = Panel(k, min(PANEL, width - k), width, to_go, sums, *room)
        for part in reversed(cut(run.record, slots)):
            layout, own = net.at(part.first).layout, trips[bisect_right(slots, part.first) - 1]
            best_steps(layout, run.beta, part, span, sampled, panel, costs, own, kept)
    return net.by_block(trips)


def free_steps(net: TripNetwork, beta: Floats) -> Floats:
    """The least cost of a trip on empty roads, by (slot, origin, block, destination)."""
    found, turns = [], len(net.movements)
    for regime in map(net.at, net.slots):
        layout, to_go = regime.layout, net.by_block(net.free_to_go(beta, regime))
        costs = to_go[layout.queue[:, None], layout.becomes[turns:]] + layout.toll[turns:, :, None]
        costs += net.by_block(layout.barred[turns:]) if len(layout.barred) else 0
        found.append(np.minimum.reduceat(costs, layout.first[-1 - len(net.origins) : -1] - turns))
    return np.array(found) - 1


def per_trip(sums: Floats, trips: Floats) -> Floats:
    """Of sums by (slot, origin, block, destination), and today's `trips`. 0 without any."""
    trips = trips[:, :, None]
    return np.divide(sums, trips, out=np.zeros(sums.shape), where=trips > 0)


def cut(record: list[Stretch], steps: Sequence[int]) -> list[Stretch]:
    """The same record, with a new stretch at each of these steps."""
    return [
        Stretch(begin, *(table[begin - part.first : end - part.first] for table in part[1:]))
        for part in record
        for last in [part.first + len(part.vehicles)]
        for begin, end in pairwise([part.first, *(n for n in steps if part.first < n < last), last])
    ]


def sampled_steps(run: Run, span: int, intervals: int) -> NDArray[np.bool_]:
    """For each step, whether the choices' costs are taken in it."""
    within = ((np.arange(SAMPLES) + 0.5) / SAMPLES * span).astype(int)
    sampled = np.zeros(run.steps, dtype=bool)
    sampled[np.minimum(np.add.outer(span * np.arange(intervals), within), run.steps - 1)] = True
    return sampled


def samples(run: Run, span: int, intervals: int) -> Floats:
    """Of how many steps each interval's costs are the sum."""
    steps = np.flatnonzero(sampled_steps(run, span, intervals))
    return np.bincount(steps // span, None, intervals).astype(float)


def sunk_costs(net: TripNetwork, run: Run, span: int, intervals: int, charges: Table) -> Sunk:
    """The part of the costs that `gap` gives which these least `charges` make up."""
    regime = [net.regime_of(k * span + span // 2) for k in range(intervals)]
    return Sunk(charges, np.array(regime, np.uint32), samples(run, span, intervals))


def _at_the_end(net: TripNetwork, run: Run) -> Table:
    """The cost to go from where the record stops. A jam that is left is slow to pass.

    Without the charges ahead, a detour that outlasts the record would seem to dodge them.
    """
    regime = net.at(run.steps - 1)
    if run.ending == "ended":
        return net.free_to_go(run.beta, regime)
    layout, last = regime.layout, run.record[-1]
    leaving = last.leaving[-1, : len(layout.curved)].astype(float)
    np.maximum.at(leaving, layout.gates.source, last.turning[-1])
    slowest = JAMMED * layout.cells.forward
    slowest[layout.gates.exit] = CLOSED  # no change of routes would open an exit
    return net.ways.to_go(run.beta, regime, 1 / np.maximum(leaving, slowest))


def _twice(table: Table) -> Table:
    both = zeros(2, *table.shape)
    both[:] = table
    return both


def mean_queue(net: TripNetwork, run: Run) -> float:
    """The vehicle-hours in entry queues, for each hour of the period."""
    queued = (float(part.vehicles[:, net.grid.size :].sum(dtype=float)) for part in run.record)
    return sum(queued) / net.scenario.time.steps


def hourly_flows(net: TripNetwork, run: Run) -> Floats:
    """Each road's vehicles, for each hour of departures."""
    time = net.scenario.time
    return run.entered[-1] / time.span


def peak_flows(net: TripNetwork, run: Run) -> Floats:
    """The most vehicles an hour that entered each road, over any stretch of the record."""
    hours = net.scenario.time.step * np.array([[len(part.vehicles)] for part in run.record])
    return (np.diff(run.entered, axis=0, prepend=0) / hours).max(axis=0)


def turning_fractions(net: TripNetwork, run: Run) -> Floats:
    """Of all who left a road, the part that took each turn. Equal parts if nobody did."""
    source = net.layout.gates.source
    left, options = np.bincount(source, run.turned)[source], np.bincount(source)[source]
    return np.divide(run.turned, left, out=1 / options, where=left > 0)


def pair_trips(net: TripNetwork, run: Run) -> Floats:
    """The trips that each (origin, destination) makes."""
    if run.routes.turnout is None:
        return net.trips
    return _made(net, run, net.departing(net.slots)[:, :, None])


def pair_hours(net: TripNetwork, run: Run) -> Floats:
    """The vehicle-hours of each (origin, destination), as driven."""
    return (
        _made(net, run, as_driven(net, run, net.slots, 1.0, lambda _: 0)) * net.scenario.time.step
    )


def pair_tolls(net: TripNetwork, run: Run) -> Floats:
    """What each (origin, destination) pays in all, in hours."""
    if not run.paid:
        return np.zeros_like(net.trips)
    paid = as_driven(net, run, net.slots, 0.0, lambda step: net.at(step).tolls)
    return _made(net, run, paid) * net.scenario.time.step


def _made(net: TripNetwork, run: Run, values: Floats) -> Floats:
    return (values * net.by_block(taking(net, run.routes.turnout))).sum(axis=(0, 2))


def as_driven(
    net: TripNetwork,
    run: Run,
    slots: Sequence[int],
    step_cost: float,
    entering: Callable[[int], ArrayLike],
    once: bool = False,
) -> Floats:
    """What today's trips would cost on the run's routes, by (slot, origin, block, destination).

    From a step of `slots` on, `entering` a road costs what it gives, by (road, block). With `once`,
    a trip counts only the first such cost. Slots may begin after the period too.
    """
    # The trips have ended, so nothing is left to pay where the record stops.
    to_go = zeros(2, len(net.layout.onward) + len(net.scenario.exits), net.width)
    starting = zeros(len(net.origins), net.block_width)
    sums = zeros(len(slots), len(net.origins), net.width)
    routes, shape = (run.routes.shares, run.routes.span(net)), (len(net.counts), len(net.blocks))
    for part in reversed(cut(run.record, slots)):
        paying = np.broadcast_to(entering(part.first), shape)[net.ways.onto].astype(float, "C")
        layout, own = net.at(part.first).layout, sums[bisect_right(slots, part.first) - 1]
        driven_steps(layout, *routes, part, step_cost, paying, once, to_go, starting, own)
    return net.by_block(sums).astype(float)
