"""The compiled adjoint of the loading: what one more vehicle adds to an objective.

That is its own harm on the way ahead, and what it does to all others by taking up room.
"""

from typing import NamedTuple

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import Layout, Stretch
from stackair.city.assignment.forward import TINY, Traffic, demand_and_supply, fill_departures
from stackair.city.gradient.arrays import Slopes, Spells, compiled, flushed
from stackair.traffic.compiling import inlined
from stackair.traffic.simd import SIMD_WIDTH, Table, load, spread, store, total

HELD = 1 - 1e-5  # a rate under this part of the sending one is limited by what lies ahead
FEWER, FLAT = 1e-4, 1e-12  # of a cell's vehicles; a smaller relative change is rounding


class Back(NamedTuple):
    """What a pass reads, what it finds, and room to work in."""

    mix: Table  # (spell, place, column): the part of a place's vehicles that is followed
    direct: Floats  # (spell, place): the objective's slope by those, in each step
    given: Floats  # (spell, rate): pulls from elsewhere
    rates: Floats  # likewise, those found. With any rows, the vehicles hold up nobody
    cells: Floats  # (spell, 2, cell): the pulls on sending and on supply
    shares: Table  # the objective's slope by the routes
    harm: Table  # (2, place, column): by the vehicles, at even and at odd steps
    starting: Table
    on_sending: Floats
    on_supply: Floats
    on_asked: Floats
    asked: Floats
    on_vehicles: Floats  # this and the next are slopes
    on_wanting: Floats
    wanting: Floats


@inlined
def _relative(before: float, after: float) -> float:
    change = (after - before) / before if before > 0 else 0.0
    return change if abs(change) > FLAT else 0.0


@compiled
def fill_slopes(net: Layout, record: Stretch, at: Traffic, near: Traffic, found: Slopes) -> None:
    """Each is towards fewer vehicles, since a road at its capacity is still in free flow."""
    storage, gates = net.cells.storage, net.gates
    for row in range(len(record.vehicles)):
        n = record.first + row
        for i in range(len(storage)):
            at.present[i] = record.vehicles[row, i]
            near.present[i] = at.present[i] * (1 - FEWER)
        demand_and_supply(net, at)
        demand_and_supply(net, near)
        for i in range(len(storage)):
            more = -FEWER * max(at.present[i], TINY)
            found.sending[n, i] = at.sending[i]
            found.of_sending[n, i] = _relative(at.sending[i], near.sending[i]) / more
            found.of_supply[n, i] = _relative(at.supply[i], near.supply[i]) / more
        for y in range(len(gates.entry)):
            supply, cap = at.supply[gates.entry[y]], gates.entry_capacity[y]
            found.admitted[n, y] = supply if supply < cap else -cap


@compiled
def fill_changes(net: Layout, other: Layout, vehicles: Table, at: Traffic, found: Floats) -> None:
    """How the `other` rules change sending and supply, relatively, by (row, 2, cell)."""
    for row in range(len(vehicles)):
        for i in range(len(at.sending)):
            at.present[i] = vehicles[row, i]
        demand_and_supply(net, at)
        for i in range(len(at.sending)):
            found[row, 0, i], found[row, 1, i] = at.sending[i], at.supply[i]
        demand_and_supply(other, at)
        for i in range(len(at.sending)):
            found[row, 0, i] = _relative(found[row, 0, i], at.sending[i])
            found[row, 1, i] = _relative(found[row, 1, i], at.supply[i])


@inlined
def _moving_on(mix: Table, later: Table, i: int, j: int) -> float:
    """What it changes if a vehicle of place i is in j instead."""
    change = spread(0)
    for k in range(0, mix.shape[1], SIMD_WIDTH):
        change = change + load(mix, i, k) * (load(later, j, k) - load(later, i, k))
    return total(change)


