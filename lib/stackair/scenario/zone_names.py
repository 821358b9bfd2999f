"""What a report calls a zone whose id tells a reader nothing."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from stackair.scenario import network, zones
from stackair.scenario.record import Point
from stackair.scenario.schema import Sections

STREET = 0.25  # km within which a street lends its name
SIDES = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_WORD = re.compile(r"(?<![^\W\d])(?!zone|taz)[^\W\d]{3}", re.IGNORECASE)


def compass(point: Point, bounds: Sequence[float]) -> str:
    """Where a point lies within these bounds: `north-west`, or `centre`."""
    low, high = np.reshape(bounds, (2, 2))
    x, y = (point - (low + high) / 2) / max((high - low).max(), 1e-9)
    return "centre" if math.hypot(x, y) < 0.1 else SIDES[round(4 * math.atan2(y, x) / math.pi) % 8]


def names_of(scenario: Sections) -> dict[str, str]:
    """For each zone with trips. Those that would share a name are numbered."""
    names = _names(scenario, dict.fromkeys(zones.origins(scenario) + zones.destinations(scenario)))
    uses, seen = Counter(names.values()), Counter[str]()
    for zone, name in names.items():
        seen[name] += 1
        if uses[name] > 1:
            names[zone] = f"{name} ({seen[name] if zone in scenario.nodes else zone})"
    return names


def _names(scenario: Sections, ids: Iterable[str]) -> dict[str, str]:
    """Its `name`, or else an id that has a word in it, or else by the nearest street."""
    streets = [road for road in scenario.roads.values() if road.name]
    lines = shapely.STRtree([shapely.LineString(network.line(scenario, k)) for k in streets])
    bounds, names = shapely.multipoints(list(scenario.nodes.values())).bounds, {}
    for zone in ids:
        own = scenario.zones.get(zone)
        if (own and own.name) or _WORD.search(zone):
            names[zone] = (own and own.name) or zone
            continue
        first = next(iter(zones.entries_of(scenario, zone) or (own.exits if own else ())))
        road = scenario.roads[first]
        ends = road.source, road.target
        ends = ends if first in scenario.entries else ends[::-1]
        near = (lines.query_nearest(shapely.Point(scenario.nodes[k]), STREET) for k in ends)
        street = road.name or next((streets[k.min()].name for k in near if len(k)), "")
        side = compass(scenario.nodes[ends[0]], bounds)
        if street and (zone in scenario.nodes or not own):
            names[zone] = f"{street} ({side})"
        else:
            names[zone] = f"zone {zone} ({street or side})"
    return names
