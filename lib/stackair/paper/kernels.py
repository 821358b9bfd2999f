"""The compiled Godunov scheme and its discrete adjoint.

The loops allocate nothing: solver.py hands them their buffers. A state is [0, u, 0, queues], so
cell i is entry i + 1, and a step is a stencil over roads with closed ends, after which the gates
move vehicles between the end cells.

At a kink the adjoint follows the demand, with one exception: a movement whose demand and supply
are both zero has derivative zero, which is its true one-sided derivative in every direction.
"""

from numba import uint64

from stackair.base.arrays import Floats
from stackair.traffic.arrays import Bands, Cells, Gates, Grid, Schedule
from stackair.traffic.compiling import branch, compiled, inlined, least, summing
from stackair.traffic.emissions import emitted, emitted_slope, follow_speeds

_emitted, _emitted_slope = inlined(emitted), inlined(emitted_slope)
ONE, TWO = uint64(1), uint64(2)
# Round shares make exact ties at junctions, which rounding must not decide.
TIE = 1 + 1e-12


@inlined
def _slope(x: float, slope: float, curved: Floats | None, i: int) -> float:
    if curved is None:
        return slope
    return slope * (1 - curved[i] * least(2 * x, 1.0))


@inlined
def _side(x: float, slopes: Floats, c: Cells, curved: Floats | None, i: int) -> float:
    """A cell's demand or supply, in vehicles a step."""
    return c.storage[i] * least(branch(x, slopes[i], curved, i), c.capacity[i])


@inlined
def _side_slope(x: float, slopes: Floats, c: Cells, curved: Floats | None, i: int) -> float:
    below = branch(x, slopes[i], curved, i) < c.capacity[i]
    return c.storage[i] * _slope(x, slopes[i], curved, i) if below else 0.0


@inlined
def _flux(u: float, c: Cells, curved: Floats | None, i: int) -> float:
    return least(branch(u, c.forward[i], curved, i), branch(1 - u, c.backward[i], curved, i))


@inlined
def _flux_slope(u: float, c: Cells, curved: Floats | None, i: int) -> float:
    a, b = c.forward[i], c.backward[i]
    free = branch(u, a, curved, i) <= branch(1 - u, b, curved, i)
    return _slope(u, a, curved, i) if free else -_slope(1 - u, b, curved, i)


@inlined
def _godunov(
    left: float, right: float, cap: float, c: Cells, curved: Floats | None, i: int
) -> float:
    demand = branch(left, c.forward[i], curved, i)
    return least(least(demand, cap), branch(1 - right, c.backward[i], curved, i))


@summing
def _roads(
    c: Cells, curved: Floats | None, g: Floats | None, u: Floats, new: Floats
) -> tuple[float, float]:
    """Step every cell, and return the roads' part of both costs at the old state."""
    travel = pollution = 0.0
    for k in range(len(c.storage)):
        i = uint64(k)
        here = u[i + ONE]
        inflow = _godunov(u[i], here, c.face[i], c, curved, i)
        outflow = _godunov(here, u[i + TWO], c.face[i + ONE], c, curved, i)
        new[i + ONE] = here + (inflow - outflow)
        travel += c.travel[i] * here
        if g is not None:
            pollution += g[i] * _emitted(c, i, here, _flux(here, c, curved, i))
    return travel, pollution


@inlined
def _junctions(
    c: Cells, curved: Floats | None, at: Gates, alpha: Floats, beta: Floats, u: Floats, new: Floats
) -> None:
    for m in range(len(alpha)):
        i, j = at.source[m], at.target[m]
        demand = _side(u[i + ONE], c.forward, c, curved, i)
        supply = _side(1 - u[j + ONE], c.backward, c, curved, j)
        carried = least(alpha[m] * demand, beta[m] * supply)
        new[i + ONE] -= carried / c.storage[i]
        new[j + ONE] += carried / c.storage[j]


