"""The scheme of kernels.py and its adjoint for eight candidates at once: J_T alone, in float32.

A candidate is a pair of α and β, and has one slot of every SIMD vector. Slots never mix. A row of
`states` holds the cells' u and then the queues. The flux runs along a road in a register, and the
gates meet the roads only in `ends`. Kinks are treated as in kernels.py.
"""

from typing import Any, NamedTuple

from stackair.traffic.arrays import Indices
from stackair.traffic.compiling import compiled, inlined
from stackair.traffic.simd import SIMD_WIDTH, Table, if_less, least, load, most, spread, store

# Columns of a road's constants. REWARD is ε^out × storage, and 0 unless the road is an exit.
FORWARD, BACKWARD, CAPACITY, STORAGE, PER_VEHICLE, TRAVEL, REWARD, CURVED = range(8)
# Places in a road's row of `ends`. On the way back SENT and TAKEN hold the cost's slopes by DEMAND
# and SUPPLY, and LAST and FIRST what one more vehicle costs in either end cell.
DEMAND, SUPPLY, SENT, TAKEN, LAST, FIRST, END_WIDTH = range(0, 7 * SIMD_WIDTH, SIMD_WIDTH)
TIE = 1 + 1e-6
TINY = 1e-25


class Roads(NamedTuple):
    """A grid by roads, since a road's cells share their constants."""

    edges: Indices  # where each road starts in a state, and then where the queues do
    constants: Table
    source: Indices  # for each movement, the road left
    target: Indices
    entry: Indices
    entry_capacity: Table
    entry_travel: Table
    exit: Indices
    arrivals: Table
    arrival_row: Indices
    releases: Table
    release_row: Indices


@inlined
def _branch(x: Any, slope: Any, curved: bool) -> Any:
    if curved:
        x = least(x, spread(0.5))
        return slope * x * (spread(1) - x)
    return slope * x


@inlined
def _slope(x: Any, slope: Any, curved: bool) -> Any:
    return slope * most(spread(1) - x - x, spread(0)) if curved else slope


@inlined
def _diagram(roads: Roads, r: int) -> tuple[Any, Any, Any]:
    c = roads.constants
    return spread(c[r, FORWARD]), spread(c[r, BACKWARD]), spread(c[r, CAPACITY])


@inlined
def _add(table: Table, row: int, place: int, values: Any) -> None:
    store(table, row, place, load(table, row, place) + values)


@inlined
def _open_ends(roads: Roads, r: int, states: Table, row: int, ends: Table) -> None:
    (a, b, cap), curved = _diagram(roads, r), roads.constants[r, CURVED] > 0
    full = load(states, row, roads.edges[r + 1] - SIMD_WIDTH)
    empty = spread(1) - load(states, row, roads.edges[r])
    storage = spread(roads.constants[r, STORAGE])
    store(ends, r, DEMAND, storage * least(_branch(full, a, curved), cap))
    store(ends, r, SUPPLY, storage * least(_branch(empty, b, curved), cap))
    store(ends, r, SENT, spread(0))
    store(ends, r, TAKEN, spread(0))


@inlined
def _gates(
    roads: Roads, shares: Table, n: int, states: Table, row: int, new: int, ends: Table
) -> Any:
    """Move vehicles through junctions, entries and exits, and return the queues' cost."""
    for m in range(len(roads.source)):
        i, j = roads.source[m], roads.target[m]
        wanted = load(shares, m, 0) * load(ends, i, DEMAND)
        carried = least(wanted, load(shares, m, SIMD_WIDTH) * load(ends, j, SUPPLY))
        _add(ends, i, SENT, carried)
        _add(ends, j, TAKEN, carried)
    travel = spread(0)
    for y in range(len(roads.entry)):
        j, slot = roads.entry[y], roads.edges[-1] + y * SIMD_WIDTH
        queue, arriving = load(states, row, slot), spread(roads.arrivals[roads.arrival_row[n], y])
        room = least(spread(roads.entry_capacity[y]), load(ends, j, SUPPLY))
        _add(ends, j, TAKEN, least(queue + arriving, room))
        # A long queue has few digits to spare, so it is rounded only once.
        store(states, new, slot, most(queue + (arriving - room), spread(0)))
        travel = travel + spread(roads.entry_travel[y]) * queue
    for z in range(len(roads.exit)):
        i, release = roads.exit[z], spread(roads.releases[roads.release_row[n], z])
        _add(ends, i, SENT, least(load(ends, i, DEMAND), release))
    return travel


@inlined
def _road(
    roads: Roads, r: int, curved: bool, states: Table, row: int, new: int, ends: Table
) -> Any:
    """Step one road, and return its cost at the old state."""
    (a, b, cap), c, one = _diagram(roads, r), roads.constants, spread(1)
    first, last = roads.edges[r], roads.edges[r + 1] - SIMD_WIDTH
    inflow = load(ends, r, TAKEN) * spread(c[r, PER_VEHICLE])
    here = occupied = load(states, row, first)
    for i in range(first, last, SIMD_WIDTH):
        ahead = load(states, row, i + SIMD_WIDTH)
        outflow = least(least(_branch(here, a, curved), cap), _branch(one - ahead, b, curved))
        store(states, new, i, here + (inflow - outflow))
        here, inflow, occupied = ahead, outflow, occupied + ahead
    store(states, new, last, here + (inflow - load(ends, r, SENT) * spread(c[r, PER_VEHICLE])))
    travel = spread(c[r, TRAVEL]) * occupied
    if c[r, REWARD]:
        flux = least(_branch(here, a, curved), _branch(one - here, b, curved))
        return travel - spread(c[r, REWARD]) * flux
    return travel


