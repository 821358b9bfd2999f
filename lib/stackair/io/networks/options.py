"""What a user may choose about an import."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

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