@inlined
def _along_roads(
    net: Layout, record: Stretch, row: int, slopes: Slopes, spells: Spells, back: Back
) -> None:
    """A rate that no vehicle can change matters only to the rules, so once a spell will do."""
    n, cells = record.first + row, len(net.curved)
    spell, later = spells.of_step[n], back.harm[(n + 1) & 1]
    mix, part = back.mix[spell], 1 / spells.length[spell]
    glance = spells.length[spell] if spells.middle[spell] == n else 0.0
    for i in range(len(net.onward)):
        j, rate = net.onward[i], record.leaving[row, i]
        held = rate < HELD * (slopes.sending[n, i] if i < cells else 1.0)
        if rate == 0 or not (held or i < cells):
            continue
        vehicles, supplied, steps = 1.0 * record.vehicles[row, i], j < cells, 1.0
        if i >= cells:
            admitted = slopes.admitted[n, i - cells]
            vehicles, supplied = 1.0 * abs(admitted) / rate, admitted > 0
        elif not held and slopes.of_sending[n, i] == 0:
            steps = glance
        pull = part * back.given[spell, i]
        if steps:
            pull += steps * rate * vehicles * _moving_on(mix, later, i, j)
        if len(back.rates):
            back.rates[spell, i] += pull
        elif not held:
            back.on_sending[i] += pull
        else:
            back.on_vehicles[i] -= pull / max(vehicles, TINY)
            if supplied:
                back.on_supply[j] += pull


@inlined
def _turning(
    net: Layout, m: int, mix: Table, shares: Table, later: Table, width: int
) -> tuple[float, float]:
    """The part of a cell's vehicles that wants turn m, and what it changes if they take it."""
    i, j, wanting, change = net.gates.source[m], net.gates.target[m], spread(0), spread(0)
    for block in range(net.toll.shape[1]):
        on = (net.becomes[m, block] - block) * width
        for k in range(block * width, block * width + width, SIMD_WIDTH):
            own = load(mix, i, k) * load(shares, m, k)
            wanting = wanting + own
            change = change + own * (load(later, j, k + on) - load(later, i, k))
    return total(wanting), total(change)


@inlined
def _at_junctions(
    net: Layout,
    beta: Floats,
    shares: Table,
    record: Stretch,
    row: int,
    slopes: Slopes,
    spells: Spells,
    back: Back,
) -> None:
    n, places, gates = record.first + row, len(net.onward), net.gates
    spell, later, width = spells.of_step[n], back.harm[(n + 1) & 1], back.starting.shape[1]
    mix, part = back.mix[spell], 1 / spells.length[spell]
    glance = spells.length[spell] if spells.middle[spell] == n else 0.0
    for m in range(len(beta)):
        i, j, rate = gates.source[m], gates.target[m], record.turning[row, m]
        held = rate < HELD * slopes.sending[n, i]
        steps = 1.0 if held or slopes.of_sending[n, i] != 0 else glance
        pull, wanting = part * back.given[spell, places + m], 0.0
        if steps:
            wanting, change = _turning(net, m, mix, shares, later, width)
            pull += steps * rate * record.vehicles[row, i] * change
        back.wanting[m], back.on_wanting[m] = wanting * record.vehicles[row, i], 0.0
        if len(back.rates):
            back.rates[spell, places + m] += pull
        elif not held:
            back.on_sending[i] += pull
        elif beta[m] >= 0:
            back.on_supply[j] += pull
            back.on_wanting[m] = -pull / back.wanting[m] if back.wanting[m] > 0 else 0.0
        else:
            back.on_sending[i] += pull
            back.on_supply[j] += pull
            back.on_asked[j] -= pull
            back.asked[j] += slopes.sending[n, i] * back.wanting[m]
    for m in range(len(beta)):
        i, j = gates.source[m], gates.target[m]
        if back.asked[j] > 0:
            back.on_wanting[m] = back.on_asked[j] * slopes.sending[n, i] / back.asked[j]
            back.on_sending[i] += back.on_wanting[m] * back.wanting[m]


