"""The plain arrays that the compiled solver reads. Workers need no more than these.

Inside the solver a cell holds an occupancy u = ρ/ρmax, and fluxes are counted per time step. That
leaves three numbers a cell in the innermost loop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats

Indices = NDArray[np.uint32]  # unsigned, which spares numba its test for negative indices


class Cells(NamedTuple):
    """All roads' cells, end to end."""

    forward: Floats  # v Δt/Δs
    backward: Floats  # w Δt/Δs
    capacity: Floats  # C Δt / storage
    face: Floats  # the same for the faces between cells, and 0 where one road meets the next
    storage: Floats  # ρmax Δs, vehicles
    travel: Floats  # J_T for one step at u = 1
    moving: Floats  # kg emitted for a unit of flux
    standing: Floats  # kg emitted in one step at u = 1


class Fleet(NamedTuple):
    """Emissions that follow speed. A vehicle's rate is linear in each narrow band of speeds.

    Speeds are counted in bands. In band k a vehicle emits `standing[k] + moving[k] × speed` kg/h.
    """

    speed: Floats  # each cell's, at a flux equal to its u
    hours: Floats  # its vehicle-hours in one step at u = 1
    standing: Floats
    moving: Floats


class Bands(NamedTuple):
    """During a run with a fleet: the range of u in which each cell's emission factors hold."""

    fleet: Fleet
    low: Floats
    high: Floats


class Gates(NamedTuple):
    """Junctions, entries and exits, by the cells that they touch."""

    source: Indices  # for each movement, the last cell of the road left
    target: Indices  # and the first cell of the road taken
    entry: Indices
    entry_capacity: Floats  # vehicles a step
    entry_travel: Floats  # ε^q Δt
    entry_emission: Floats  # λ Δt
    exit: Indices
    exit_travel: Floats  # ε^out × storage


class Schedule(NamedTuple):
    """Values at steps 0..N, as `table[row[n]]`: steps that repeat share one row."""

    table: Floats
    row: Indices

    @classmethod
    def of(cls, values: Floats) -> "Schedule":
        fresh = np.r_[True, (values[1:] != values[:-1]).any(axis=1)]
        table = values if fresh.all() else values[fresh]
        return cls(np.ascontiguousarray(table), (np.cumsum(fresh) - 1).astype(np.uint32))

    def expand(self) -> Floats:
        return self.table[self.row]


class Grid(NamedTuple):
    """A scenario's traffic, cut into cells and steps."""

    cells: Cells
    curved: Floats | None  # 1 in cells with Greenshields' diagram; None if there are none
    gates: Gates
    arrivals: Schedule  # vehicles a step, for each entry
    releases: Schedule  # the most that each exit lets out in a step
    initial: Floats  # a state: [0, the cells' u, 0, the queues]
    fleet: Fleet | None

    @property
    def identity(self) -> tuple[object, ...]:
        """What is hashed. The names of stored checkpoints come from grids that had no `fleet`."""
        return self[:-1] if self.fleet is None else self

    @property
    def steps(self) -> int:
        return len(self.arrivals.row) - 1

    @property
    def size(self) -> int:
        return len(self.cells.storage)
