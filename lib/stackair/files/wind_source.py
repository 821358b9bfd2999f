"""What a scenario says about a wind file, and what every reader of one returns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from stackair.errors import InputError
from stackair.scenario.model import Record, refusal
from stackair.scenario.schema_air import Meander

Floats = NDArray[np.float64]
Velocities = NDArray[np.complex128]  # u + iv in km/h, time first; NaN where missing
Day = tuple[int, int, int]

MAX_SPEED = 500.0
KM_PER_HOUR = {"m/s": 3.6, "km/h": 1.0, "knots": 1.852, "mph": 1.609344}
_SPELLINGS = {
    "m/s": r"m(et(er|re)s?)?(per|p)?s(ec(ond)?)?1?",
    "km/h": r"(km|kilomet(er|re)s?)(per|p)?h(r|our)?1?|kph",
    "knots": r"knots?|kts?|kn",
    "mph": r"mph|mi(les?)?(per)?h(r|our)?1?",
}
DAY = re.compile(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)", re.ASCII)


def speed_unit(text: str) -> str | None:
    """The key of KM_PER_HOUR that `text` spells, as `m s**-1` spells `m/s`."""
    bare = re.sub(r"[\W_]", "", text.lower())
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, bare)), None)


def _unit(text: str) -> str:
    if unit := speed_unit(text):
        return unit
    raise refusal("", f"should be one of {', '.join(KM_PER_HOUR)}, got {text!r}")


def _day(text: str) -> str:
    if text.lower() != "mean" and not DAY.fullmatch(text):
        raise refusal("", f"should be MM-DD, YYYY-MM-DD or mean, got {text!r}")
    return text.lower()


class WindSource(Record):
    """`air.wind`, when it names a file."""

    file: str
    day: Annotated[str, AfterValidator(_day)] | None = None
    units: Annotated[str, AfterValidator(_unit)] | None = None
    utc_offset: Annotated[float, Field(ge=-14, le=14)] | None = None
    missing: tuple[float, ...] = ()
    meander: Meander | None = None
    u: str | None = None
    v: str | None = None

    def factor(self, stated: str | None) -> float:
        """What turns speeds into km/h, given the unit that the file states, if any."""
        if stated and self.units and stated != self.units:
            raise InputError(f"its speeds are in {stated}, but air.wind.units is {self.units}")
        if not (unit := stated or self.units):
            choices = ", ".join(KM_PER_HOUR)
            raise InputError(
                f"states no known unit of speed; set air.wind.units to one of {choices}"
            )
        return KM_PER_HOUR[unit]


@dataclass(frozen=True)
class Readings:
    """Wind at increasing `times`, in hours from some midnight."""

    path: Path
    times: Floats
    load: Callable[[NDArray[np.intp]], Velocities]  # by increasing index; a grid is read in part
    midnights: Mapping[Day, float] = field(default_factory=dict)  # empty without dates
    period: float | None = None  # hours after which the readings repeat


def velocity(speed: float, from_degrees: float) -> complex:
    """A calm needs no direction. As vectors, 350° and 10° average to north and not to south."""
    return -1j * speed * np.exp(-1j * np.radians(from_degrees)) if speed else 0j
