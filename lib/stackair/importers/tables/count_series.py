"""The counts of one site, as vehicles an hour over a run."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Literal

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.count_times import DAY, HOUR
from stackair.importers.tables.days import DatedSource, Midnights, Span, midnight_of
from stackair.importers.tables.roles import label_key
from stackair.importers.tables.stamps import Stamp
from stackair.importers.tables.text import warn
from stackair.importers.tables.units import per_hour

MAX_COUNTS = 5_000_000  # intervals of the run, summed over the gates that use one file
_ABSENT = ("", "na", "n/a", "nan", "null")
MAX_LANE, MAX_ROAD = 2200, 20_000  # vehicles/h that are plausible
# Columns whose names say what their counts are per: Madrid's, DATEX II's, and daily means.
_PER = {"hour": "intensidad|(vehicle_?)?flow_?rate", "day": r"aa?d[tf]|.*(per_|/)day\W*"}
# Rows that differ in such a column count different vehicles, even if they count as many.
_PARTS = re.compile("lane|dir(ection)?(?![a-z])|class|vehicle_?type|channel|detector|sensor")


class UncountedError(InputError):
    """A series has no count for some hour of the run."""


class CountedSource(DatedSource):
    """What a user says about a table of counts."""

    per: Literal["hour", "interval", "day"] | None = None

    def stated_factor(self, column: str) -> float | None:
        """What turns a column of rates into vehicles/h. None for the totals of intervals."""
        if not self.per and (factor := per_hour(column)):
            return factor
        usual = next((per for per, names in _PER.items() if re.fullmatch(names, column)), "")
        return {"hour": 1, "day": 1 / 24}.get(self.per or usual)


@dataclass(frozen=True)
class Series:
    path: Path
    source: CountedSource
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
        stated, rates, left_out = self.source.stated_factor(column or ""), {}, 0
        repeats: set[int] = set()
        for k in range(first, last + afterwards * HOUR // length):
            second = k * length + phase
            start = second % DAY if daily else second + midnight
            days = self._by_clock[start] if mean else [start] * (start in self.stamps)
            found = [self._once(self.stamps[day], column, repeats) for day in days]
            whole = [own for own in found if self._is_whole(own, column)]
            if k >= last and not whole:
                break
            if not days:
                raise UncountedError(
                    f"has no row for hour {second / HOUR:g}, "
                    f"and the run lasts from {run[0]:g} h to {run[1]:g} h",
                    f"column {self.stamps[self._span[0]][0].column}",
                    self.path,
                )
            left_out += len(days) - len(whole)
            counts = (self._count(own, column) for own in whole or found[:1])
            rates[second / HOUR] = (stated or HOUR // length) * fmean(counts)
        if repeats:
            what = f"skipped {len(repeats):,} rows that repeat a time and its count"
            warn(self.path, f"{what}, the first on line {min(repeats)}")
        if not (stated or self.source.per):
            self._check_totals(max(rates.values()))
        if left_out:
            warn(
                self.path, f"the mean day leaves out {left_out:,} counts that are blank or repeated"
            )
        return rates

    def _check_totals(self, peak: float) -> None:
        if peak > (MAX_LANE * self._parts if self.length < HOUR else MAX_ROAD):
            warn(
                self.path,
                f"as totals of {self.length / 60:g} minutes, its counts reach {peak:,.0f} "
                f"vehicles/h; set {self.key}per to hour or day if they are rates, or to interval",
            )

    def _once(self, stamps: list[Stamp], column: str | None, repeats: set[int]) -> list[Stamp]:
        """Without those that repeat a count, whose lines are added to the `repeats`."""
        if len(stamps) == 1:
            return stamps
        first: dict[tuple[str, ...], Stamp] = {}
        parts = list(filter(_PARTS.search, stamps[0].row.table.columns))
        for stamp in stamps:
            cells = map(stamp.row.id, (column or stamp.column, *parts))
            if first.setdefault((*self._part(stamp), *cells), stamp) is not stamp:
                repeats.add(stamp.row.line)
        return list(first.values())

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
