"""What a link's class says: whether it is a road, and what is typical of it."""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from stackair.base.errors import InputError, suggestion
from stackair.importers.network.draft import LANE_CAPACITY, SPEED


class Typical(NamedTuple):
    speed: float  # km/h
    lanes: float  # in one direction
    capacity: float  # vehicles/h in one lane, allowing for the time lost at junctions


# OpenStreetMap's.
CLASSES = {
    "motorway": Typical(100, 2, 2000),
    "trunk": Typical(70, 2, 1800),
    "primary": Typical(50, 1, 1500),
    "secondary": Typical(50, 1, 1200),
    "tertiary": Typical(40, 1, 1000),
    "unclassified": Typical(40, 1, 800),
    "residential": Typical(30, 1, 600),
    "living_street": Typical(15, 1, 300),
    "service": Typical(20, 1, 300),
}
MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
# Other classes take the capacity of the first of these whose words they have. Here and below, a
# letter with four digits is a feature class code (MTFCC) of the US Census Bureau's TIGER.
_NEAREST = {
    "ramp|slip|(principal|major|primary) arterial|s1200|s1630": "primary",
    "interstate|freeway|motorway|s1100": "motorway",
    "expressway|trunk": "trunk",
    "arterial": "secondary",
    "collector": "tertiary",
    "local|residential|s1400": "residential",
}
_ROADS = "|".join([*_NEAREST, *CLASSES]) + (
    "|(?<!rail )road|roadway|street|avenue|boulevard|drive|lane|laneway|alley|highway|parkway|"
    "tollway|beltway|carriageway|roundabout|crossing|s1640|s17[3458]0"
)
# What is no road, though a road may be named after it, as in `river road`.
_THINGS = (
    "river|stream|creek|brook|canal|ditch|drain|water|waterway|watercourse|shoreline|coastline|"
    "rail|railway|railroad|train|tram|tramway|subway|metro|monorail|funicular|transit|bus|ferry|"
    "hydro|power|powerline|transmission|utility|cable|pipe|pipeline|sewer|boundary|border|"
    "geostatistical|contour|fence|wall|barrier|trail|track|path|pathway|walk|platform|^corridor|"
    "aeroway|aerialway|runway|taxiway|raceway|elevator"
)
# What no car may use, even if it is called a road.
_BARRED = (
    "foot(way|path|bridge)?|walk(way|ing)|sidewalk|crosswalk|boardwalk|pedestrian|steps|stair(way)?|"
    "bridle(way)?|(bi)?cycle(way)?|bike(way)?|busway|bus (lane|only|guideway)|"
    "greenway|transitway|non motori[sz]ed|via ferrata|ferry crossing|(narrow|standard|broad) gauge|"
    "services|rest area|escape|construction|proposed|planned|abandoned|disused|"
    r"s1500|s17[12]0|s18[123]0|s2000|[chklpr]\d{4}"
)
# What a road may have as well as its traffic, as in `collector (bike lane)`.
_BESIDE = re.compile(rf" with .*|\b({_ROADS}) (bus|bike|transit) (route|lane|priority)")
_CONNECTOR = re.compile(r"centroid|(zon(e|al)|external).*connect")


def _found(words: str, kind: str) -> list[str]:
    """Those of the `words` that a class has."""
    plain = _BESIDE.sub(r"\1", " ".join(re.findall(r"\b[a-z]\d{4}\b|[a-z]+", kind)))
    return [match[1] for match in re.finditer(rf"\b({words})s?\b", plain)]


@cache
def is_road(kind: str) -> bool | None:
    """None if its words do not tell. The last word counts, as in `local trail`."""
    if _found(_BARRED, kind):
        return False
    words = _found(f"{_ROADS}|{_THINGS}", kind)
    return (
        not re.fullmatch(_THINGS, words[-1])
        if words
        else "connect" in kind or is_connector(kind) or None
    )


def is_connector(kind: str) -> bool:
    return bool(_CONNECTOR.search(kind))


@cache
def typical(kind: str) -> Typical:
    if usual := CLASSES.get(kind):
        return usual
    if usual := CLASSES.get(kind.removesuffix("_link")):
        return usual._replace(speed=min(usual.speed, 60), lanes=1)
    like = (CLASSES[name].capacity for words, name in _NEAREST.items() if _found(words, kind))
    return Typical(SPEED, 1, next(like, LANE_CAPACITY))


def chosen(wanted: Collection[str] | None, present: Collection[str]) -> list[str]:
    """Of the classes `present`, those that --roads keeps. A class includes its slip roads."""
    bases = {kind: kind.removesuffix("_link") for kind in present}
    if wanted is None:
        return [kind for kind in present if bases[kind] != "service"]
    names = {*wanted, *(MAIN if "main" in wanted and "main" not in present else ())}
    kept = [kind for kind in present if names & {kind, bases[kind]}]
    # A list of OpenStreetMap's classes may have some that this map lacks.
    of_osm = [*CLASSES, "main"] if kept and CLASSES.keys() & bases.values() else []
    known = {*present, *of_osm} - {""}
    for name in wanted:
        if name not in known:
            hint = suggestion(name, known) or f"; the classes are {', '.join(sorted(known))}"
            raise InputError(f"unknown road class {name!r}{hint if known else ''}", "--roads")
    return kept
