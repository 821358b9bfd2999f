"""What a report calls a zone or a road whose id tells a reader nothing."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely

from stackair.scenario import network, zones
from stackair.scenario.record import Point
from stackair.scenario.schema import Sections

STREET = 0.25  # km within which a street lends its name
SIDES = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_WORD = re.compile(r"(?<![^\W\d])(?!zone|taz)[^\W\d]{3}", re.IGNORECASE)


def has_a_word(name: str) -> bool:
    return bool(_WORD.search(name))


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
    """Its `name`, or an id with a word or a street in it, or else by the nearest street."""
    nearest, streets = _nearest_street(scenario), {road.name for road in scenario.roads.values()}
    bounds, names = shapely.multipoints(list(scenario.nodes.values())).bounds, {}
    for zone in ids:
        own = scenario.zones.get(zone)
        if (own and own.name) or has_a_word(zone) or zone.split(" (")[0] in streets:
            names[zone] = (own and own.name) or zone
            continue
        first = next(iter(zones.entries_of(scenario, zone) or (own.exits if own else ())))
        road = scenario.roads[first]
        ends = road.source, road.target
        ends = ends if first in scenario.entries else ends[::-1]
        street = road.name or nearest(scenario.nodes[ends[0]]) or nearest(scenario.nodes[ends[1]])
        side = compass(scenario.nodes[ends[0]], bounds)
        if street and (zone in scenario.nodes or not own):
            names[zone] = f"{street} ({side})"
        else:
            names[zone] = f"zone {zone} ({street or side})"
    return names


def road_names(scenario: Sections) -> dict[str, str]:
    """Each road's `name`. Without one, a word in its id will do, or else the nearest street."""
    nearest, names = _nearest_street(scenario), {}
    for name, road in scenario.roads.items():
        names[name] = road.name or name
        if not road.name and not has_a_word(name):
            [(x, y)] = network.along(scenario, road, np.array([0.5]))
            names[name] = f"Unnamed road near {street}" if (street := nearest((x, y))) else name
    return names


def _nearest_street(scenario: Sections) -> Callable[[Point], str]:
    streets = [road for road in scenario.roads.values() if road.name]
    lines = shapely.STRtree([shapely.LineString(network.line(scenario, k)) for k in streets])

    def nearest(point: Point) -> str:
        near = lines.query_nearest(shapely.Point(point), STREET)
        return streets[near.min()].name if len(near) else ""

    return nearest
