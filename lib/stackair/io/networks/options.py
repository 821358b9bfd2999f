"""What a user may choose about an import."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from stackair.errors import InputError

# With trips a run goes on until they have ended, so it needs no second hour to fill and to drain.
HOURS = {"paper": 2.0, "city": 1.0}
TABLE_ZONES, ASSUMED_ZONES = 500, 64  # at most, with a trip table and without


@dataclass(frozen=True)
class Options:
    """One field for each flag of `stackair import`. None leaves the choice to the importer."""

    model: Literal["paper", "city"] = "paper"
    roads: tuple[str, ...] | None = None
    trips: Path | None = None
    trip_hours: float | None = None
    counts: Path | None = None
    max_zones: int | None = None
    start: float = 7.0
    hours: float | None = None
    step: float | None = None
    crs: str | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
    time_unit: float | None = None  # in seconds
    capacity_per: Literal["lane", "link"] | None = None
    car_uses: tuple[str, ...] = ()
    layer: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    oneway_values: dict[str, str] = field(default_factory=dict)
    lanes_per: Literal["road", "direction"] | None = None
    join_crossings: bool = False
    trip_columns: dict[str, str] = field(default_factory=dict)
    trip_where: dict[str, list[str]] = field(default_factory=dict)
    trip_period: tuple[str, ...] = ()
    trip_matrix: tuple[str, ...] = ()
    trip_lookup: str | None = None
    trip_ids: Literal["zone", "node"] | None = None
    count_columns: dict[str, str] = field(default_factory=dict)
    count_where: dict[str, list[str]] = field(default_factory=dict)
    count_day: str | None = None
    count_utc_offset: float | None = None

    @property
    def period(self) -> tuple[float, float]:
        """The clock hours of demand."""
        return self.start, self.start + (self.hours or HOURS[self.model])

    def refuse(self, names: Iterable[str], cause: str) -> None:
        """A flag is never ignored."""
        for name in names:
            if getattr(self, name) != getattr(Options(), name):
                raise InputError(cause, f"--{name.replace('_', '-')}")
