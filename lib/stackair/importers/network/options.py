"""What a user may choose about an import."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stackair.base.errors import InputError, known, whole_number
from stackair.importers.tables.units import KM_PER, KMH_PER, SECONDS_PER, time_unit
from stackair.scenario.record import Record

# With trips a run goes on until they have ended, so it needs no second hour to fill and to drain.
HOURS = {"paper": 2.0, "city": 1.0}
TABLE_ZONES, ASSUMED_ZONES = 500, 64  # at most: that a file gives, and that we make up
_CITY_FILES = ("zones", "counts", "weather", "buildings", "population")
MAX_STEP = 0.05  # h; more is a step given in seconds by mistake


def _listed(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def seconds_in(unit: Any) -> Any:
    """Of a unit of time, given by its name or as a number of seconds."""
    if name := time_unit(str(unit)) if not any(map(str.isdigit, str(unit))) else None:
        return SECONDS_PER[name]
    with suppress(TypeError, ValueError):
        if 1e-3 <= float(unit) <= 1e5:
            return float(unit)
    raise InputError(f"should be min, h, s or a number of seconds, got {unit!r}")


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Values = Annotated[list[str], BeforeValidator(_one_or_more)]


class Options(Record):
    """One field for each flag of `stackair import`. None leaves the choice to the importer."""

    model: Literal["paper", "city"] = "paper"
    roads: Names | None = None
    trips: Path | None = None
    trip_hours: float | None = None
    trips_per_person: float | None = None
    zones: Path | None = None
    counts: Path | None = None
    imported_ids: bool = False
    max_zones: int | None = None
    start: float = 7.0
    hours: float | None = None
    step: float | None = None
    crs: str | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
    time_unit: float | None = None  # in seconds
    capacity_per: Literal["lane", "link"] | None = None
    car_uses: Names = ()
    layer: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    oneway_values: dict[str, str] = Field(default_factory=dict)
    lanes_per: Literal["road", "direction"] | None = None
    join_crossings: bool = False
    directed: bool = False
    trip_columns: dict[str, str] = Field(default_factory=dict)
    trip_where: dict[str, Values] = Field(default_factory=dict)
    trip_period: Names = ()
    trip_matrix: Names = ()
    trip_lookup: str | None = None
    trip_ids: Literal["zone", "node"] | None = None
    zone_columns: dict[str, str] = Field(default_factory=dict)
    zone_layer: str | None = None
    zone_crs: str | None = None
    count_columns: dict[str, str] = Field(default_factory=dict)
    count_where: dict[str, Values] = Field(default_factory=dict)
    count_day: str | None = None
    count_utc_offset: float | None = None
    count_per: Literal["hour", "interval", "day", "weekday"] | None = None
    count_crs: str | None = None
    count_stiffness: float | None = None
    weather: Path | None = None
    weather_units: str | None = None
    weather_utc_offset: float | None = None
    weather_columns: dict[str, str] = Field(default_factory=dict)
    buildings: Path | None = None
    building_layer: str | None = None
    building_columns: dict[str, str] = Field(default_factory=dict)
    population: float | Path | None = None
    population_crs: str | None = None
    population_layer: str | None = None
    population_columns: dict[str, str] = Field(default_factory=dict)

    @field_validator("time_unit", mode="before")
    @classmethod
    def _in_seconds(cls, unit: Any) -> Any:
        return None if unit is None else seconds_in(unit)

    @field_validator("roads")
    @classmethod
    def _in_lower_case(cls, classes: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return classes and tuple(name.lower() for name in classes)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for key, units in (("length_unit", KM_PER), ("speed_unit", KMH_PER)):
            if (unit := getattr(self, key)) is not None:
                known(unit, units, "unit", key)
        if not 0 <= self.start < 24:
            raise InputError(f"should be an hour from 0 to under 24, got {self.start:g}", "start")
        for key in ("hours", "trip_hours", "step"):
            if (hours := getattr(self, key)) is not None and hours <= 0:
                raise InputError(f"should be a positive number of hours, got {hours:g}", key)
        if self.step and self.step > MAX_STEP:
            raise InputError(f"is in hours, and at most {MAX_STEP:g}; 0.001 is 3.6 s", "step")
        for key in ("trips_per_person", "count_stiffness"):
            if (value := getattr(self, key)) is not None and not 1e-3 <= value <= 1e6:
                raise InputError(f"should be from 0.001 to 1,000,000, got {value:g}", key)
        for key in (*_CITY_FILES, "max_zones", "trips_per_person"):
            if getattr(self, key) is not None and self.model != "city":
                raise InputError("needs --model city", key)
        for file in _CITY_FILES:
            for key in self.about(file):
                if not isinstance(getattr(self, file), Path):
                    raise InputError(
                        f"needs --{file}" + " with a file" * (file == "population"), key
                    )
        if isinstance(self.population, float) and not 1 <= self.population <= 1e9:
            raise InputError(
                f"should be a file or a number of people, got {self.population:g}", "population"
            )
        if self.max_zones is not None:
            whole_number(self.max_zones, 2, "max_zones")
        return self

    def about(self, file: str) -> dict[str, Any]:
        """The options that say how to read this file, if they are set."""
        keys = (key for key in Options.model_fields if key.startswith(file.removesuffix("s") + "_"))
        return {key: getattr(self, key) for key in keys if self._is_set(key)}

    def keys_of(self, file: str) -> dict[str, Any]:
        """The same, as `columns` for `zone_columns`."""
        return {key.partition("_")[2]: value for key, value in self.about(file).items()}

    def _is_set(self, name: str) -> bool:
        default = Options.model_fields[name].get_default(call_default_factory=True)
        return bool(getattr(self, name) != default)

    @property
    def period(self) -> tuple[float, float]:
        """The clock hours of demand."""
        return self.start, self.start + (self.hours or HOURS[self.model])

    def refuse(self, names: Iterable[str], cause: str) -> None:
        """A flag is never ignored."""
        for name in names:
            if self._is_set(name):
                raise InputError(cause, flag_of(name))


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
