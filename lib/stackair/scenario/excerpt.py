"""Counts and winds, which may have been cut from a file to suit one run."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import AfterValidator, Field, PrivateAttr

from stackair.base.errors import InputError
from stackair.scenario.record import Point, Record


def _increasing(values: tuple[float, ...]) -> tuple[float, ...]:
    for before, after in pairwise(values):
        if after <= before:
            raise InputError(f"values must increase, but {after:g} follows {before:g}")
    return values


Axis = Annotated[tuple[float, ...], Field(min_length=1), AfterValidator(_increasing)]


class Frame(NamedTuple):
    """The hours and the place that files are cut to."""

    begin: float
    end: float
    polygon: tuple[Point, ...]
    crs: str | None


class Excerpt(Record):
    """Values at clock `times`. Typed values hold beyond those; values from a file do not.

    For a run that they do not cover, the file is read again. A copy that no longer knows its file,
    because it was changed or made plain, refuses such a run.
    """

    VALUES: ClassVar[tuple[str, ...]] = ("u", "v")

    times: Axis
    covers: tuple[float, float] | None = Field(None, exclude_if=lambda hours: hours is None)
    _reader: Callable[[Frame], Any] | None = PrivateAttr(None)
    _crs: str | None = PrivateAttr(None)

    def cut_by(self, reader: Callable[[Frame], Any], frame: Frame) -> Self:
        """These values as the `reader` of a file gave them for `frame`."""
        copy = self.model_copy(update={"covers": self.covers or (frame.begin, frame.end)})
        copy._reader, copy._crs = reader, frame.crs
        return copy

    def _lasts(self) -> float:
        """The hours for which the last value stands by itself."""
        return 0

    def lacks(self, frame: Frame) -> str:
        """What the values were cut to, if that is not enough for `frame`."""
        # A file's times lie within an hour of what they cover. Others were typed over them.
        if (
            not self.covers
            or self.times[0] - 1 > self.covers[1]
            or self.times[-1] + 1 < self.covers[0]
        ):
            return ""
        low = min(self.covers[0], self.times[0])
        high = max(self.covers[1], self.times[-1] + self._lasts())
        enough = low - 1e-9 <= frame.begin and frame.end <= high + 1e-9
        return "" if enough else f"hours {low:g} to {high:g}"

    def fitted(self, frame: Frame, key: str) -> Self:
        """The values read again, for a `frame` that they lack."""
        if self._reader is None:
            raise InputError(
                f"was cut from a file to {self.lacks(frame)}, which does not cover this run. Load "
                "the scenario for this run, or set `covers` to null to hold the nearest values",
                key,
            )
        return self.parse(self._reader(frame), key).cut_by(self._reader, frame)

    def replace(self, **changes: Any) -> Self:
        """With new times and new values, nothing of the file is left."""
        copy = super().replace(**changes)
        if copy.times != self.times and all(
            getattr(copy, k) != getattr(self, k) for k in self.VALUES
        ):
            return super().replace(**{"covers": None} | changes)
        return copy

    def _values(self) -> tuple[Any, ...]:
        return tuple(value for key, value in self._by_key().items() if key != "covers")

    def __eq__(self, other: object) -> bool:
        """By the values, wherever they came from."""
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())
