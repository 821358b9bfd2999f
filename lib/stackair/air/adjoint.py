"""The solved adjoint, apart from the finite elements so that reading one loads none of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Adjoint:
    """g: the rise in J_P for each kg emitted."""

    table: Floats  # at the sites; step n has row[n]
    row: NDArray[np.uint32]
    background: float  # the part of J_P that the initial concentration causes
    mean: Floats  # at the vertices, averaged over time
    # With a year: for each kg of a period at each level of demand, by (level, site). The table then
    # holds for traffic that rises and falls in proportion to the period's.
    levels: Floats | None = None

    @classmethod
    def steady(cls, values: Floats, steps: int, mean: Floats, levels: Floats | None = None) -> Self:
        row = np.minimum(np.arange(steps + 1), 1).astype(np.uint32)  # J_P sums from n = 1
        return cls(np.stack([0 * values, values]), row, 0.0, mean, levels)

    @property
    def is_steady(self) -> bool:
        return bool((self.row[1:] == self.row[-1]).all())

    def at_level(self, level: int | None) -> Self:
        if level is None or self.levels is None:
            return self
        return self.steady(self.levels[level], len(self.row) - 1, self.mean)


class AdjointRows:
    """An adjoint's table, filled from the last step back. Steps that are alike share a row."""

    def __init__(self, steps: int, sites: int) -> None:
        # Pages that are never written take no memory.
        self._table, self._top = np.empty((steps + 1, sites)), steps + 1
        self._row = np.empty(steps + 1, dtype=np.uint32)

    @property
    def latest(self) -> Floats | None:
        return self._table[self._top] if self._top < len(self._table) else None

    def add(self, step: int, values: Floats | float | None) -> None:
        """Without `values`, the step has the latest ones."""
        if values is not None:
            self._top -= 1
            self._table[self._top] = values
        self._row[step] = self._top

    def finished(self, background: float, mean: Floats) -> Adjoint:
        self.add(0, 0.0)  # J_P sums from n = 1
        top = self._top
        return Adjoint(self._table[top:], self._row - np.uint32(top), background, mean)
