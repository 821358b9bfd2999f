"""A compass search whose polls are scored as batches, which pygmo's own cannot do."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stackair.search.jobs import scored
from stackair.traffic.simd import SIMD_WIDTH

FIRST_STEP = 0.1


@dataclass(frozen=True)
class Compass:
    """Moves one coordinate at a time, and so keeps the others on their kinks.

    The first poll also mirrors each: favouring the other of two rivals can be as good, and no small
    step leads there.
    """

    polls: int

    def evolve(self, population: Any) -> Any:
        [x], [value], step = population.get_x(), population.get_f()[0], FIRST_STEP
        axes = np.eye(len(x))
        for poll in range(self.polls):
            moves = np.vstack([step * axes, -step * axes, *[(1 - 2 * x) * axes] * (not poll)])
            points = np.clip(x + moves, 0, 1)
            values = scored(population, points)[:, 0]
            helpful = np.argsort(values, kind="stable")[: (values < value).sum()]
            if not len(helpful):
                step /= 2
                continue
            # The best move alone, then with the second too, and so on.
            sums = np.clip(x + np.cumsum(points[helpful] - x, axis=0), 0, 1)
            counts = np.geomspace(1, len(helpful), SIMD_WIDTH).round().astype(int)
            points = np.vstack([points[helpful[0]], sums[counts[counts > 1] - 1]])
            values = scored(population, points)[:, 0]
            x, value = points[values.argmin()], values.min()
        population.set_xf(0, x, [value])
        return population
