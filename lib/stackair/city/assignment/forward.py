"""The compiled Godunov scheme for vehicles by destination. The loops allocate nothing.

A large city's tables outgrow the processor's cache. So a step finishes each junction before the
next, and then each road, and changes the state in place.
"""

from typing import NamedTuple

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import Demand, Kept, Layout, Stretch
from stackair.city.assignment.compiling import compiled
from stackair.city.assignment.signals import at_stop
from stackair.traffic.compiling import branch, inlined, least
from stackair.traffic.simd import SIMD_WIDTH, Table, load, most, spread, store, total

TRACE = 1e-12  # vehicles. Less is dropped, before it decays into subnormal numbers, which are slow
GLIMPSES = 8  # steps of an interval, at least, in which those who choose are counted
TINY = 1e-25  # guards a division by nothing


class Traffic(NamedTuple):
    """The state of a run, and room to work in."""

    state: Table  # vehicles by (place, column)
    passing: Table  # for each road, those on their way into its next cell
    before: Table  # one row: a last cell as it was before any of its turns
    starting: Table  # today's trips that depart in this step, by (origin, destination)
    present: Floats  # in each cell and queue
    sending: Floats  # each cell's demand, as a part of its vehicles
    supply: Floats  # each cell's, in vehicles
    asked: Floats  # of each cell, by all turns into it
    wanting: Floats  # vehicles that would take each turn, if they could leave
    wants: Floats  # the same by (turn, block)
    chosen: Floats  # so far, by (choice, block)
    admitted: Floats  # so far, at each entry


