"""The compiled passes back through a record, which give the time to go from every place and step.

One more driver changes no flow, and leaves a place with the chance that the record gives. So the
expected time to go follows from that of the next step. A toll counts as time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import NEVER, Layout, Stretch
from stackair.city.assignment.compiling import compiled
from stackair.city.assignment.forward import fill_departures
from stackair.traffic.compiling import inlined
from stackair.traffic.simd import SIMD_WIDTH, Table, least, load, most, spread, store, total

BLOCKED = 1e-3  # the least chance of getting through a turn that enters its cost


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
def _extra(net: Layout, m: int, column: int) -> Any:
    """What a choice costs besides time."""
    toll = spread(net.toll[m])
    return toll + load(net.barred, m, column) if len(net.barred) else toll


@inlined
def _best_turns(net: Layout, turning: Table, column: int, later: Table, now: Table) -> None:
    for m in range(len(turning)):
        i, j, rate = net.gates.source[m], net.gates.target[m], spread(turning[m])
        for k in range(0, now.shape[1], SIMD_WIDTH):
            here = load(later, i, k)
            beyond = load(later, j, k) + _extra(net, m, column + k)
            by_this = here + (spread(1) + rate * (beyond - here))
            store(now, i, k, least(by_this, load(now, i, k)))


@inlined
def _best_entries(net: Layout, starting: Table, column: int, now: Table) -> float:
    """The steps that those who depart now would take in all."""
    steps, turns = 0.0, len(net.gates.source)
    roads = len(net.first) - 1 - len(starting)
    for origin in range(len(starting)):
        for k in range(0, now.shape[1], SIMD_WIDTH):
            best = spread(NEVER)
            for m in range(net.first[roads + origin], net.first[roads + origin + 1]):
                best = least(best, load(now, net.queue[m - turns], k) + _extra(net, m, column + k))
            steps += total(load(starting, origin, column + k) * (best - spread(1)))
    return steps


@inlined
def _add_costs(
    net: Layout, beta: Floats, turning: Table, column: int, later: Table, now: Table, costs: Table
) -> None:
    """A turn costs the wait for it and the time beyond it. The least is that of the best turn."""
    for m in range(len(turning)):
        i, j = net.gates.source[m], net.gates.target[m]
        tries, shut = spread(1 / max(turning[m], BLOCKED)), spread(NEVER if beta[m] == 0 else 0)
        for k in range(0, now.shape[1], SIMD_WIDTH):
            lost = load(later, i, k) - load(now, i, k) + spread(1)  # by waiting for one step
            cost = load(later, j, k) + tries * most(lost, spread(0)) + shut
            cost = cost + _extra(net, m, column + k)
            store(costs, m, k, load(costs, m, k) + cost)
    for e in range(len(net.queue)):
        m = len(turning) + e
        for k in range(0, now.shape[1], SIMD_WIDTH):
            cost = load(now, net.queue[e], k) + _extra(net, m, column + k)
            store(costs, m, k, load(costs, m, k) + cost)


@inlined
def _hand_over(sums: Table, costs: Table, column: int) -> None:
    for m in range(len(sums)):
        for k in range(0, sums.shape[1], SIMD_WIDTH):
            store(costs, m, column + k, load(sums, m, k))
            store(sums, m, k, spread(0))


@compiled
def best_steps(
    net: Layout,
    beta: Floats,
    record: Stretch,
    span: int,
    sampled: NDArray[np.bool_],
    to_go: Table,
    starting: Table,
    sums: Table,
    costs: Table,
    column: int,
) -> float:
    """Carry the least time to go, `to_go[n % 2]`, back through the record.

    `to_go` holds only some destinations, from `column` on, so that it stays in the cache.

    Returns the steps that its departures would take in all, if each driver alone took the best
    route. Each choice's `costs` in an interval are its `sums` over the steps that are `sampled`.
    """
    steps = 0.0
    for row in range(len(record.vehicles) - 1, -1, -1):
        n = record.first + row
        later, now, turning = to_go[(n + 1) & 1], to_go[n & 1], record.turning[row]
        _drift(net, record.leaving[row], 1.0, NEVER, later, now)
        _best_turns(net, turning, column, later, now)
        if n < len(net.demand.departures.row):
            fill_departures(net.demand, n, n + 1, starting)
            steps += _best_entries(net, starting, column, now)
        if sampled[n]:
            _add_costs(net, beta, turning, column, later, now, sums)
        if n % span == 0 and n // span < len(costs):
            _hand_over(sums, costs[n // span], column)
    return steps


@compiled
def driven_steps(
    net: Layout,
    routes: Table,
    span: int,
    record: Stretch,
    step_cost: float,
    entering: Floats,
    to_go: Table,
    starting: Table,
    sums: Table,
) -> None:
    """Carry a cost to go back through the record, for drivers who keep to the routes.

    They pay `step_cost` for each step, and `entering` as they enter a road at that cell. What the
    record's departures pay is added to `sums`, by (origin, destination).
    """
    gates, cells, width = net.gates, len(net.curved), starting.shape[1]
    for row in range(len(record.vehicles) - 1, -1, -1):
        n = record.first + row
        later, now = to_go[(n + 1) & 1], to_go[n & 1]
        shares = routes[min(n // span, len(routes) - 1)]
        _drift(net, record.leaving[row], step_cost, step_cost, later, now)
        for m in range(len(gates.source)):
            i, j, rate = gates.source[m], gates.target[m], spread(record.turning[row, m])
            for k in range(0, width, SIMD_WIDTH):
                change = load(later, j, k) - load(later, i, k) + spread(entering[j])
                store(now, i, k, load(now, i, k) + rate * load(shares, m, k) * change)
        if n < len(net.demand.departures.row):
            fill_departures(net.demand, n, n + 1, starting)
            for e in range(len(net.queue)):
                place, origin = net.queue[e], net.origin[e]
                # The step of departure is not yet spent in the queue.
                first = spread(entering[gates.entry[place - cells]] - step_cost)
                for k in range(0, width, SIMD_WIDTH):
                    vehicles = load(starting, origin, k) * load(shares, len(gates.source) + e, k)
                    paid = vehicles * (load(now, place, k) + first)
                    store(sums, origin, k, load(sums, origin, k) + paid)
