"""The compiled passes back through a record, which give the time to go from every place and step.

One more driver changes no flow, and leaves a place with the chance that the record gives. So the
expected time to go follows from that of the next step. A toll counts as time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import NEVER, Kept, Layout, Stretch
from stackair.city.assignment.compiling import compiled
from stackair.city.assignment.forward import fill_departures
from stackair.traffic.compiling import inlined
from stackair.traffic.simd import SIMD_WIDTH, Table, least, load, most, spread, store

BLOCKED = 1e-3  # the least chance of getting through a turn that enters its cost
FLUSH = 32  # steps


class Panel(NamedTuple):
    """Some destinations in every block, with room for them. So `to_go` stays in the cache."""

    first: int
    size: int
    width: int  # of a whole block
    to_go: Table
    sums: Table  # of the choices' costs
    starting: Table  # these two are whole
    trips: Table


@inlined
def _drift(
    net: Layout, leaving: Table, cost: float, choosing: float, later: Table, now: Table
) -> None:
    """A step costs `cost`, or `choosing` where a turn is chosen."""
    for i in range(len(leaving)):
        j, rate = net.onward[i], spread(leaving[i])
        step = spread(choosing if j == i else cost)
        for k in range(0, now.shape[1], SIMD_WIDTH):
            here = load(later, i, k)
            store(now, i, k, here + (step + rate * (load(later, j, k) - here)))


@inlined
def extra(net: Layout, m: int, block: int, column: int) -> Any:
    """What a choice costs besides time."""
    toll = spread(net.toll[m, block])
    return toll + load(net.barred, m, column) if len(net.barred) else toll


@inlined
def _columns(net: Layout, panel: Panel, m: int, block: int) -> tuple[int, int, int]:
    """Where the block begins in the panel, where it does after choice m, and in whole tables."""
    size = panel.size
    return block * size, net.becomes[m, block] * size, block * panel.width + panel.first


@inlined
def _best_turns(
    net: Layout, turning: Table, panel: Panel, later: Table, now: Table, blocks: int
) -> None:
    for m in range(len(turning)):
        i, j, rate = net.gates.source[m], net.gates.target[m], spread(turning[m])
        for block in range(blocks):
            own, then, whole = _columns(net, panel, m, block) if blocks > 1 else (0, 0, panel.first)
            for k in range(0, panel.size, SIMD_WIDTH):
                here = load(later, i, own + k)
                beyond = load(later, j, then + k) + extra(net, m, block, whole + k)
                by_this = here + (spread(1) + rate * (beyond - here))
                store(now, i, own + k, least(by_this, load(now, i, own + k)))


@inlined
def _best_entries(net: Layout, starting: Table, panel: Panel, now: Table, trips: Table) -> None:
    """Add to `trips` the steps that today's departures of this step would take, in each block."""
    turns, roads = len(net.gates.source), len(net.first) - 1 - len(starting)
    for origin in range(len(starting)):
        for block in range(net.toll.shape[1]):
            for k in range(0, panel.size, SIMD_WIDTH):
                best, column = spread(NEVER), block * panel.width + panel.first + k
                for m in range(net.first[roads + origin], net.first[roads + origin + 1]):
                    to_go = load(now, net.queue[m - turns], net.becomes[m, block] * panel.size + k)
                    best = least(best, to_go + extra(net, m, block, column))
                steps = load(starting, origin, panel.first + k) * (best - spread(1))
                store(trips, origin, column, load(trips, origin, column) + steps)


@inlined
def _add_costs(
    net: Layout, beta: Floats, turning: Table, panel: Panel, later: Table, now: Table, costs: Table
) -> None:
    """A turn costs the wait for it and the time beyond it. The least is that of the best turn."""
    for m in range(len(turning)):
        i, j = net.gates.source[m], net.gates.target[m]
        tries, shut = spread(1 / max(turning[m], BLOCKED)), spread(NEVER if beta[m] == 0 else 0)
        for block in range(net.toll.shape[1]):
            own, then, whole = _columns(net, panel, m, block)
            for k in range(0, panel.size, SIMD_WIDTH):
                # What is lost by waiting for one step.
                lost = load(later, i, own + k) - load(now, i, own + k) + spread(1)
                cost = load(later, j, then + k) + tries * most(lost, spread(0)) + shut
                cost = cost + extra(net, m, block, whole + k)
                store(costs, m, own + k, load(costs, m, own + k) + cost)
    for e in range(len(net.queue)):
        m = len(turning) + e
        for block in range(net.toll.shape[1]):
            own, then, whole = _columns(net, panel, m, block)
            for k in range(0, panel.size, SIMD_WIDTH):
                cost = load(now, net.queue[e], then + k) + extra(net, m, block, whole + k)
                store(costs, m, own + k, load(costs, m, own + k) + cost)