@inlined
def _max(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def _granted(demand: float, supply: float) -> float:
    """The part of a demand that is met. With no demand, that of one driver who might come."""
    return supply / _max(_max(demand, supply), TINY)


@inlined
def fill_departures(demand: Demand, n: int, last: int, starting: Table) -> None:
    """Those of step n, where `starting` holds those of step `last`, if there is such a step."""
    size, profile, table, row = demand.departures
    if not 0 <= last < len(row) or row[n] != row[last]:
        starting[:] = 0
        for t in range(len(size)):
            starting[demand.origin[t], demand.destination[t]] += size[t] * table[row[n], profile[t]]


@inlined
def _depart(net: Layout, at: Traffic, n: int, taking: Table, shares: Table) -> None:
    if n >= len(net.demand.departures.row):
        return
    fill_departures(net.demand, n, n - 1, at.starting)
    turns, state, width = len(net.gates.source), at.state, at.starting.shape[1]
    for e in range(len(net.queue)):
        place, origin, m = net.queue[e], net.origin[e], turns + e
        for block in range(net.toll.shape[1]):
            own, then, added = block * width, net.becomes[m, block] * width, spread(0)
            for k in range(0, width, SIMD_WIDTH):
                new = load(at.starting, origin, k) * load(taking, origin, own + k)
                new = new * load(shares, m, own + k)
                store(state, place, then + k, load(state, place, then + k) + new)
                added = added + new
            at.present[place] += total(added)
            at.chosen[m, block] += total(added)


_at_stop = inlined(at_stop)


@inlined
def _supply(net: Layout, i: int, u: float) -> float:
    c, empty = net.cells, _max(1 - u, 0.0)
    return c.storage[i] * least(branch(empty, c.backward[i], net.curved, i), c.capacity[i])


@inlined
def demand_and_supply(net: Layout, at: Traffic) -> None:
    c = net.cells
    for i in range(len(c.storage)):
        u = _max(at.present[i] / c.storage[i], TINY)
        at.sending[i] = least(branch(u, c.forward[i], net.curved, i), c.capacity[i]) / u
        at.supply[i] = _supply(net, i, u)
    for k in range(len(net.stops.cell)):
        last = net.stops.cell[k]
        rate, waiting = _at_stop(net.stops, k, c.forward[last], at.present[last])
        at.sending[last] = least(at.sending[last], rate)
        at.supply[last] = _supply(net, last, (at.present[last] - waiting) / c.storage[last])


@inlined
def _leaving(net: Layout, at: Traffic, releases: Floats, leaving: Table) -> None:
    gates, cells = net.gates, len(at.sending)
    for i in range(cells - 1):
        supply = at.supply[i + 1] if net.cells.face[i + 1] > 0 else 0.0
        leaving[i] = at.sending[i] * _granted(at.sending[i] * at.present[i], supply)
    leaving[cells - 1] = 0
    for y in range(len(gates.entry)):
        supply = least(at.supply[gates.entry[y]], gates.entry_capacity[y])
        leaving[cells + y] = _granted(at.present[cells + y], supply)
        at.admitted[y] += leaving[cells + y] * at.present[cells + y]
    for z in range(len(gates.exit)):
        i = gates.exit[z]
        leaving[i] = at.sending[i] * _granted(at.sending[i] * at.present[i], releases[z])


@inlined
def _want(at: Traffic, m: int, i: int, shares: Table, blocks: int) -> None:
    """Count those in cell i who would take turn m."""
    width, wanting = at.starting.shape[1], 0.0
    for block in range(blocks):
        own = spread(0)
        for k in range(block * width, block * width + width, SIMD_WIDTH):
            own = own + load(at.state, i, k) * load(shares, m, k)
        at.wants[m, block] = total(own)
        wanting += total(own)
    at.wanting[m] = wanting


@inlined
def _turn(
    net: Layout, at: Traffic, m: int, last: int, part: float, shares: Table, blocks: int
) -> int:
    """Move that part of them. Returns the cell that `before` holds, which was `last`."""
    i, state, width = net.gates.source[m], at.state, at.starting.shape[1]
    if at.wanting[m] == 0:
        return last
    if i != last:
        for k in range(0, state.shape[1], SIMD_WIDTH):
            store(at.before, 0, k, load(state, i, k))
    road, rate = net.road[net.gates.target[m]], spread(part)
    for block in range(blocks):
        at.chosen[m, block] += part * at.wants[m, block]
        own = block * width
        on = net.becomes[m, block] * width - own if blocks > 1 else 0
        for k in range(own, own + width, SIMD_WIDTH):
            moved = load(at.before, 0, k) * load(shares, m, k) * rate
            store(state, i, k, load(state, i, k) - moved)
            store(at.passing, road, k + on, load(at.passing, road, k + on) + moved)
    return i


@inlined
def _junctions(
    net: Layout, at: Traffic, beta: Floats, shares: Table, turning: Table, blocks: int
) -> None:
    """Supply goes by β where one is given, and elsewhere in proportion to demand."""
    source, target = net.gates.source, net.gates.target
    at.asked[:] = 0
    for junction in range(len(net.junctions) - 1):
        turns = net.turns[net.junctions[junction] : net.junctions[junction + 1]]
        for m in turns:
            _want(at, m, source[m], shares, blocks)
            at.asked[target[m]] += at.sending[source[m]] * at.wanting[m]
        last = -1
        for m in turns:
            j, sending = target[m], at.sending[source[m]]
            if beta[m] >= 0:
                turning[m] = sending * _granted(sending * at.wanting[m], beta[m] * at.supply[j])
            else:
                turning[m] = sending * _granted(at.asked[j], at.supply[j])
            last = _turn(net, at, m, last, turning[m], shares, blocks)


@inlined
def _count_choosing(
    net: Layout, at: Traffic, n: int, steps: int, taking: Table, counts: Table
) -> None:
    """Add those who would leave each road or origin, as if this step lasted that many `steps`."""
    width, roads = at.starting.shape[1], len(counts) - len(taking)
    for group in range(roads):
        i = net.gates.source[net.first[group]]
        if at.present[i] > 0:
            rate = spread(steps * at.sending[i])
            for k in range(0, counts.shape[1], SIMD_WIDTH):
                store(counts, group, k, load(counts, group, k) + rate * load(at.state, i, k))
    for origin in range(len(taking) if n < len(net.demand.departures.row) else 0):
        for k in range(0, counts.shape[1], SIMD_WIDTH):
            new = spread(steps) * load(at.starting, origin, k % width) * load(taking, origin, k)
            store(counts, roads + origin, k, load(counts, roads + origin, k) + new)


@inlined
def _pass_on(net: Layout, at: Traffic, leaving: Table, first: int, end: int) -> None:
    """Step these places in turn. It also clears what rounding has left below zero."""
    for i in range(first, end):
        road, rate, vehicles = net.road[i], spread(leaving[i]), spread(0)
        stays = spread(net.onward[i] < len(leaving))  # on the network
        for k in range(0, at.state.shape[1], SIMD_WIDTH):
            here = load(at.state, i, k)
            out = here * rate
            here = most(here - out + load(at.passing, road, k) - spread(TRACE), spread(0))
            store(at.passing, road, k, out * stays)
            store(at.state, i, k, here)
            vehicles = vehicles + here
        at.present[i] = total(vehicles)


@compiled
def forward_steps(
    net: Layout,
    beta: Floats,
    routes: Table,
    span: int,
    taking: Table,
    releases: Floats,
    at: Traffic,
    record: Stretch,
    choosing: Table,
) -> None:
    """Take the steps of `record`, and fill it in. Routes hold for `span` steps, the last for ever.

    `taking` is the part of today's trips that starts, by (origin, column). `releases` is the most
    that each exit lets out in each of these steps. Any `choosing` gets an estimate of the vehicles
    that choose, by (interval, group of choices, column).
    """
    stride = max(span // GLIMPSES, 1)
    for row in range(len(record.vehicles)):
        n = record.first + row
        shares = routes[min(n // span, len(routes) - 1)]
        for i in range(len(at.present)):
            record.vehicles[row, i] = at.present[i]
        _depart(net, at, n, taking, shares)
        demand_and_supply(net, at)
        if len(choosing) and n % stride == 0:
            _count_choosing(net, at, n, stride, taking, choosing[min(n // span, len(choosing) - 1)])
        _leaving(net, at, releases[row], record.leaving[row])
        if at.wants.shape[1] == 1:  # as a constant, it spares the usual case a loop
            _junctions(net, at, beta, shares, record.turning[row], 1)
        else:
            _junctions(net, at, beta, shares, record.turning[row], at.wants.shape[1])
        _pass_on(net, at, record.leaving[row], len(net.curved), len(at.present))
        _pass_on(net, at, record.leaving[row], 0, len(net.curved))


@compiled
def traced_steps(
    net: Layout,
    routes: Table,
    span: int,
    taking: Table,
    at: Traffic,
    record: Stretch,
    found: Table,
    kept: Kept,
) -> None:
    """Follow some of the vehicles through a record of all. `found` gets them by (step, place).

    What is `kept` is their state after the step's departures.
    """
    for row in range(len(record.vehicles)):
        n = record.first + row
        shares, last = routes[min(n // span, len(routes) - 1)], -1
        for i in range(len(at.present)):
            found[row, i] = at.present[i]
        _depart(net, at, n, taking, shares)
        if len(kept.copy) and kept.copy[n] >= 0:
            table = kept.tables[kept.copy[n]]
            for i in range(len(table)):
                for k in range(0, table.shape[1], SIMD_WIDTH):
                    store(table, i, k, load(at.state, i, k))
        for m in range(len(at.wanting)):
            _want(at, m, net.gates.source[m], shares, at.wants.shape[1])
        for m in range(len(at.wanting)):
            last = _turn(net, at, m, last, record.turning[row, m], shares, at.wants.shape[1])
        _pass_on(net, at, record.leaving[row], len(net.curved), len(at.present))
        _pass_on(net, at, record.leaving[row], 0, len(net.curved))
