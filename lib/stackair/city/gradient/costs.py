"""The compiled adjoint of the drivers' choices, and of the costs that they go by.

A choice's cost is that of the best route beyond it. So the slope by that cost travels along the
best route as a *ghost*, a vehicle that takes no room and may be negative. The ghosts that pass a
toll add up to the slope by that toll.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import NEVER, Layout, Stretch
from stackair.city.assignment.backward import BLOCKED, extra
from stackair.city.assignment.forward import fill_departures
from stackair.city.gradient.arrays import Spells, compiled, flushed
from stackair.traffic.arrays import Indices
from stackair.traffic.compiling import inlined
from stackair.traffic.simd import SIMD_WIDTH, Table, if_less, least, load, spread, store, total

TIE = 1e-3  # steps. Choices that are this close to the best share its ghosts


class Ahead(NamedTuple):
    """What a pass reads, what it finds, and room to work in."""

    to_go: Table  # (spell, place, column)
    costs: Table  # the objective's slope by the choices' costs, like the routes
    rates: Floats  # (spell, rate): the pulls that are found
    ghosts: Table  # (2, place, column), at even and at odd steps
    best: Table  # (choice, column): its share of the ghosts
    saving: Table  # likewise, what a turn takes off the cost to go
    starting: Table


@compiled
def through_softmax(
    first: Indices, shares: Table, target: Table, scale: float, slope: Table
) -> float:
    """Write over the `slope` by one interval's shares that by its costs.

    Returns what the objective would gain if the `target` replaced the shares.
    """
    gain = 0.0
    for group in range(len(first) - 1):
        change = spread(0)
        for k in range(0, slope.shape[1], SIMD_WIDTH):
            mean = spread(0)
            for m in range(first[group], first[group + 1]):
                mean = mean + load(target, m, k) * load(slope, m, k)
            for m in range(first[group], first[group + 1]):
                above, share = flushed(load(slope, m, k) - mean), load(target, m, k)
                change = change + above * (share - load(shares, m, k))
                store(slope, m, k, flushed(above * share * spread(-1 / scale)))
        gain += total(change)
    return gain


@inlined
def _choose(net: Layout, record: Stretch, row: int, to_go: Table, ahead: Ahead) -> None:
    """Fill `best` and `saving`."""
    turns, width, best = len(net.gates.source), ahead.starting.shape[1], ahead.best
    for m in range(len(best)):
        if m < turns:
            i, j, rate = net.gates.source[m], net.gates.target[m], record.turning[row, m]
        else:
            i = net.queue[m - turns]
            j, rate = net.onward[i], record.leaving[row, i]
        for block in range(net.toll.shape[1]):
            on = (net.becomes[m, block] - block) * width
            for k in range(block * width, block * width + width, SIMD_WIDTH):
                beyond, paid = load(to_go, j, k + on), extra(net, m, block, k)
                if m < turns:
                    saving = load(to_go, i, k) - (beyond + paid)
                    store(ahead.saving, m, k, saving)
                    store(best, m, k, spread(-rate) * saving)
                else:
                    here = load(to_go, i, k + on)
                    store(best, m, k, here + spread(rate) * (beyond - here) + paid)
    for group in range(len(net.first) - 1):
        for k in range(0, best.shape[1], SIMD_WIDTH):
            lowest, count = spread(NEVER * NEVER), spread(0)
            for m in range(net.first[group], net.first[group + 1]):
                lowest = least(lowest, load(best, m, k))
            for m in range(net.first[group], net.first[group + 1]):
                tied = if_less(lowest + spread(TIE), load(best, m, k), spread(0), spread(1))
                store(best, m, k, tied)
                count = count + tied
            for m in range(net.first[group], net.first[group + 1]):
                store(best, m, k, load(best, m, k) / count)


@inlined
def _set_out(
    net: Layout, ahead: Ahead, now: Table, table: Table, by_trip: bool, tolls: Floats
) -> None:
    """The `table` has the slopes by each entry's cost, or else `by_trip` by each origin's least."""
    turns, width = len(net.gates.source), ahead.starting.shape[1]
    for e in range(len(net.queue)):
        place, origin, m = net.queue[e], net.origin[e], turns + e
        for block in range(net.toll.shape[1]):
            own, then, paying = block * width, net.becomes[m, block] * width, spread(0)
            for k in range(0, width, SIMD_WIDTH):
                if by_trip:
                    new = load(ahead.starting, origin, k) * load(table, origin, own + k)
                    new = new * load(ahead.best, m, own + k)
                else:
                    new = load(table, m, own + k)
                store(now, place, then + k, load(now, place, then + k) + new)
                paying = paying + new
            tolls[m, block] += total(paying)


@inlined
def _lost(net: Layout, turning: Table, ahead: Ahead, group: int, k: int) -> Any:
    """What is lost by waiting for one step."""
    lost = spread(0)
    for m in range(net.first[group], net.first[group + 1]):
        lost = lost + spread(turning[m]) * load(ahead.best, m, k) * load(ahead.saving, m, k)
    return lost


@inlined
def _waits(
    net: Layout, turning: Table, ahead: Ahead, costs: Table, sign: float, at: Table, rates: Floats
) -> None:
    """The wait for a turn follows from the cost to go before a step, less that after it."""
    for group in range(len(net.first) - 1 - len(ahead.starting)):
        i = net.gates.source[net.first[group]]
        for k in range(0, at.shape[1], SIMD_WIDTH):
            lost, waiting = _lost(net, turning, ahead, group, k), spread(0)
            for m in range(net.first[group], net.first[group + 1]):
                tries = load(costs, m, k) * spread(1 / max(turning[m], BLOCKED))
                tries = if_less(spread(0), lost, tries, spread(0))
                waiting = waiting + tries
                if sign < 0 and turning[m] > BLOCKED:
                    rates[len(net.onward) + m] -= total(tries * lost)
            store(at, i, k, load(at, i, k) + spread(sign) * waiting)


@inlined
def _beyond_turns(net: Layout, costs: Table, width: int, later: Table, tolls: Floats) -> None:
    for m in range(len(net.gates.target)):
        for block in range(net.toll.shape[1]):
            j, on, paying = net.gates.target[m], (net.becomes[m, block] - block) * width, spread(0)
            for k in range(block * width, block * width + width, SIMD_WIDTH):
                store(later, j, k + on, load(later, j, k + on) + load(costs, m, k))
                paying = paying + load(costs, m, k)
            tolls[m, block] += total(paying)


@inlined
def _drift(
    net: Layout, i: int, rate: float, to_go: Table, now: Table, later: Table, rates: Floats
) -> None:
    j, pull = net.onward[i], spread(0)
    if rate == 0:
        for k in range(0, now.shape[1], SIMD_WIDTH):
            store(later, i, k, flushed(load(now, i, k)))
        return
    for k in range(0, now.shape[1], SIMD_WIDTH):
        here = flushed(load(now, i, k))
        out = here * spread(rate)
        store(later, i, k, here - out)
        store(later, j, k, load(later, j, k) + out)
        pull = pull + out * (load(to_go, j, k) - load(to_go, i, k))
    rates[i] += total(pull)


@inlined
def _turn(
    net: Layout,
    turning: Table,
    ahead: Ahead,
    now: Table,
    later: Table,
    rates: Floats,
    tolls: Floats,
) -> None:
    width = ahead.starting.shape[1]
    for m in range(len(turning)):
        i, j, rate, pull = net.gates.source[m], net.gates.target[m], spread(turning[m]), spread(0)
        for block in range(net.toll.shape[1]):
            on, paying = (net.becomes[m, block] - block) * width, spread(0)
            for k in range(block * width, block * width + width, SIMD_WIDTH):
                moved = load(now, i, k) * load(ahead.best, m, k) * rate
                store(later, i, k, load(later, i, k) - moved)
                store(later, j, k + on, load(later, j, k + on) + moved)
                paying, pull = paying + moved, pull - moved * load(ahead.saving, m, k)
            tolls[m, block] += total(paying)
        rates[len(net.onward) + m] += total(pull)


@compiled
def ghost_steps(
    net: Layout,
    span: int,
    sampled: NDArray[np.bool_],
    by_trip: Table,
    record: Stretch,
    spells: Spells,
    ahead: Ahead,
    tolls: Floats,
) -> None:
    """Carry the ghosts through the record. `tolls` gains the slopes by (choice, block).

    `by_trip` is the slope by the least cost of one trip, by (origin, column). It may have no rows.
    """
    cells, last = len(net.curved), -1
    for row in range(len(record.vehicles)):
        n = record.first + row
        spell, now, later = spells.of_step[n], ahead.ghosts[n & 1], ahead.ghosts[(n + 1) & 1]
        to_go, rates, turning = ahead.to_go[spell], ahead.rates[spell], record.turning[row]
        costs = ahead.costs[min(n // span, len(ahead.costs) - 1)]
        if spell != last:
            _choose(net, record, spells.middle[spell] - record.first, to_go, ahead)
            last = spell
        if len(by_trip) and n < len(net.demand.departures.row):
            fill_departures(net.demand, n, n - 1, ahead.starting)
            _set_out(net, ahead, now, by_trip, True, tolls)
        if sampled[n]:
            _set_out(net, ahead, now, costs, False, tolls)
            _waits(net, turning, ahead, costs, -1.0, now, rates)
        for i in range(cells - 1, -1, -1):  # so that the place ahead has been written
            _drift(net, i, record.leaving[row, i], to_go, now, later, rates)
        for i in range(cells, len(net.onward)):
            _drift(net, i, record.leaving[row, i], to_go, now, later, rates)
        _turn(net, turning, ahead, now, later, rates, tolls)
        if sampled[n]:
            _waits(net, turning, ahead, costs, 1.0, later, rates)
            _beyond_turns(net, costs, ahead.starting.shape[1], later, tolls)