@inlined
def _hand_over(net: Layout, panel: Panel, sums: Table, costs: Table) -> None:
    for m in range(len(sums)):
        for block in range(net.toll.shape[1]):
            own, _, whole = _columns(net, panel, m, block)
            for k in range(0, panel.size, SIMD_WIDTH):
                store(costs, m, whole + k, load(sums, m, own + k))
                store(sums, m, own + k, spread(0))


@inlined
def _keep(net: Layout, panel: Panel, to_go: Table, whole: Table) -> None:
    for i in range(len(to_go)):
        for block in range(net.toll.shape[1]):
            first = block * panel.width + panel.first
            for k in range(0, panel.size, SIMD_WIDTH):
                store(whole, i, first + k, load(to_go, i, block * panel.size + k))


@inlined
def _flush(part: Table, panel: Panel, whole: Floats) -> None:
    """Sums over many steps would lose digits in single precision."""
    for origin in range(len(part)):
        for first in range(panel.first, part.shape[1], panel.width):
            for k in range(first, first + panel.size):
                whole[origin, k] += part[origin, k]
                part[origin, k] = 0


@compiled
def best_steps(
    net: Layout,
    beta: Floats,
    record: Stretch,
    span: int,
    sampled: NDArray[np.bool_],
    panel: Panel,
    costs: Table,
    trips: Floats,
    kept: Kept,
) -> None:
    """Carry the least time to go, `panel.to_go[n % 2]`, back through the record.

    `trips` gains, by (origin, column), the steps that today's departures in it would take if each
    driver alone took the best route. Each choice's `costs` in an interval are its sums over the
    steps that are `sampled`. What is `kept` for a step is the time to go after it.
    """
    for row in range(len(record.vehicles) - 1, -1, -1):
        n = record.first + row
        later, now, turning = panel.to_go[(n + 1) & 1], panel.to_go[n & 1], record.turning[row]
        if len(kept.copy) and kept.copy[n] >= 0:
            _keep(net, panel, later, kept.tables[kept.copy[n]])
        _drift(net, record.leaving[row], 1.0, NEVER, later, now)
        if net.toll.shape[1] == 1:  # as a constant, it spares the usual case a loop
            _best_turns(net, turning, panel, later, now, 1)
        else:
            _best_turns(net, turning, panel, later, now, net.toll.shape[1])
        if n < len(net.demand.departures.row):
            fill_departures(net.demand, n, n + 1, panel.starting)
            _best_entries(net, panel.starting, panel, now, panel.trips)
            if row % FLUSH == 0:
                _flush(panel.trips, panel, trips)
        if sampled[n]:
            _add_costs(net, beta, turning, panel, later, now, panel.sums)
        if n % span == 0 and n // span < len(costs):
            _hand_over(net, panel, panel.sums, costs[n // span])


@compiled
def driven_steps(
    net: Layout,
    routes: Table,
    span: int,
    record: Stretch,
    step_cost: float,
    paying: Floats,
    once: bool,
    to_go: Table,
    starting: Table,
    sums: Table,
) -> None:
    """Carry a cost to go back through the record, for drivers who keep to the routes.

    They pay `step_cost` for each step, and `paying` by (choice, block); if `once`, nothing after
    that. What today's departures in the record would pay is added to `sums`, by (origin, column).
    """
    gates, width = net.gates, starting.shape[1]
    for row in range(len(record.vehicles) - 1, -1, -1):
        n = record.first + row
        later, now = to_go[(n + 1) & 1], to_go[n & 1]
        shares = routes[min(n // span, len(routes) - 1)]
        _drift(net, record.leaving[row], step_cost, step_cost, later, now)
        for m in range(len(gates.source)):
            i, j, rate = gates.source[m], gates.target[m], spread(record.turning[row, m])
            for block in range(paying.shape[1]):
                on, paid = (net.becomes[m, block] - block) * width, spread(paying[m, block])
                ahead = spread(not (once and paying[m, block] > 0))
                for k in range(block * width, block * width + width, SIMD_WIDTH):
                    change = ahead * load(later, j, k + on) - load(later, i, k) + paid
                    store(now, i, k, load(now, i, k) + rate * load(shares, m, k) * change)
        if n < len(net.demand.departures.row):
            fill_departures(net.demand, n, n + 1, starting)
            for e in range(len(net.queue)):
                place, origin, m = net.queue[e], net.origin[e], len(gates.source) + e
                for block in range(paying.shape[1]):
                    own, then = block * width, net.becomes[m, block] * width
                    # The step of departure is not yet spent in the queue.
                    paid = spread(paying[m, block] - step_cost)
                    ahead = spread(not (once and paying[m, block] > 0))
                    for k in range(0, width, SIMD_WIDTH):
                        vehicles = load(starting, origin, k) * load(shares, m, own + k)
                        cost = vehicles * (ahead * load(now, place, then + k) + paid)
                        store(sums, origin, own + k, load(sums, origin, own + k) + cost)