@inlined
def _row(schedule: Schedule | None, n: int) -> Floats | None:
    if schedule is None:
        return None
    return schedule.table[schedule.row[n]]


@inlined
def _boundary(
    grid: Grid, curved: Floats | None, g: Floats | None, n: int, u: Floats, new: Floats
) -> tuple[float, float, float]:
    """Step the entries and exits, and return their part of the costs at the old state."""
    c, at, size = grid.cells, grid.gates, len(grid.cells.storage)
    arrivals, releases = _row(grid.arrivals, n), _row(grid.releases, n)
    travel = pollution = queued = 0.0
    for y in range(len(at.entry)):
        j, slot = at.entry[y], uint64(size + 2 + y)
        waiting = u[slot] + arrivals[y]
        supply = _side(1 - u[j + ONE], c.backward, c, curved, j)
        admitted = least(least(waiting, at.entry_capacity[y]), supply)
        new[slot] = waiting - admitted
        new[j + ONE] += admitted / c.storage[j]
        travel += at.entry_travel[y] * u[slot]
        queued += u[slot]
        if g is not None:
            pollution += g[uint64(size + y)] * at.entry_emission[y] * u[slot]
    for z in range(len(at.exit)):
        i = at.exit[z]
        demand = _side(u[i + ONE], c.forward, c, curved, i)
        new[i + ONE] -= least(demand, releases[z]) / c.storage[i]
        travel -= at.exit_travel[z] * _flux(u[i + ONE], c, curved, i)
    return travel, pollution, queued


@inlined
def _flush(values: Floats) -> None:
    """A draining road decays into subnormal numbers, which some processors handle very slowly."""
    for i in range(len(values)):
        values[i] = values[i] if abs(values[i]) > 1e-100 else 0.0


@compiled
def forward_steps(
    grid: Grid,
    curved: Floats | None,
    bands: Bands | None,
    weights: Schedule | None,
    alpha: Floats,
    beta: Floats,
    states: Floats,
    first: int,
    count: int,
) -> tuple[float, float, float]:
    """Take `count` steps from `states[0]` at step `first`, writing the rows in a ring.

    Returns the travel cost, pollution and vehicles queued, summed over the states that were left.
    """
    travel = pollution = queued = 0.0
    row = 0
    for n in range(first, first + count):
        following = row + 1 if row + 1 < len(states) else 0
        u, new, g = states[row], states[following], _row(weights, n)
        if bands is not None:
            follow_speeds(grid.cells, curved, bands, u[1:])
        on_roads = _roads(grid.cells, curved, g, u, new)
        _junctions(grid.cells, curved, grid.gates, alpha, beta, u, new)
        at_gates = _boundary(grid, curved, g, n, u, new)
        travel += on_roads[0] + at_gates[0]
        pollution += on_roads[1] + at_gates[1]
        queued += at_gates[2]
        if n % 64 == 63:
            _flush(new)
        row = following
    return travel, pollution, queued


@inlined
def _roads_back(
    c: Cells,
    curved: Floats | None,
    g: Floats | None,
    mix: Floats,
    u: Floats,
    later: Floats,
    now: Floats,
) -> None:
    by_travel, by_pollution = mix[0], mix[1]
    for k in range(len(c.storage)):
        i = uint64(k)
        a, b, here, value = c.forward[i], c.backward[i], u[i + ONE], later[i + ONE]
        demand, supply = branch(here, a, curved, i), branch(1 - here, b, curved, i)
        cap_in, cap_out = c.face[i], c.face[i + ONE]
        limits_in = (supply < least(branch(u[i], a, curved, i), cap_in)) & (cap_in > 0)
        ahead = branch(1 - u[i + TWO], b, curved, i)
        limits_out = (demand <= ahead) & (demand < cap_out) & (cap_out > 0)
        held = _slope(1 - here, b, curved, i) * (later[i] - value)
        sent = _slope(here, a, curved, i) * (later[i + TWO] - value)
        value += (held if limits_in else 0.0) + (sent if limits_out else 0.0)
        value += by_travel * c.travel[i]
        if g is not None:
            value += by_pollution * g[i] * _emitted_slope(c, i, _flux_slope(here, c, curved, i))
        now[i + ONE] = value


