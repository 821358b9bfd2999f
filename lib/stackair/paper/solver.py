"""Running the compiled scheme: costs without a history, gradients, and histories.

`weights` is the sampled adjoint: J_P for each kg emitted, with a column for each cell and then for
each entry. Without it, pollution is skipped and comes back as 0.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.kernels import adjoint_steps, forward_steps
from stackair.search.objective import Costs
from stackair.traffic.arrays import Bands, Grid, Schedule
from stackair.traffic.emissions import for_one_run

# A stretch of history this long stays in the processor's cache.
SEGMENT_BYTES = 4_000_000
TRAVEL = np.array([[1.0, 0.0, 0.0]])  # the mix of the three costs that is J_T alone
Segment = tuple[int, int]  # its first step, and its length
Steps = Callable[[int, int], object]  # takes those of a segment


def _inputs(
    grid: Grid, weights: Schedule | None
) -> tuple[Grid, Floats | None, Bands | None, Schedule | None]:
    """A kernel is compiled without the work for an argument that is None."""
    if weights is None or grid.fleet is None:
        return grid, grid.curved, None, weights
    cells, bands = for_one_run(grid.cells, grid.fleet)
    return grid._replace(cells=cells), grid.curved, bands, weights


def _ring(grid: Grid, rows: int) -> Floats:
    states = np.empty((rows, len(grid.initial)))
    states[:, [0, grid.size + 1]] = 0
    states[0] = grid.initial
    return states


def segments(count: int, state_bytes: int) -> tuple[int, list[Segment]]:
    """For `count` steps: the longest segment's length, and the segments."""
    span = min(count, max(math.isqrt(count), SEGMENT_BYTES // state_bytes))
    return span, [(first, min(span, count - first)) for first in range(0, count, span)]


def costs(grid: Grid, alpha: Floats, beta: Floats, weights: Schedule | None = None) -> Costs:
    count = grid.steps + 1
    sums = forward_steps(*_inputs(grid, weights), alpha, beta, _ring(grid, 2), 0, count)
    return Costs(sums[0], sums[1], sums[2] / count)


def there_and_back(
    states: Any, parts: Sequence[Segment], forward: Steps, again: Steps
) -> Iterator[Segment]:
    """Runs `forward` from `states[0]`, then yields the segments from the last, each in `states`.

    The history is kept only at the start of about √N segments, each of which is run `again` on the
    way back, so memory grows as cells × √N.
    """
    starts = []
    for first, steps in parts:
        if first:
            states[0] = states[-1]
        starts.append(states[0].copy())
        forward(first, steps)
    yield parts[-1]
    for part, start in zip(parts[-2::-1], starts[-2::-1], strict=True):
        states[0] = start
        again(*part)
        yield part


def gradient(
    grid: Grid, alpha: Floats, beta: Floats, mixes: Floats, weights: Schedule | None = None
) -> tuple[Costs, Floats]:
    """The costs, and the derivatives (mix, α or β, movement) of each mix of the three costs."""
    count = grid.steps + 1
    span, parts = segments(count, grid.initial.nbytes)
    states, sums = _ring(grid, span + 1), np.zeros(3)

    def forward(first: int, steps: int) -> None:
        sums[:] += forward_steps(*_inputs(grid, weights), alpha, beta, states, first, steps)

    again = partial(forward_steps, *_inputs(grid, None), alpha, beta, states)
    costates = np.zeros((len(mixes), 2, len(grid.initial)))
    slopes = np.zeros((len(mixes), 2, len(alpha)))
    for first, steps in there_and_back(states, parts, forward, again):
        for mix, costate, slope in zip(mixes / [1, 1, count], costates, slopes, strict=True):
            g = weights if mix[1] else None
            adjoint_steps(*_inputs(grid, g), alpha, beta, states, first, steps, mix, costate, slope)
    return Costs(float(sums[0]), float(sums[1]), float(sums[2] / count)), slopes


def history(grid: Grid, alpha: Floats, beta: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """Steps 0..N in pieces: the first step, occupancies (time, cell) and queues (time, entry)."""
    span, parts = segments(grid.steps + 1, grid.initial.nbytes)
    states = _ring(grid, span + 1)
    for first, steps in parts:
        forward_steps(*_inputs(grid, None), alpha, beta, states, first, steps)
        occupancy, queues = states[:steps, 1 : grid.size + 1], states[:steps, grid.size + 2 :]
        yield first, np.clip(occupancy, 0, 1), queues.copy()
        states[0] = states[steps]