@inlined
def _flush(table: Table, row: int) -> None:
    for i in range(0, table.shape[1], SIMD_WIDTH):
        x = load(table, row, i)
        store(table, row, i, if_less(most(x, spread(0) - x), spread(TINY), spread(0), x))


@compiled
def forward_steps(
    roads: Roads, shares: Table, states: Table, first: int, count: int, ends: Table, travel: Table
) -> None:
    """Take `count` steps from `states[0]` at step `first`, writing the rows in a ring.

    A row of `shares` holds a movement's α and β. `travel[n]` gets the cost of the state at step n.
    """
    row = 0
    for n in range(first, first + count):
        new = row + 1 if row + 1 < len(states) else 0
        for r in range(len(ends)):
            _open_ends(roads, r, states, row, ends)
        cost = _gates(roads, shares, n, states, row, new, ends)
        for r in range(len(ends)):
            if roads.constants[r, CURVED]:
                cost = cost + _road(roads, r, True, states, row, new, ends)
            else:
                cost = cost + _road(roads, r, False, states, row, new, ends)
        store(travel, n, 0, cost)
        if n % 32 == 31:
            _flush(states, new)
        row = new


@inlined
def _gates_back(
    roads: Roads,
    shares: Table,
    n: int,
    states: Table,
    row: int,
    ends: Table,
    costate: Table,
    slopes: Table,
) -> None:
    zero = spread(0)
    for m in range(len(roads.source)):
        i, j = roads.source[m], roads.target[m]
        alpha, beta, demand = load(shares, m, 0), load(shares, m, SIMD_WIDTH), load(ends, i, DEMAND)
        wanted, allowed = alpha * demand, beta * load(ends, j, SUPPLY) * spread(TIE)
        gain = load(ends, j, FIRST) - load(ends, i, LAST)
        by_demand = if_less(allowed, wanted, zero, if_less(zero, allowed, gain, zero))
        _add(slopes, m, 0, by_demand * demand)
        _add(ends, i, SENT, by_demand * alpha)
        _add(ends, j, TAKEN, if_less(allowed, wanted, gain, zero) * beta)
    for y in range(len(roads.entry)):
        j, slot = roads.entry[y], roads.edges[-1] + y * SIMD_WIDTH
        waiting = load(states, row, slot) + spread(roads.arrivals[roads.arrival_row[n], y])
        cap, supply = spread(roads.entry_capacity[y]), load(ends, j, SUPPLY)
        gain = load(ends, j, FIRST) - load(costate, 0, slot)
        by_queue = if_less(supply, waiting, zero, if_less(waiting, cap, gain, zero))
        _add(costate, 0, slot, by_queue + spread(roads.entry_travel[y]))
        _add(ends, j, TAKEN, if_less(supply, least(waiting, cap), gain, zero))
    for z in range(len(roads.exit)):
        i, release = roads.exit[z], spread(roads.releases[roads.release_row[n], z])
        _add(
            ends, i, SENT, if_less(load(ends, i, DEMAND), release, zero - load(ends, i, LAST), zero)
        )


@inlined
def _road_back(
    roads: Roads, r: int, curved: bool, states: Table, row: int, ends: Table, costate: Table
) -> None:
    (a, b, cap), c, zero, one = _diagram(roads, r), roads.constants, spread(0), spread(1)
    first, last = roads.edges[r], roads.edges[r + 1] - SIMD_WIDTH
    storage, travel = spread(c[r, STORAGE]), spread(c[r, TRAVEL])
    here, value = load(states, row, first), load(costate, 0, first)
    held = storage * load(ends, r, TAKEN) * _slope(one - here, b, curved)
    held = if_less(_branch(one - here, b, curved), cap, held, zero)
    for i in range(first, last, SIMD_WIDTH):
        ahead, next_value = load(states, row, i + SIMD_WIDTH), load(costate, 0, i + SIMD_WIDTH)
        demand, supply = _branch(here, a, curved), _branch(one - ahead, b, curved)
        gain, offered = next_value - value, least(demand, cap)
        sent = if_less(demand, cap, _slope(here, a, curved) * gain, zero)
        store(costate, 0, i, value + (travel - held + if_less(supply, offered, zero, sent)))
        held = if_less(supply, offered, _slope(one - ahead, b, curved) * gain, zero)
        here, value = ahead, next_value
    demand, rising = _branch(here, a, curved), _slope(here, a, curved)
    change = travel - held + if_less(demand, cap, storage * load(ends, r, SENT) * rising, zero)
    if c[r, REWARD]:
        falling = zero - _slope(one - here, b, curved)
        by_flux = if_less(_branch(one - here, b, curved), demand, falling, rising)
        change = change - spread(c[r, REWARD]) * by_flux
    store(costate, 0, last, value + change)


@compiled
def adjoint_steps(
    roads: Roads,
    shares: Table,
    states: Table,
    first: int,
    count: int,
    ends: Table,
    costate: Table,
    slopes: Table,
) -> None:
    """Carry `costate` back over the recorded steps, and add J_T's derivatives by α to `slopes`."""
    for row in range(count - 1, -1, -1):
        for r in range(len(ends)):
            _open_ends(roads, r, states, row, ends)
            per_vehicle = spread(roads.constants[r, PER_VEHICLE])
            store(ends, r, FIRST, per_vehicle * load(costate, 0, roads.edges[r]))
            store(ends, r, LAST, per_vehicle * load(costate, 0, roads.edges[r + 1] - SIMD_WIDTH))
        _gates_back(roads, shares, first + row, states, row, ends, costate, slopes)
        for r in range(len(ends)):
            if roads.constants[r, CURVED]:
                _road_back(roads, r, True, states, row, ends, costate)
            else:
                _road_back(roads, r, False, states, row, ends, costate)
        if (first + row) % 32 == 0:
            _flush(costate, 0)
