"""The days of a dated file, and the one among them that a run uses."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from stackair.base.errors import InputError
from stackair.importers.tables.roles import Values
from stackair.scenario.record import Record

Day = tuple[int, int, int]
Span = tuple[float, float]  # in hours
Midnights = Mapping[Day, float]  # in hours from the first

_DAY = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)", re.ASCII)


def checked_day(text: str) -> str:
    if text.lower() != "mean" and not _DAY.fullmatch(text):
        raise InputError(f"should be MM-DD, YYYY-MM-DD or mean, got {text!r}")
    return text.lower()


class DatedSource(Record):
    """What a scenario says about a file of values in time."""

    file: str
    day: Annotated[str, AfterValidator(checked_day)] | None = None
    utc_offset: Annotated[float, Field(ge=-14, le=14)] | None = None
    columns: dict[str, str] = Field(default_factory=dict)  # by role
    where: dict[str, Values] = Field(default_factory=dict)  # by column


def midnight_of(day: str | None, midnights: Midnights, span: Span, run: Span, key: str) -> float:
    """The hour at which `day` begins, in a file of this `span`. The day was given under `key`."""
    if not (days := list(midnights)):
        if day:
            raise InputError(f"has no dates to choose from; remove {key}")
        return 0.0
    extent = f"it runs from {_iso(days[0])} to {_iso(days[-1])}"
    if day is None:
        if span[1] - span[0] > max(24, run[1]) + 1e-6:
            raise InputError(f"holds several days: {extent}; set {key} to one, or to mean")
        # A day in UTC may begin on the evening before.
        return next(
            (at for at in midnights.values() if at + run[0] >= span[0] - 1), midnights[days[0]]
        )
    year, month, number = (int(part or 0) for part in _DAY.findall(day)[0])
    alike = [known for known in days if known[1:] == (month, number)]
    found = [known for known in alike if year in (0, known[0])]
    if len(found) == 1:
        return midnights[found[0]]
    if alike:
        choices = ", ".join(map(_iso, alike))[:200]
        raise InputError(f"{key} is {day}, but should be one of {choices}")
    raise InputError(f"has no day {day} (the month comes before the day): {extent}")


def days_between(before: Day, after: Day) -> int:
    """By month and day alone, in a year that may lack 29 February."""
    if (before[1:], after[1:]) == ((2, 28), (3, 1)):
        return 1
    return (date(2000, *after[1:]) - date(2000, *before[1:])).days % 366


def typical_year(days: Sequence[Day]) -> tuple[list[float], dict[Day, float], float | None]:
    """For records in order, whose years are only labels: the midnight of each record and of each
    day, and the hours after which a whole year closes on itself."""
    hours, midnights = [0.0], {days[0]: 0.0}
    for before, day in pairwise(days):
        hours.append(hours[-1] + 24 * (0 if day == before else days_between(before, day)))
        if hours[-1] > hours[-2]:
            midnights.setdefault(day, hours[-1])
    return hours, midnights, hours[-1] + 24 if days_between(days[-1], days[0]) == 1 else None


def _iso(day: Day) -> str:
    return "{:04}-{:02}-{:02}".format(*day)
