"""The record of every point that a search has scored. It is the search's whole state."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats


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

    def singly(self) -> Iterator[Self]:
        return (self[[row]] for row in range(len(self)))

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 0)), np.empty(0), np.empty((0, 0)), *np.empty((2, 0), int))

    @classmethod
    def join(cls, parts: Iterable["Trials"]) -> Self:
        filled = [part for part in parts if len(part)]
        if not filled:
            return cls.none()
        return cls(*(np.concatenate([getattr(p, f.name) for p in filled]) for f in fields(cls)))

    def best(self, count: int, apart: float = 0.0) -> Self:
        """The best trials, earliest first among equals. Any two are further than `apart` in x."""
        return self[self._rows(count, self.x, apart)]

    def varied(self, count: int, apart: float = 0.0, places: Floats | None = None) -> Self:
        """The best trials with one of each value, and then the plain best to make up the number.

        So a wide plateau cannot crowd out the slopes of a narrow valley. With `places`, one row
        for each trial, `apart` is measured between those instead of in x.
        """
        if not (len(self) and count):
            return self[:0]
        places, least = self.x if places is None else places, self.value.min()
        alike = min(0.02 * (np.median(self.value) - least), 0.005 * abs(least))
        rows = self._rows(count, places, apart, alike)
        rest = np.flatnonzero(~np.isin(self.value, self.value[rows]))
        return self[[*rows, *rest[self[rest]._rows(count - len(rows), places[rest], apart)]]]

    def _rows(self, count: int, places: Floats, apart: float, alike: float = -1.0) -> list[int]:
        chosen: list[int] = []
        for row in np.argsort(self.value, kind="stable"):
            if len(chosen) == count:
                break
            if chosen and self.value[row] - self.value[chosen[-1]] <= alike:
                continue
            if (np.abs(places[chosen] - places[row]).max(axis=1, initial=0) > apart).all():
                chosen.append(row)
        return chosen
