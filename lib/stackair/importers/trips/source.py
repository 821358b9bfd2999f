"""What a user says about a trip table, and what every reader of one returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from stackair.importers.tables.days import Span
from stackair.importers.tables.roles import Values
from stackair.scenario.record import Positive, Record

MOST = 1e9  # trips of one pair


class TripSource(Record):
    """`trips` when it names a file, or the flags `--trip-*`."""

    file: str
    columns: dict[str, str] = Field(default_factory=dict)  # by role
    where: dict[str, Values] = Field(default_factory=dict)  # by column
    period: Values = ()
    matrix: Values = ()
    lookup: str | None = None
    hours: Positive | None = None  # that the table covers


class Flow(NamedTuple):
    place: str  # in the file, such as `line 7`
    origin: str
    destination: str
    trips: float
    period: str = ""


@dataclass
class TripTable:
    path: Path
    part: str  # of the file, in which the trips were found
    flows: list[Flow]  # those above 0
    spans: dict[str, Span] = field(default_factory=dict)  # of the periods, if all have one
    of_nodes: bool = False  # whether its columns say that the ids are nodes
    hours: float | None = None  # that it covers, if it held rates and has no spans
    doubts: list[str] = field(default_factory=list)
