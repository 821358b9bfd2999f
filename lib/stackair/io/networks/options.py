"""What a user may choose about an import."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """One field for each flag of `stackair import`. None leaves the choice to the importer."""

    roads: tuple[str, ...] | None = None
    trips: Path | None = None
    trip_hours: float | None = None
    start: float = 7.0
    hours: float = 2.0
    step: float | None = None
    crs: str | None = None
    length_unit: str | None = None
    speed_unit: str | None = None