@inlined
def _step_back(
    net: Layout, shares: Table, record: Stretch, row: int, spells: Spells, back: Back, slope: Table
) -> None:
    n, width = record.first + row, back.starting.shape[1]
    spell, later, now = spells.of_step[n], back.harm[(n + 1) & 1], back.harm[n & 1]
    for i in range(len(net.onward)):
        j, rate = net.onward[i], spread(record.leaving[row, i])
        step = spread(back.direct[spell, i] + back.on_vehicles[i])
        for k in range(0, now.shape[1], SIMD_WIDTH):
            here = load(later, i, k)
            store(now, i, k, flushed(here + (step + rate * (load(later, j, k) - here))))
    mix, glance = back.mix[spell], spells.middle[spell] == n
    for m in range(len(back.wanting)):
        i, j, rate = net.gates.source[m], net.gates.target[m], spread(record.turning[row, m])
        crowding = spread(back.on_wanting[m])
        vehicles = spread(spells.length[spell] * record.vehicles[row, i])
        for block in range(net.toll.shape[1]):
            on = (net.becomes[m, block] - block) * width
            for k in range(block * width, block * width + width, SIMD_WIDTH):
                change = rate * (load(later, j, k + on) - load(later, i, k)) + crowding
                store(now, i, k, load(now, i, k) + load(shares, m, k) * change)
                if glance:
                    store(slope, m, k, load(slope, m, k) + vehicles * load(mix, i, k) * change)


@inlined
def _departures(
    net: Layout, n: int, shares: Table, taking: Table, spells: Spells, back: Back, slope: Table,
    by_taking: Table,
) -> None:  # fmt: skip
    spell, now, width = spells.of_step[n], back.harm[n & 1], back.starting.shape[1]
    fill_departures(net.demand, n, -1, back.starting)
    for e in range(len(net.queue)):
        place, origin, m = net.queue[e], net.origin[e], len(back.wanting) + e
        before = spread(back.direct[spell, place])  # this step does not count them yet
        for block in range(net.toll.shape[1]):
            own, then = block * width, net.becomes[m, block] * width
            for k in range(0, width, SIMD_WIDTH):
                harm = load(back.starting, origin, k) * (load(now, place, then + k) - before)
                harm = harm * spread(spells.length[spell])
                by_share = harm * load(taking, origin, own + k)
                store(slope, m, own + k, load(slope, m, own + k) + by_share)
                by_trip = harm * load(shares, m, own + k)
                store(by_taking, origin, own + k, load(by_taking, origin, own + k) + by_trip)


@compiled
def harm_steps(
    net: Layout,
    beta: Floats,
    routes: Table,
    span: int,
    taking: Table,
    record: Stretch,
    slopes: Slopes,
    spells: Spells,
    back: Back,
    by_taking: Table,
) -> None:
    """Carry `back.harm` back through the record. `by_taking` gains the slope by `taking`."""
    for row in range(len(record.vehicles) - 1, -1, -1):
        n = record.first + row
        spell, shares = spells.of_step[n], routes[min(n // span, len(routes) - 1)]
        slope = back.shares[min(n // span, len(back.shares) - 1)]
        for sums in (back.on_sending, back.on_supply, back.on_asked, back.asked, back.on_vehicles):
            sums[:] = 0
        _along_roads(net, record, row, slopes, spells, back)
        _at_junctions(net, beta, shares, record, row, slopes, spells, back)
        for i in range(len(net.curved)):
            sending, supply = back.on_sending[i], back.on_supply[i]
            back.on_vehicles[i] += sending * slopes.of_sending[n, i]
            back.on_vehicles[i] += supply * slopes.of_supply[n, i]
            back.cells[spell, 0, i] += sending
            back.cells[spell, 1, i] += supply
        _step_back(net, shares, record, row, spells, back, slope)
        if spells.middle[spell] == n and n < len(net.demand.departures.row):
            _departures(net, n, shares, taking, spells, back, slope, by_taking)
