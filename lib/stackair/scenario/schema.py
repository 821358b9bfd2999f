"""The sections of a scenario. The files that it named have been read into them."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from stackair.errors import InputError
from stackair.scenario.record import NonNegative, Point, Record, Shares, refusal
from stackair.scenario.schema_air import Air, Domain
from stackair.scenario.schema_traffic import Entry, Exit, Road, RoadDefaults, Time, Turns

FORMAT_VERSION = 1
MAX_ROADS = 200_000


class Leader(Record):
    """The city's question. The defaults are the paper's."""

    bounds: tuple[float, float] = (0.0, 1.0)  # on β, where roads compete
    current: Shares = Field(default_factory=dict)  # β without intervention; equal if left out
    junctions: tuple[str, ...] | None = None  # the nodes that the city controls; by default all
    max_junctions: Annotated[int, Field(ge=1)] = 8  # of more, the most sensitive are searched
    queue_weight: NonNegative = 0.0  # kg/km² added to J_P for each vehicle in the mean queue
    max_travel_rise: NonNegative | None = None  # as a fraction of |J_T| without intervention
    max_travel_cost: float | None = None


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
    turns: Turns = Turns()
    air: Air
    leader: Leader = Leader()

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        # First, because a later format may have keys that this one would call unknown.
        if (version := str(data.get("version", 1))) != str(FORMAT_VERSION):
            raise refusal("version", f"this stackair reads format {FORMAT_VERSION}, not {version}")
        sections = ("road_defaults", "entries", "exits", "turns", "leader")
        data = {k: v for k, v in data.items() if v is not None or k not in sections}  # left empty
        roads = data.get("roads")
        if not isinstance(roads, dict):
            return data
        if len(roads) > MAX_ROADS:
            raise refusal("roads", f"{len(roads):,} roads; the limit is {MAX_ROADS:,}")
        try:
            defaults = RoadDefaults.parse(data.get("road_defaults", {}), "road_defaults").plain()
        except InputError as error:
            raise refusal(error.key, error.cause) from None
        filled = {
            k: defaults | road if isinstance(road, dict) else road for k, road in roads.items()
        }
        return data | {"roads": filled}
