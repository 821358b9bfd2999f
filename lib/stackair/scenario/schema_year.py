"""A year: its weather, the course of its traffic, and what monitors measured in it."""

import math
from datetime import datetime
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, NaiveDatetime, Tag, field_validator, model_validator

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.scenario.record import Point, Record
from stackair.scenario.schema_air import No2, Nox, Speed, SteadyWind

DAY, WEEK, YEAR = 24, 168, 8760  # h
MAX_HOURS = 30 * 8784
CORRECTIONS = 0.1, 10  # the least and the greatest factor on traffic's NOx
MAX_MONITORS = 1000
UNKNOWN = "-"  # in the place of a stability class
WEST = SteadyWind(from_degrees=270, speed=10)  # the period's wind, in a year from all sides
Degrees = Annotated[float, Field(ge=0, le=360)]


class AllSides(Record):
    """Wind of one speed, which comes from every side equally often."""

    speed: Speed
    # As by an import. The year then gives way to any air that is stated for the period.
    assumed: bool = Field(False, exclude_if=lambda flag: not flag)


class Weather(Record):
    """A value for each hour from `start`. A gap has no speed, and a calm needs no direction."""

    start: NaiveDatetime = datetime(2001, 1, 1)  # a Monday
    speed: Annotated[tuple[Speed | None, ...], Field(max_length=MAX_HOURS)]
    from_degrees: tuple[Degrees | None, ...]
    stability: Annotated[str, Field(pattern=rf"^[A-F{UNKNOWN}]*$")] = ""  # a letter for each hour

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        for key in ("from_degrees", *["stability"] * bool(self.stability)):
            if (found := len(getattr(self, key))) != len(self.speed):
                raise InputError(f"has {found:,} hours, but speed has {len(self.speed):,}", key)
        if all(speed is None for speed in self.speed):
            raise InputError("has no hour with a wind", "speed")
        return self

    def winds(self) -> tuple[Floats, Floats]:
        """Speeds, with NaN in a gap, and directions, with NaN where there is none."""
        speed = np.array(self.speed, dtype=float)
        return speed, np.where(speed > 0, np.array(self.from_degrees, dtype=float), np.nan)

    def hours_of_week(self) -> np.ndarray:
        first = DAY * self.start.weekday() + self.start.hour
        return (first + np.arange(len(self.speed))) % WEEK


def _kind(weather: Any) -> str:
    speed = weather.get("speed") if isinstance(weather, dict) else getattr(weather, "speed", None)
    return "<series>" if isinstance(speed, list | tuple) else "<steady>"


class Monitor(Record):
    """Annual means in µg/m³ that were measured `at` a point, with the background included."""

    at: Point
    no2: No2 | None = None
    nox: Nox | None = None

    @model_validator(mode="after")
    def _measures(self) -> Self:
        if self.no2 is None and self.nox is None:
            raise InputError("give no2 or nox, in µg/m³")
        return self


class Year(Record):
    weather: Annotated[
        Annotated[Weather, Tag("<series>")] | Annotated[AllSides, Tag("<steady>")],
        Discriminator(_kind),
    ]
    # Factors on the period's demand, for each hour of the day, or of the week from Monday.
    traffic: tuple[Annotated[float, Field(ge=0, le=100)], ...] = (1.0,) * DAY
    levels: Annotated[int, Field(ge=1, le=DAY)] = 3  # of demand, each with its own equilibrium
    monitors: dict[str, Monitor] = Field(default_factory=dict, max_length=MAX_MONITORS)
    correction: Annotated[float, Field(ge=CORRECTIONS[0], le=CORRECTIONS[1])] = 1.0

    @field_validator("traffic")
    @classmethod
    def _a_day_or_a_week(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if len(factors) not in (DAY, WEEK):
            raise InputError(
                f"should be {DAY} factors for a day or {WEEK} for a week, not {len(factors)}"
            )
        if max(factors) < 1e-3:
            raise InputError("leaves no traffic in any hour")
        return factors

    @property
    def week(self) -> Floats:
        return np.resize(self.traffic, WEEK)

    def commonest_wind(self) -> SteadyWind:
        """From the commonest of twelve sectors, at the median speed. A tie goes to the west."""
        if isinstance(self.weather, AllSides):
            return WEST
        speed, degrees = self.weather.winds()
        sectors = np.rint((degrees[np.isfinite(degrees)] - 270) / 30).astype(int) % 12
        sector = int(np.bincount(sectors, minlength=1).argmax())
        return SteadyWind(from_degrees=(270 + 30 * sector) % 360, speed=np.nanmedian(speed))

    @property
    def assumed(self) -> bool:
        return isinstance(self.weather, AllSides) and self.weather.assumed

    def turned(self, degrees: float) -> Self:
        """With every wind coming from that much further clockwise."""
        if isinstance(self.weather, AllSides):
            return self
        turned = (self.weather.winds()[1] + degrees) % 360
        values = [None if math.isnan(value) else value for value in turned.tolist()]
        return self.replace(weather=self.weather.replace(from_degrees=values))
