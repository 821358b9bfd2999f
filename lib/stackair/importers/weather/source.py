"""What a scenario says about a wind file, and what every reader of one returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.importers.tables.days import DatedSource, Midnights
from stackair.importers.tables.text import warn
from stackair.importers.tables.units import KMH_PER, scaled_unit
from stackair.scenario.schema_air import Meander

Velocities = NDArray[np.complex128]  # u + iv in km/h, time first; NaN where missing

MAX_SPEED = 500.0
STILL, WINDY = 2.0, 50.0  # km/h: no town has such a mean, the first over a week or more
IN_UTC = "its times are UTC and are used as they are; set utc_offset"


def _unit(text: str) -> str:
    if unit := scaled_unit(text):
        return unit
    raise InputError(f"should be one of {', '.join(KMH_PER)}, got {text!r}")


class WindSource(DatedSource):
    """`air.wind`, when it names a file."""

    units: Annotated[str, AfterValidator(_unit)] | None = None
    missing: tuple[float, ...] = ()
    meander: Meander | None = None
    u: str | None = None
    v: str | None = None

    def factor(self, stated: str | None) -> float:
        """What turns speeds into km/h, given the unit that the file states, if any."""
        if stated and self.units not in (None, stated, stated.split()[-1]):
            raise InputError(f"its speeds are in {stated}, but air.wind.units is {self.units}")
        if not (unit := stated or self.units):
            choices = ", ".join(KMH_PER)
            raise InputError(
                f"states no known unit of speed; set air.wind.units to one of {choices}"
            )
        scale, _, base = unit.rpartition(" ")
        return float(scale or 1) * KMH_PER[base]


@dataclass(frozen=True)
class Readings:
    """Wind at increasing `times`, in hours from some midnight."""

    path: Path
    times: Floats
    load: Callable[[NDArray[np.intp]], Velocities]  # by increasing index; a grid is read in part
    midnights: Midnights = field(default_factory=dict)  # empty without dates
    period: float | None = None  # hours after which the readings repeat
    # For a year: any `radiation` in W/m², `cloud` as a part of the sky, and `stability` from 0.
    # Also the `speed`, which a light wind may have without a direction.
    sky: dict[str, Floats] = field(default_factory=dict)
    ending: bool = False  # whether a reading stands for the hour that ends with it
    weekday: int | None = None  # of the first day, from 0 for Monday, if its date does not tell

    @property
    def spacing(self) -> float:
        """The usual hours between two readings, or 0 if there is only one."""
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0


def within(value: float, least: float, most: float) -> float:
    if not least <= value <= most:
        raise InputError(f"should be from {least:.4g} to {most:.4g}, got {value:g}")
    return value


def read_each[T](path: Path, records: Sequence[T], read: Callable[[T], float]) -> Floats:
    """A few odd values are missing. Many mean that the file is misunderstood."""
    values, faults = np.full(len(records), math.nan), []
    for k, record in enumerate(records):
        try:
            values[k] = read(record)
        except InputError as error:
            faults.append(error)
    if not faults:
        return values
    first, share = faults[0], f"{len(faults):,} of {len(records):,} values are odd"
    if len(faults) > max(2, len(records) / 10) or 2 * len(faults) >= len(records):
        hint = "if such a number marks a missing value, list it under air.wind.missing"
        raise InputError(f"{first.cause}. {share}; {hint}", first.key, path)
    warn(path, f"{share}, and count as missing; the first is on {first.key}: {first.cause}")
    return values


def check_mean(path: Path, winds: Velocities | Floats) -> None:
    if np.isfinite(winds).any():
        mean = np.abs(winds[np.isfinite(winds)]).mean()
        if mean > WINDY or (mean < STILL and len(winds) >= 7 * 24):
            warn(path, f"its mean wind is {mean:.3g} km/h; check the unit")


def velocity(speed: float, from_degrees: float) -> complex:
    """A calm needs no direction. As vectors, 350° and 10° average to north and not to south."""
    return -1j * speed * np.exp(-1j * np.radians(from_degrees)) if speed else 0j
