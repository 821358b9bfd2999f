"""What a link's class says: whether it is a road, and what is typical of it."""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from stackair.base.errors import InputError, suggestion
from stackair.importers.network.draft import LANE_CAPACITY, SPEED, Draft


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
# Other classes take the capacity of the first of these whose words they have.
_NEAREST = {
    "ramp|slip|(principal|major|primary) arterial": "primary",
    "interstate|freeway|motorway": "motorway",
    "expressway|trunk": "trunk",
    "arterial": "secondary",
    "collector": "tertiary",
    "local|residential": "residential",
}
_ROADS = "|".join([*_NEAREST, *CLASSES]) + (
    "|(?<!rail )road|roadway|street|avenue|boulevard|drive|lane|laneway|alley|highway|parkway|"
    "tollway|carriageway|roundabout|crossing"
)
# What is no road, though a road may be named after it, as in `river road`.
_THINGS = (
    "river|stream|creek|brook|canal|ditch|drain|water|waterway|watercourse|shoreline|coastline|"
    "rail|railway|railroad|train|tram|tramway|subway|metro|monorail|funicular|transit|bus|ferry|"
    "hydro|power|powerline|transmission|utility|cable|pipe|pipeline|sewer|boundary|border|"
    "geostatistical|contour|fence|wall|barrier|trail|track|path|pathway|walk|platform|corridor|"
    "aeroway|aerialway|runway|taxiway|raceway|elevator"
)
# What no car may use, even if it is called a road.
_BARRED = (
    "foot(way|path|bridge)?|walk(way|ing)|sidewalk|crosswalk|boardwalk|pedestrian|steps|stair(way)?|"
    "bridle(way)?|(bi)?cycle(way)?|bike(way)?|busway|bus (lane|only|guideway)|"
    "ferry crossing|narrow gauge|services|rest area|escape|"
    "construction|proposed|planned|abandoned|disused"
)
_CONNECTOR = re.compile(r"centroid|(zon(e|al)|external).*connect|^connectors?$")


def _found(words: str, kind: str) -> list[str]:
    """Those of the `words` that a class has. What follows `with` is only beside the road."""
    plain = " ".join(re.findall("[a-z]+", kind)).partition(" with ")[0]
    return [match[1] for match in re.finditer(rf"\b({words})s?\b", plain)]


@cache
def is_road(kind: str) -> bool | None:
    """None if its words do not tell. The last word counts, as in `local trail`."""
    if _found(_BARRED, kind):
        return False
    words = _found(f"{_ROADS}|{_THINGS}", kind)
    return not re.fullmatch(_THINGS, words[-1]) if words else is_connector(kind) or None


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
    of_osm = [*CLASSES, "main"] if CLASSES.keys() & bases.values() else []
    known = {*present, *of_osm} - {""}
    for name in wanted:
        if name not in known:
            hint = suggestion(name, known) or f"; the classes are {', '.join(sorted(known))}"
            raise InputError(f"unknown road class {name!r}{hint if known else ''}", "--roads")
    names = {*wanted, *(MAIN if "main" in wanted and "main" not in present else ())}
    return [kind for kind in present if names & {kind, bases[kind]}]


def keep_classes(draft: Draft, wanted: Collection[str] | None) -> None:
    """Drop links whose class is not wanted, except those that attach a zone."""
    kept = chosen(wanted, sorted({link.kind for link in draft.links.values()}))
    unwanted = {
        name: link.kind or "(blank)"
        for name, link in draft.links.items()
        if link.kind not in kept and draft.closed.isdisjoint(link.path)
    }
    if any(kept):
        draft.note("kept", f"road classes {', '.join(filter(None, kept))[:400]}")
    classes = ", ".join(sorted({*unwanted.values()}))[:400]
    draft.drop(unwanted, f"links of the classes {classes} (see --roads)")
    if not draft.links:
        raise InputError("holds no roads for cars of the chosen classes; see --roads")
