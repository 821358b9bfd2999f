"""Times of day and dates, as they are typed in tables."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from stackair.base.errors import InputError

_CLOCK = re.compile(
    r"(?P<h>\d{1,3})(?:[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?\s*(?P<half>[ap]m)?"
    r"\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_HOURS = re.compile(r"\d{1,6}(?:[.,]\d*)?", re.ASCII)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:(?:t|,?\s+)(.+))?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T: ]?([0-2]\d)([0-5]\d)?)?", re.ASCII)
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_WORDED = re.compile(
    r"(\d\d?[ -][a-z]{3,9},?[ -]\d{4}|[a-z]{3,9} \d\d?,? \d{4}|\d{4}-[a-z]{3,9}-\d\d?)\b"
)
_END = r"((?:\d{1,4}|\d\d?:\d\d(?::\d\d)?)(?:\s*[ap]m)?)"
_SPAN = re.compile(rf"{_END}\s*(?:[-–_]|to)\s*{_END}", re.ASCII)


class Moment(NamedTuple):
    day: date | None
    hour: float
    zone: float | None = None  # hours ahead of UTC, where the text says so


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """The order that dates such as `15/03/2024` prove, or None if they prove neither or both."""
    dates = [m for text in texts if (m := _DATE.fullmatch(text.lower())) and len(m[4]) == 4]
    first, second = (any(int(match[place]) > 12 for match in dates) for place in (1, 3))
    return first if first != second else None


def spelt_out(text: str) -> str:
    """`2024031507` or `15 Mar 2024` with the year first and separators; any other text as it is."""
    if not (match := _COMPACT.fullmatch(text)):
        if (worded := _WORDED.match(text.lower())) and (name := _MONTH.search(worded[0])):
            day, year = sorted(re.findall(r"\d+", worded[0]), key=len)
            number = _MONTH.pattern.split("|").index(name[0]) + 1
            return f"{year}-{number}-{day}{text[worded.end() :]}"
        return text
    year, month, day, hour, minute = match.groups()
    return f"{year}-{month}-{day}" + (f" {hour}:{minute or '00'}" if hour else "")


def date_and_time(text: str) -> tuple[str, str]:
    """The two parts of a text, of which either may be empty."""
    match = _DATE.fullmatch(spelt_out(text).lower())
    return (match[0][: match.end(4)], match[5] or "") if match else ("", text)


def read_span(text: str) -> tuple[float, float] | None:
    """The hours at which `07:00-07:15`, `0700_0800` or `11:00-12:00 PM` begins and ends."""
    if not (match := _SPAN.fullmatch(text.lower())):
        return None
    first, last = (re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", part) for part in match.groups())
    begin, end = read_hour(first), read_hour(last)
    if last.endswith("m") and not first.endswith("m"):
        begin = (end - ((end - begin) % 12 or 12)) % 24
    # `07:00-07:59` is a whole hour.
    end += (round(60 * end) % 5 == 4 and round(60 * begin) % 5 == 0) / 60
    return begin, begin + ((end - begin) % 24 or 24)


def read_moment(text: str, day_first: bool | None = None) -> Moment:
    """Read `7.5`, `07:30`, `7:30 pm` or `2024-03-15 07:30`."""
    if not (match := _DATE.fullmatch(spelt_out(text).lower())):
        if _HOURS.fullmatch(text):
            return Moment(None, float(text.replace(",", ".")))
        return _time_of_day(text.lower(), None, text)
    first, separator, second, last, rest = match.groups()
    if len(first) == 4:
        year, month, number = first, second, last
    elif len(last) == 4 and day_first is False:
        year, month, number = last, first, second
    elif len(last) == 4 and (day_first or separator == "."):
        year, month, number = last, second, first
    else:
        raise InputError(f"the order of day and month in {text!r} is not certain; write YYYY-MM-DD")
    try:
        day = date(int(year), int(month), int(number))
    except ValueError:
        raise InputError(f"{text!r} is not in the calendar") from None
    # Spreadsheets and pandas may leave out the time of midnight.
    return _time_of_day(rest or "0", day, text)


def read_hour(text: str) -> float:
    if (moment := read_moment(text)).day:
        raise InputError(f"should be an hour without a date, got {text!r}")
    return moment.hour


def zone_hours(sign: str | None, hours: str | None, minutes: str | None) -> float:
    """Ahead of UTC, from the parts of an offset such as `-03:30`."""
    return (int(hours or 0) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)


def _time_of_day(text: str, day: date | None, typed: str) -> Moment:
    if not (match := _CLOCK.fullmatch(text)):
        raise _unreadable(typed)
    hour = int(match["h"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise _unreadable(typed)
        hour = hour % 12 + 12 * (match["half"] == "pm")
    zone = None
    if offset := match["zone"]:
        if day is None:  # `07:00-08:00` is a range, not a time zone
            raise _unreadable(typed)
        digits = re.sub(r"\D", "", offset).ljust(4, "0")
        zone = zone_hours(offset[0], digits[:2], digits[2:])
    return Moment(day, hour + int(match["m"] or 0) / 60 + float(match["s"] or 0) / 3600, zone)


def _unreadable(text: str) -> InputError:
    return InputError(f"should be a time such as 7, 07:30 or 2024-03-15 07:30, got {text[:60]!r}")
