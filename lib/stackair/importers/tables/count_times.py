"""The interval that each count in a table covers."""

import re
from itertools import pairwise

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.clock import Moment, read_hour, read_span
from stackair.importers.tables.days import DatedSource, Midnights
from stackair.importers.tables.roles import Roles
from stackair.importers.tables.rows import Row
from stackair.importers.tables.stamps import (
    Stamp,
    date_columns,
    minute_column,
    read_stamps,
    timeline,
)
from stackair.importers.tables.text import warn

HOUR, DAY = 3600, 24 * 3600
_TIME_COLUMN = re.compile(r"(?:h(?:our|r)?_?(\d\d?))|(\d\d?(?::\d\d|_?[ap]m).*|\d+_?[-–_]_?\d+.*)")
_BEGINS = re.compile("start|begin|from")


class CountTimes:
    """The columns that say when: `dates`, a `begin`, an `end`, or one `across` for each time."""

    def __init__(self, roles: Roles, rows: list[Row], source: DatedSource, key: str) -> None:
        self.roles, self.offset, self.key = roles, source.utc_offset, key
        self.dates, begin, self.end = date_columns(roles), roles.get("time"), roles.get("end")
        if begin and _BEGINS.search(begin) and "end" in roles.table.columns:
            self.end = self.end or "end"
        # Beside an end, a vague name such as `interval` may hold anything.
        sure = begin and ("time" in roles.named or _BEGINS.search(begin))
        self.begin = begin if sure or not self.end else None
        self.across = {} if self.begin or self.end else self._time_columns()
        clocks = {self.begin, self.end, *self.across} - {None}
        self.columns = {*self.dates, *clocks, minute_column(roles)} - {None}
        one_day = len({tuple(map(row.text, self.dates)) for row in rows}) == 1
        if one_day and clocks and not source.day and self.offset is None:
            self.dates = []  # so its date need not be certain

    def intervals(self, rows: list[Row]) -> tuple[dict[int, list[Stamp]], int, Midnights]:
        """The stamps by the second at which each begins, the seconds that each lasts, and dates."""
        table, stamps = self.roles.table, self._stamps(rows)
        with in_file(table.path):
            hours, midnights, _ = timeline(stamps, self.offset, f"{self.key}utc_offset")
        if self.offset is None and all(stamp.moment.zone == 0 for stamp in stamps):
            warn(
                table.path, f"its times are UTC and are used as they are; see {self.key}utc_offset"
            )
        seconds = [round(HOUR * hour) for hour in hours]
        length, own = _length(stamps, seconds), [stamp.moment.hour for stamp in stamps]
        if stamps[0].hours is None and self.end:
            seconds = [_rounded_up(second) - length for second in seconds]
        elif stamps[0].hours is None and (min(own), max(own)) == (length / HOUR, 24):
            last = stamps[own.index(24)]
            cause = "times up to 24 may mark the end of each count; if so, name this column"
            raise last.row.fault(last.column, f"{cause} as `end` in {self.key}columns")
        found: dict[int, list[Stamp]] = {}
        for stamp, second in zip(stamps, seconds, strict=True):
            start = second % DAY if second < 0 and not midnights else second
            found.setdefault(start, []).append(stamp)
        return found, length, midnights

    def _stamps(self, rows: list[Row]) -> list[Stamp]:
        roles = self.roles
        if not self.columns:
            cause = f"has no column 'time' or 'hour' among {roles.table.listed()}"
            raise roles.table.fault(f"{cause}; name one in {self.key}columns")
        if self.across:
            dated = read_stamps(roles, rows, self.dates, None) if self.dates else []
            days = [stamp.moment.day for stamp in dated] or [None] * len(rows)
            return [
                Stamp(row, name, Moment(day, hour), hours)
                for row, day in zip(rows, days, strict=True)
                for name, (hour, hours) in self.across.items()
            ]
        stamps = read_stamps(roles, rows, self.dates, self.begin or self.end)
        if not (self.begin and self.end):
            return stamps
        ends = (
            _rounded_up(round(HOUR * s.moment.hour)) for s in read_stamps(roles, rows, [], self.end)
        )
        return [
            stamp._replace(hours=(end / HOUR - stamp.moment.hour) % 24 or 24)
            for stamp, end in zip(stamps, ends, strict=True)
        ]

    def _time_columns(self) -> dict[str, tuple[float, float | None]]:
        """Columns such as `07:00`, `7-8` or `h07`, with their hour and any length."""
        table, found = self.roles.table, dict[str, tuple[float, float | None]]()
        for column in table.columns:
            if match := _TIME_COLUMN.fullmatch(column):
                text = match[1] or table.label(column)
                try:
                    span = read_span(text)
                    hour = span[0] if span else read_hour(text)
                    found[column] = hour, span[1] - hour if span else None
                except InputError as error:
                    raise table.fault(f"the column {text!r} {error.cause}") from None
        return found if len(found) > 1 else {}


def _rounded_up(second: int) -> int:
    """07:14 and 07:14:59 end the same interval as 07:15."""
    return second + -second % 300 if second % 300 >= 240 else second


def _length(stamps: list[Stamp], seconds: list[int]) -> int:
    """The seconds that a count lasts: as its range says, or until the nearest next one."""
    ordered = sorted(zip(seconds, range(len(stamps)), strict=True))
    gaps = [(b - a, k) for (a, _), (b, k) in pairwise(ordered) if b > a]
    gap, nearest = min([*gaps, (HOUR, 0)])
    length = round(HOUR * stamps[0].hours) if stamps[0].hours else gap
    for stamp in stamps:
        if stamp.hours and (
            HOUR % round(HOUR * stamp.hours) or round(HOUR * stamp.hours) != length
        ):
            cause = "ranges should all last an hour, or the same part of one, such as 15 minutes"
            raise stamp.row.fault(stamp.column, cause)
    odd = [k for step, k in gaps if step % length] + [nearest] * bool(HOUR % length)
    if odd:
        cause = "times should be evenly spaced, by an hour or by a part of it such as 15 minutes"
        raise stamps[odd[0]].row.fault(stamps[odd[0]].column, cause)
    return length
