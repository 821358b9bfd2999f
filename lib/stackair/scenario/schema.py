"""The sections of a scenario. The files that it named have been read into them."""

import warnings
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from stackair.base.errors import InputError
from stackair.scenario.excerpt import Excerpt, Frame
from stackair.scenario.record import NonNegative, Point, Positive, Record, Shares, check_version
from stackair.scenario.schema_air import Air, Domain
from stackair.scenario.schema_drivers import Drivers
from stackair.scenario.schema_fleet import Curve
from stackair.scenario.schema_levers import Levers
from stackair.scenario.schema_policy import Signal
from stackair.scenario.schema_traffic import Entry, Exit, Road, RoadDefaults, Time, Turns
from stackair.scenario.schema_trips import MAX_TRIPS, Trip, Zone
from stackair.scenario.schema_year import WEST, Year

FORMAT_VERSION = 1
MAX_ROADS = 200_000
_MAY_BE_EMPTY = (
    "road_defaults",
    "entries",
    "exits",
    "zones",
    "trips",
    "turns",
    "fleet",
    "emission_curves",
    "signals",
    "levers",
    "leader",
    "buildings",
    "assumed",
)
FOR_REPORTS = "name", "credit", "buildings", "assumed"  # no solver reads these
Footprint = Annotated[tuple[Point, ...], Field(min_length=3)]


class Leader(Record):
    """The city's question. The defaults are the paper's."""

    bounds: tuple[float, float] = (0.0, 1.0)  # on β, where roads compete
    current: Shares = Field(default_factory=dict)  # β without intervention; equal if left out
    junctions: tuple[str, ...] | None = None  # the nodes that the city controls; by default all
    max_junctions: Annotated[int, Field(ge=1)] = 8  # of more, the most sensitive are searched
    queue_weight: NonNegative = 0.0  # added to J_P, in its unit, for each vehicle in the mean queue
    max_travel_rise: NonNegative | None = None  # as a fraction of |J_T| without intervention
    max_travel_cost: float | None = None
    # µg/m³. With it, the search seeks the least social cost at which no home's mean is above it.
    # The names of stored checkpoints are hashed from this record's text, which so leaves it out.
    no2_limit: Positive | None = Field(default=None, exclude_if=lambda v: v is None, repr=False)


class Sections(Record):
    """Each section is valid by itself. `Scenario` adds the checks that span several."""

    version: int = FORMAT_VERSION
    name: str = "scenario"
    credit: str = ""  # where the data came from; results repeat it
    crs: str | None = None  # a projected CRS, whose coordinates in km are the scenario's
    time: Time
    domain: Domain
    nodes: dict[str, Point]
    roads: Annotated[dict[str, Road], Field(min_length=1)]
    road_defaults: RoadDefaults = RoadDefaults()
    entries: dict[str, Entry] = Field(default_factory=dict)
    exits: dict[str, Exit] = Field(default_factory=dict)
    zones: dict[str, Zone] = Field(default_factory=dict, exclude_if=lambda zones: not zones)
    trips: tuple[Trip, ...] = Field((), max_length=MAX_TRIPS, exclude_if=lambda trips: not trips)
    drivers: Drivers | None = Field(None, exclude_if=lambda drivers: drivers is None)
    turns: Turns = Turns()
    fleet: dict[str, NonNegative] = Field(default_factory=dict, exclude_if=lambda mix: not mix)
    emission_curves: dict[str, Curve] = Field(default_factory=dict, exclude_if=lambda own: not own)
    air: Air
    year: Year | None = Field(None, exclude_if=lambda year: year is None)
    signals: dict[str, Signal] = Field(default_factory=dict, exclude_if=lambda named: not named)
    levers: Levers = Field(Levers(), exclude_if=lambda levers: levers == Levers())
    leader: Leader = Leader()
    buildings: tuple[Footprint, ...] = Field((), exclude_if=lambda drawn: not drawn)
    # By an input's name: the checksum of the value that an import guessed, or else true.
    assumed: dict[str, str | bool] = Field(default_factory=dict, exclude_if=lambda own: not own)

    @model_validator(mode="wrap")
    @classmethod
    def _inherit(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict):
            return validate(data)
        check_version(data, FORMAT_VERSION)
        data = {k: v for k, v in data.items() if v is not None or k not in _MAY_BE_EMPTY}
        # Like any other blank section, these change nothing.
        data = {k: v for k, v in data.items() if k not in ("drivers", "year") or v != {}}
        if data.get("year") and isinstance(data.get("air"), dict | Air):
            data |= _air_and_year(data["air"], Year.parse(data["year"], "year"))
        roads = data.get("roads")
        if not isinstance(roads, dict):
            return validate(data)
        if len(roads) > MAX_ROADS:
            raise InputError(f"{len(roads):,} roads; the limit is {MAX_ROADS:,}", "roads")
        defaults = RoadDefaults.parse(data.get("road_defaults", {}), "road_defaults").plain()
        filled = {
            k: defaults | road if isinstance(road, dict) else road for k, road in roads.items()
        }
        made = validate(data | {"roads": filled})
        for given, road in zip(roads.values(), made.roads.values(), strict=False):
            if isinstance(given, dict):
                road.inheriting(defaults.keys() - given.keys())
        if all(isinstance(given, dict) for given in roads.values()):
            for key, value in made.road_defaults:
                taken = any(getattr(road, key) == value for road in made.roads.values())
                if not taken and value != RoadDefaults.model_fields[key].default:
                    warn_of_idle_default(key)
        return made

    @field_validator("entries", "exits", "trips", "air")
    @classmethod
    def _fit_files_to_the_run(cls, part: Any, info: ValidationInfo) -> Any:
        if not {"time", "domain", "crs"} <= info.data.keys():  # one of them was refused
            return part
        frame = frame_of(info.data["time"], info.data["domain"], info.data["crs"])
        if isinstance(part, dict):
            return {name: _fitted(gate, frame, f"{name}.") for name, gate in part.items()}
        if isinstance(part, tuple):
            return tuple(_fitted(trip, frame, f"{k}.") for k, trip in enumerate(part))
        return _fitted(part, frame, "")


def _air_and_year(air: dict[str, Any] | Air, year: Year) -> dict[str, Any]:
    """The period's wind may be left to the year, and an assumed year gives way to the period."""
    if isinstance(air, dict):
        air = Air.parse({"wind": year.commonest_wind()} | air, "air")
    if year.assumed and (air.wind != WEST or air.exposure.window or not air.mixing):
        warn_of_lost_year()
        return {"air": air, "year": None}
    return {"air": air, "year": year}


def warn_of_lost_year() -> None:
    warnings.warn(
        "this air takes the place of the assumed year, so the results are for the period, and no "
        "annual means; to keep the year, give year.weather",
        stacklevel=2,
    )


def frame_of(time: Time, domain: Domain, crs: str | None) -> Frame:
    return Frame(time.start, time.end, domain.polygon, crs)


def warn_of_idle_default(key: str) -> None:
    warnings.warn(f"road_defaults.{key} changes no road, since each sets its own", stacklevel=2)


def _fitted[R: Record](part: R, frame: Frame, prefix: str) -> R:
    for key, value in part:
        if isinstance(value, Excerpt) and value.lacks(frame):
            part = part.replace(**{key: value.fitted(frame, prefix + key)})
    return part
