"""J_T and its gradient for many candidates, eight at a time by float32 SIMD.

A candidate's numbers are the same to the last bit in any slot, beside any others. They guide a
search; whatever is reported comes from solver.py.
"""

from collections.abc import Iterator

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.simd_kernels import END_WIDTH, Roads, adjoint_steps, forward_steps
from stackair.paper.solver import segments, there_and_back
from stackair.traffic.arrays import Grid, Indices
from stackair.traffic.simd import SIMD_WIDTH, Table, empty, zeros


class Batch:
    """α and β have a row for each candidate."""

    def __init__(self, grid: Grid) -> None:
        self.roads, self.count = _by_roads(grid), grid.steps + 1
        self.initial = _single(np.delete(grid.initial, [0, grid.size + 1])).repeat(SIMD_WIDTH)

    def travel(self, alpha: Floats, beta: Floats) -> Floats:
        states, (ends, costs) = empty(1, len(self.initial)), self._buffers()
        sums = []
        for shares in _packed(alpha, beta):
            states[0] = self.initial
            forward_steps(self.roads, shares, states, 0, self.count, ends, costs)
            sums.append(_summed(costs))
        return np.concatenate(sums)[: len(alpha)]

    def travel_gradient(self, alpha: Floats, beta: Floats) -> tuple[Floats, Floats]:
        """J_T and its derivatives by α."""
        span, parts = segments(self.count, self.initial.nbytes)
        states, (ends, costs) = empty(span + 1, len(self.initial)), self._buffers()
        sums, found = [], []
        for shares in _packed(alpha, beta):

            def forward(first: int, steps: int, shares: Table = shares) -> None:
                forward_steps(self.roads, shares, states, first, steps, ends, costs)

            states[0] = self.initial
            costate, slopes = zeros(1, len(self.initial)), zeros(len(shares), SIMD_WIDTH)
            for first, steps in there_and_back(states, parts, forward, forward):
                adjoint_steps(self.roads, shares, states, first, steps, ends, costate, slopes)
            sums.append(_summed(costs))
            found.append(slopes.T)
        return np.concatenate(sums)[: len(alpha)], np.vstack(found, dtype=float)[: len(alpha)]

    def _buffers(self) -> tuple[Table, Table]:
        return empty(len(self.roads.constants), END_WIDTH), empty(self.count, SIMD_WIDTH)


def _packed(alpha: Floats, beta: Floats) -> Iterator[Table]:
    """Eight candidates' shares by movement. Spare slots hold closed turns."""
    for first in range(0, len(alpha), SIMD_WIDTH):
        shares = zeros(alpha.shape[1], 2 * SIMD_WIDTH)
        for place, rows in (
            (0, alpha[first : first + SIMD_WIDTH]),
            (SIMD_WIDTH, beta[first : first + SIMD_WIDTH]),
        ):
            shares[:, place : place + len(rows)] = rows.T
        yield shares


def _summed(costs: Table) -> Floats:
    """Over the steps, in float64."""
    return costs.T.astype(float, order="C").sum(axis=1)


def _single(values: Floats) -> Table:
    return np.minimum(values, 1e30).astype(np.float32, order="C")


def _by_roads(grid: Grid) -> Roads:
    cells, gates = grid.cells, grid.gates
    edges = np.flatnonzero(cells.face == 0)

    def roads_of(cell: Indices) -> Indices:
        return (np.searchsorted(edges, cell, side="right") - 1).astype(np.uint32)

    reward = np.zeros(grid.size)
    reward[edges[roads_of(gates.exit)]] = gates.exit_travel
    curved = np.zeros(grid.size) if grid.curved is None else grid.curved
    diagram = cells.forward, cells.backward, cells.capacity
    constants = *diagram, cells.storage, 1 / cells.storage, cells.travel, reward, curved
    return Roads(
        edges=(SIMD_WIDTH * edges).astype(np.uint32),
        constants=_single(np.column_stack(constants)[edges[:-1]]),
        source=roads_of(gates.source),
        target=roads_of(gates.target),
        entry=roads_of(gates.entry),
        entry_capacity=_single(gates.entry_capacity),
        entry_travel=_single(gates.entry_travel),
        exit=roads_of(gates.exit),
        arrivals=_single(grid.arrivals.table),
        arrival_row=grid.arrivals.row,
        releases=_single(grid.releases.table),
        release_row=grid.releases.row,
    )
