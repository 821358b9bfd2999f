"""Hourly counts in a CSV file, as the rate of an entry or an exit."""

import math
import re
from pathlib import Path
from typing import Any

from stackair.errors import InputError, suggestion
from stackair.io.clock import read_moment
from stackair.io.csv_layout import column_key
from stackair.io.tables import Row, read_table
from stackair.scenario.excerpt import Frame
from stackair.scenario.record import Record

MAX_COUNTS = 5_000_000  # hours of the run, summed over the gates that use one file
_RANGE = re.compile(r"([\d:]+)\s*[-–]\s*([\d:]+)")


class CountsSource(Record):
    file: str
    column: str | None = None  # may be left out if the file has one column of counts


class CountsFile:
    """A row holds the vehicles of the hour that begins at its `hour`.

    Up to `afterwards` hours beyond the frame are read too, as far as the file has them.
    """

    def __init__(self, path: Path, frame: Frame, afterwards: int = 0) -> None:
        self.table = read_table(path, ["hour"], None, {"time": "hour", "hours": "hour"})
        self.rows = self._by_second()
        self.hours = self._hours(frame, afterwards)
        self.served = 0

    def counts(self, column: str | None) -> dict[str, Any]:
        """One column, in the shape of `Counts`. A bad choice of column names no file."""
        choices = [name for name in self.table.columns if name != "hour"]
        if column is None and len(choices) == 1:
            column = choices[0]
        if column is None:
            raise InputError(f"missing; the choices are {', '.join(choices)[:200]}", "column")
        if column_key(column) not in choices:
            hint = suggestion(column_key(column), choices)
            raise InputError(f"{self.table.path.name} has no column {column!r}{hint}", "column")
        self.served += len(self.hours)
        self._afford(self.served)
        rates = []
        for row in self.hours.values():
            rates.append(row.number(column))
            if not 0 <= rates[-1] <= 1e12:
                raise row.fault(column, f"should be a count from 0 to 1e12, got {rates[-1]:g}")
        return {"times": list(self.hours), "rates": rates}

    def _by_second(self) -> dict[int, Row]:
        rows: dict[int, Row] = {}
        for row in self.table:
            second = round(3600 * _beginning(row))
            if second in rows:
                raise row.fault("hour", f"duplicate hour, first given on line {rows[second].line}")
            if (second - next(iter(rows), second)) % 3600:
                cause = "rows must be whole hours apart; add shorter counts up to hourly ones"
                raise row.fault("hour", cause)
            rows[second] = row
        if not rows:
            raise InputError("has no counts", file=self.table.path)
        if (min(rows), max(rows)) == (3600, 24 * 3600):
            cause = "hours 1 to 24 may mark the end of each hour; give its beginning, 0 to 23"
            raise rows[max(rows)].fault("hour", cause)
        return rows

    def _hours(self, frame: Frame, afterwards: int) -> dict[float, Row]:
        """The row for each hour that the run touches. A table within one day repeats daily."""
        phase, daily = min(self.rows) % 3600, max(self.rows) < 24 * 3600
        begin, end = frame.begin, frame.end
        first = math.floor(begin - phase / 3600 + 1e-9)
        last = max(math.ceil(end - phase / 3600 - 1e-9), first + 1)
        self._afford(last - first)
        hours = {}
        for second in range(3600 * first + phase, 3600 * (last + afterwards) + phase, 3600):
            if (row := self.rows.get(second % (24 * 3600) if daily else second)) is None:
                if second >= 3600 * last + phase:
                    break
                raise InputError(
                    f"has no row for hour {second / 3600:g}, "
                    f"and the run lasts from {begin:g} h to {end:g} h",
                    "column hour",
                    self.table.path,
                )
            hours[second / 3600] = row
        return hours

    def _afford(self, count: int) -> None:
        if count > MAX_COUNTS:
            cause = f"the run needs {count:,} counts or more; the limit is {MAX_COUNTS:,}"
            raise InputError(cause, file=self.table.path)


def _beginning(row: Row) -> float:
    text = row.text("hour")
    try:
        span = _RANGE.fullmatch(text)
        moments = [read_moment(part) for part in (span.groups() if span else [text])]
    except InputError as error:
        raise row.fault("hour", error.cause) from None
    if moments[0].day:
        raise row.fault("hour", f"should be an hour without a date, got {text!r}")
    # `07:00-07:59` is an hour too.
    if span and not 0.98 < (moments[1].hour - moments[0].hour) % 24 < 1.001:
        raise row.fault("hour", f"{text!r} is not one hour long")
    return moments[0].hour