@inlined
def _junctions_back(
    grid: Grid,
    curved: Floats | None,
    alpha: Floats,
    beta: Floats,
    u: Floats,
    later: Floats,
    now: Floats,
    slopes: Floats,
) -> None:
    c, at = grid.cells, grid.gates
    for m in range(len(alpha)):
        i, j = at.source[m], at.target[m]
        full, empty = u[i + ONE], 1 - u[j + ONE]
        demand, supply = (
            _side(full, c.forward, c, curved, i),
            _side(empty, c.backward, c, curved, j),
        )
        wanted, allowed = alpha[m] * demand, beta[m] * supply
        gain = later[j + ONE] / c.storage[j] - later[i + ONE] / c.storage[i]
        if wanted <= allowed * TIE:
            if allowed > 0:
                slopes[0, m] += gain * demand
                now[i + ONE] += gain * alpha[m] * _side_slope(full, c.forward, c, curved, i)
        elif wanted > 0:
            slopes[1, m] += gain * supply
            now[j + ONE] -= gain * beta[m] * _side_slope(empty, c.backward, c, curved, j)


@inlined
def _boundary_back(
    grid: Grid,
    curved: Floats | None,
    g: Floats | None,
    mix: Floats,
    n: int,
    u: Floats,
    later: Floats,
    now: Floats,
) -> None:
    c, at, size = grid.cells, grid.gates, len(grid.cells.storage)
    arrivals, releases = _row(grid.arrivals, n), _row(grid.releases, n)
    for y in range(len(at.entry)):
        j, slot = at.entry[y], uint64(size + 2 + y)
        waiting, cap, empty = u[slot] + arrivals[y], at.entry_capacity[y], 1 - u[j + ONE]
        supply = _side(empty, c.backward, c, curved, j)
        gain = later[j + ONE] / c.storage[j] - later[slot]
        now[slot] = later[slot] + mix[0] * at.entry_travel[y] + mix[2]
        if g is not None:
            now[slot] += mix[1] * g[uint64(size + y)] * at.entry_emission[y]
        if waiting < cap and waiting <= supply:
            now[slot] += gain
        elif supply < cap:
            now[j + ONE] -= gain * _side_slope(empty, c.backward, c, curved, j)
    for z in range(len(at.exit)):
        i = at.exit[z]
        full = u[i + ONE]
        if _side(full, c.forward, c, curved, i) < releases[z]:
            now[i + ONE] -= (
                later[i + ONE] / c.storage[i] * _side_slope(full, c.forward, c, curved, i)
            )
        now[i + ONE] -= mix[0] * at.exit_travel[z] * _flux_slope(full, c, curved, i)


@compiled
def adjoint_steps(
    grid: Grid,
    curved: Floats | None,
    bands: Bands | None,
    weights: Schedule | None,
    alpha: Floats,
    beta: Floats,
    states: Floats,
    first: int,
    count: int,
    mix: Floats,
    costates: Floats,
    slopes: Floats,
) -> None:
    """Carry the costate back over the steps that `forward_steps` recorded in `states`.

    The cost is `mix` times its three sums. `costates[n % 2]` holds the cost's derivative by the
    state at step n, and its derivatives by α and β are added to the rows of `slopes`.
    """
    for n in range(first + count - 1, first - 1, -1):
        u, g = states[n - first], _row(weights, n)
        later, now = costates[(n + 1) & 1], costates[n & 1]
        if bands is not None:
            follow_speeds(grid.cells, curved, bands, u[1:])
        _roads_back(grid.cells, curved, g, mix, u, later, now)
        _junctions_back(grid, curved, alpha, beta, u, later, now, slopes)
        _boundary_back(grid, curved, g, mix, n, u, later, now)
        if n % 64 == 0:
            _flush(now)
