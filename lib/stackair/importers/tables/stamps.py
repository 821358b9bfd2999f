"""The time of each row of a table, in one column or in several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import islice, pairwise
from typing import NamedTuple

from stackair.base.errors import InputError
from stackair.importers.tables.clock import (
    Moment,
    date_and_time,
    day_comes_first,
    read_moment,
    read_span,
    zone_hours,
)
from stackair.importers.tables.days import Day, days_between, typical_year
from stackair.importers.tables.roles import Roles
from stackair.importers.tables.rows import Row

_REMARK = r"(_?[(\[].*|_(utc|gmt|local|lst))?"  # as in `time (UTC)`
TIME_ROLES = {
    "time": [
        rf"({names}){_REMARK}"
        for names in (
            "date_?time|date/time|time_?stamp|valid_time",
            "time",
            "(start|begin|from)_?(time|hour)|(time|hour|interval|period)_(start|begin|beginning)",
            "hours?|hr|hh|hour_of_day",
            "valid",
            "start|begin|interval|time_(interval|period|of_day)|period",
        )
    ],
    "date": [rf"(date|yyyymmdd){_REMARK}", "(count|start|local|report)_date"],
    "year": ["year|yr|yyyy"],
    "month": ["month|mo|m", "mm"],
    "day": ["day|dy|dd|d"],
    "minute": ["minutes?"],
}
_EPOCH = re.compile(r"1\d{9}")  # seconds since 1970
_MIDNIGHT = re.compile(r"[0:. ]*z?|12:00(:00)?\s*am")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])_?(?:([+-])_?(\d\d?):?(\d\d)?)?")
_DIGITS = re.compile(r"\d{1,4}", re.ASCII)


class Stamp(NamedTuple):
    row: Row
    column: str  # that a fault of this time is blamed on
    moment: Moment
    hours: float | None = None  # for which it lasts, if it is a range


class Timeline(NamedTuple):
    hours: list[float]  # from the first midnight
    midnights: dict[Day, float]  # empty without dates
    period: float | None  # after which a whole typical year repeats


def date_columns(roles: Roles) -> list[str]:
    """None, one, or those of the year, the month and the day."""
    if column := roles.get("date"):
        return [column]
    if not (day := roles.get("day")):
        return []
    if any(date_and_time(row.text(day))[0] for row in islice(roles.table, 1)):
        return [day]
    year, month = roles.get("year"), roles.get("month")
    if not (year and month):
        return []
    # A single day with a year of two digits has no certain date, and needs none.
    days = {(row.id(year), row.id(month), row.id(day)) for row in roles.table}
    return [] if len(days) == 1 and len(days.pop()[0]) < 4 else [year, month, day]


def minute_column(roles: Roles) -> str | None:
    """`min` and `mm` may be a minimum or rain, unless the time is in other such parts."""
    columns, dates = roles.table.columns, date_columns(roles)
    short = ["mm"] * (roles.get("time") == "hh") + ["min", "mn"] * (
        len(dates) == 3 and "max" not in columns
    )
    return roles.get("minute") or next((c for c in short if c in columns and c not in dates), None)


def read_stamps(
    roles: Roles, rows: Sequence[Row], dates: list[str], clock: str | None
) -> list[Stamp]:
    """`clock` is the column with the time of day, unless the date has it or there is none."""
    days = [date_and_time("-".join(map(row.id, dates))) for row in rows]
    for row, (day, rest) in zip(rows, days, strict=True):
        if rest and not day:
            raise row.fault(dates[0], f"should be a date such as 2024-03-15, got {rest[:60]!r}")
    # A spreadsheet writes a plain date with the time of midnight.
    if clock is None or not all(_MIDNIGHT.fullmatch(rest) for _, rest in days):
        clock, texts = dates[0], [" ".join(parts).strip() for parts in days]
    else:
        times = _clock_texts(roles, rows, clock, bool(dates))
        texts = [
            time if date_and_time(time)[0] or _EPOCH.fullmatch(time) else f"{day} {time}".strip()
            for (day, _), time in zip(days, times, strict=True)
        ]
    label = " ".join([*dates, clock])
    day_first = True if "dd/mm" in label else False if "mm/dd" in label else day_comes_first(texts)
    zone = None
    if named := _ZONE.search(label):
        zone = zone_hours(*named.groups())
    # After a date, the end of `07:00-08:00` is a time zone, unless every row is a short range.
    ranges = not date_and_time(texts[0])[0] or all(map(_is_range, texts))
    stamps = []
    for row, text in zip(rows, texts, strict=True):
        try:
            stamps.append(Stamp(row, clock, *_read(text, day_first, zone, ranges)))
        except InputError as error:
            raise row.fault(clock, error.cause) from None
    return stamps


def _clock_texts(roles: Roles, rows: Sequence[Row], clock: str, dated: bool) -> list[str]:
    texts = [row.id(clock) for row in rows]
    for row, text in zip(rows, texts, strict=True):
        if not text:
            raise row.fault(clock, "is blank; it should be a time")
    if not all(map(_DIGITS.fullmatch, texts)):
        return texts
    if minute := minute_column(roles):
        return [f"{h}:{row.id(minute):0>2}" for row, h in zip(rows, texts, strict=True)]
    padded = any(len(text) == 4 and text[0] == "0" for text in texts)
    if padded or (dated and max(map(int, texts)) > 24):
        return [f"{text[:-2] or 0}:{text[-2:]:0>2}" for text in texts]
    return texts


def _is_range(text: str) -> bool:
    with suppress(InputError):
        span = read_span(date_and_time(text)[1])
        return span is not None and span[1] - span[0] < 1.001
    return False


def _read(
    text: str, day_first: bool | None, zone: float | None, ranges: bool
) -> tuple[Moment, float | None]:
    if _EPOCH.fullmatch(text):
        text, ranges = datetime.fromtimestamp(int(text), UTC).isoformat(), False
    day, time = date_and_time(text)
    if ranges and (span := read_span(time)):
        on = read_moment(day, day_first).day if day else None
        return Moment(on, span[0], zone), span[1] - span[0]
    moment = read_moment(text, day_first)
    return moment._replace(zone=zone if moment.zone is None else moment.zone), None


def timeline(stamps: Sequence[Stamp], utc_offset: float | None, key: str) -> Timeline:
    """On the scenario's clock. With `utc_offset`, a time that names no zone is in UTC."""
    first, hours = stamps[0].moment, []
    for row, column, (day, hour, zone), _ in stamps:
        if (day is None) != (first.day is None):
            raise row.fault(column, "either every row has a date, or none has")
        if day is None and first.hour > 20_000:  # a spreadsheet stores 2024-03-15 as 45366
            cause = f"{hour:g} looks like a spreadsheet's day number; format the column as dates"
            raise row.fault(column, cause)
        if utc_offset is not None and zone is None and re.search("local|lst", column):
            raise row.fault(column, f"is local time already; remove {key}")
        hours.append(hour if utc_offset is None else hour + utc_offset - (zone or 0))
    if not (dates := [stamp.moment.day for stamp in stamps if stamp.moment.day]):
        if utc_offset is not None:
            raise InputError(f"has no dates, so its times are clock hours; remove {key}")
        return Timeline([round(hour, 9) for hour in hours], {}, None)
    if _is_typical(dates):
        starts, midnights, period = typical_year([_day(day) for day in dates])
    else:
        origin, period = dates[0].toordinal(), None
        starts = [24.0 * (day.toordinal() - origin) for day in dates]
        # 24:00 ends its day, and opens no other.
        found = {
            int((start + hour - (hour == 24)) // 24)
            for start, hour in zip(starts, hours, strict=True)
        }
        valid = (k for k in sorted(found) if 1 <= origin + k <= date.max.toordinal())
        midnights = {_day(date.fromordinal(origin + k)): 24.0 * k for k in valid}
    return Timeline(
        [round(a + b, 9) for a, b in zip(starts, hours, strict=True)], midnights, period
    )


def _is_typical(dates: list[date]) -> bool:
    """Whether each month follows the one before, but comes from a year of its own."""
    changes = [(a, b) for a, b in pairwise(dates) if a.year != b.year]
    return bool(changes) and all(
        b.day == 1 and b.month > 1 and days_between(_day(a), _day(b)) == 1 for a, b in changes
    )


def _day(day: date) -> Day:
    return day.year, day.month, day.day
