"""The record of every point that a search has scored. It is the search's whole state."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stackair.traffic.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trials:
    x: Floats  # (trial, size)
    value: Floats
    detail: Floats  # (trial, any): whatever else the scoring found
    round: NDArray[np.int64]
    island: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: Iterable["Trials"]) -> Self:
        filled = [part for part in parts if len(part)]
        if not filled:
            return cls(np.empty((0, 0)), np.empty(0), np.empty((0, 0)), *np.empty((2, 0), int))
        return cls(*(np.concatenate([getattr(p, f.name) for p in filled]) for f in fields(cls)))

    def best(self, count: int, apart: float = 0.0, alike: float = -1.0) -> Self:
        """The best trials, earliest first among equals.

        Any two are further than `apart` in x, and differ by more than `alike` in value.
        """
        chosen: list[int] = []
        for row in np.argsort(self.value, kind="stable"):
            if len(chosen) == count:
                break
            if chosen and self.value[row] - self.value[chosen[-1]] <= alike:
                continue
            if (np.abs(self.x[chosen] - self.x[row]).max(axis=1, initial=0) > apart).all():
                chosen.append(row)
        return self[chosen]

    def varied(self, count: int, apart: float = 0.0) -> Self:
        """The best trials with one of each value, so that a wide plateau cannot crowd out the
        slopes of a narrow valley. The plain best make up the number."""
        if not (len(self) and count):
            return self[:0]
        least = self.value.min()
        alike = min(0.02 * (np.median(self.value) - least), 0.005 * abs(least))
        found = self.best(count, apart, alike)
        rest = self[~np.isin(self.value, found.value)]
        return self.join([found, rest.best(count - len(found), apart)])
