"""The counts of one site, as vehicles an hour over a run."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.count_times import DAY, HOUR
from stackair.importers.tables.days import DatedSource, Midnights, Span, midnight_of
from stackair.importers.tables.roles import label_key
from stackair.importers.tables.stamps import Stamp
from stackair.importers.tables.text import warn
from stackair.importers.tables.units import per_hour

MAX_COUNTS = 5_000_000  # intervals of the run, summed over the gates that use one file
_ABSENT = ("", "na", "n/a", "nan", "null")


@dataclass(frozen=True)
class Series:
    path: Path
    source: DatedSource
    key: str
    stamps: dict[int, list[Stamp]]  # by the second at which each interval begins
    length: int  # of an interval, in seconds
    midnights: Midnights

    def rates(self, column: str | None, run: Span, afterwards: int = 0) -> dict[float, float]:
        """From each clock hour at which an interval begins. With no `column`, each time has one.

        Up to `afterwards` hours beyond the run are read too, as far as the file has them.
        """
        length, phase = self.length, self._span[0] % self.length
        first = math.floor((HOUR * run[0] - phase) / length + 1e-9)
        last = max(math.ceil((HOUR * run[1] - phase) / length - 1e-9), first + 1)
        afford(last - first, self.path)
        mean, midnight = self.source.day == "mean" and bool(self.midnights), 0
        if not mean:
            span = self._span[0] / HOUR, self._span[1] / HOUR
            with in_file(self.path):
                at = midnight_of(self.source.day, self.midnights, span, run, f"{self.key}day")
            midnight = round(HOUR * at)
        daily = mean or (not self.midnights and self._span[1] < DAY)
        factor, rates, left_out = per_hour(column or "") or HOUR // length, {}, 0
        for k in range(first, last + afterwards * HOUR // length):
            second = k * length + phase
            start = second % DAY if daily else second + midnight
            days = self._by_clock[start] if mean else [start] * (start in self.stamps)
            whole = [self.stamps[day] for day in days if self._is_whole(self.stamps[day], column)]
            if k >= last and not whole:
                break
            if not days:
                raise InputError(
                    f"has no row for hour {second / HOUR:g}, "
                    f"and the run lasts from {run[0]:g} h to {run[1]:g} h",
                    f"column {self.stamps[self._span[0]][0].column}",
                    self.path,
                )
            left_out += len(days) - len(whole)
            counts = (self._count(own, column) for own in whole or [self.stamps[days[0]]])
            rates[second / HOUR] = factor * fmean(counts)
        if left_out:
            warn(
                self.path, f"the mean day leaves out {left_out:,} counts that are blank or repeated"
            )
        return rates

    @cached_property
    def _span(self) -> tuple[int, int]:
        return min(self.stamps), max(self.stamps)

    @cached_property
    def _by_clock(self) -> dict[int, list[int]]:
        starts = defaultdict(list)
        for start in self.stamps:
            starts[start % DAY].append(start)
        return starts

    @cached_property
    def _parts(self) -> int:
        """The rows that add up in an interval, since `where` lists several values."""
        return max(len(set(map(self._part, own))) for own in self.stamps.values())

    def _part(self, stamp: Stamp) -> tuple[str, ...]:
        return tuple(label_key(stamp.row.text(name)) for name in self.source.where)

    def _is_whole(self, stamps: list[Stamp], column: str | None) -> bool:
        blank = any(s.row.text(column or s.column).lower() in _ABSENT for s in stamps)
        return not blank and len(stamps) == len(set(map(self._part, stamps))) == self._parts

    def _count(self, stamps: list[Stamp], column: str | None) -> float:
        seen: dict[tuple[str, ...], Stamp] = {}
        total, where = 0.0, f"{self.key}where"
        for stamp in stamps:
            row, cell = stamp.row, column or stamp.column
            if (other := seen.setdefault(self._part(stamp), stamp)) is not stamp:
                cause = f"duplicate hour, first given on line {other.row.line}"
                raise row.fault(stamp.column, f"{cause}; choose a lane or direction in {where}")
            if not 0 <= (count := row.number(cell)) <= 1e9:
                raise row.fault(cell, f"should be a count from 0 to 1e9, got {count:g}")
            total += count
        if len(seen) < self._parts:
            raise row.fault(stamp.column, f"has {len(seen)} of the {self._parts} rows in {where}")
        return total


def afford(count: int, path: Path) -> None:
    if count > MAX_COUNTS:
        cause = f"time.horizon needs {count:,} counts or more, over all roads that use this file"
        raise InputError(f"{cause}; the limit is {MAX_COUNTS:,}", file=path)
