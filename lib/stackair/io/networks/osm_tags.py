"""What the tags of an OpenStreetMap way mean for a car."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from stackair.io.networks.draft import check_classes
from stackair.io.units import KMH_PER

Tags = Mapping[str, str]


class Typical(NamedTuple):
    speed: float  # km/h
    lanes: float  # in one direction
    capacity: float  # vehicles/h in one lane, allowing for the time lost at junctions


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
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first
BARRED = {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus"}


def chosen_classes(roads: Iterable[str] | None) -> list[str]:
    if roads is None:
        return [name for name in CLASSES if name != "service"]
    check_classes(roads, [*CLASSES, "main"])
    return [name for name in CLASSES if name in roads or ("main" in roads and name in MAIN)]


def road_class(tags: Tags) -> str:
    return tags.get("highway", "").removesuffix("_link")


def typical(tags: Tags) -> Typical:
    usual = CLASSES[road_class(tags)]
    if tags["highway"].endswith("_link"):
        return usual._replace(speed=min(usual.speed, 60), lanes=1)
    return usual


def directions(tags: Tags) -> tuple[str, ...]:
    """The directions in which a car may drive: none, one or both."""
    access = next((tags[key] for key in (*VEHICLES, "access") if key in tags), "yes")
    oneway = tags.get("oneway")
    if access in BARRED or tags.get("area") == "yes" or oneway == "reversible":
        return ()
    if oneway in ("-1", "reverse"):
        return ("backward",)
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    if oneway in ("yes", "true", "1") or (implied and oneway is None):
        return ("forward",)
    return ("forward", "backward")


def speed(tags: Tags, direction: str) -> float | None:
    """The limit in km/h, or the lowest of several. None for words such as `signals`."""
    text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    found = (re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(mph|km/h)?\s*", part) for part in text.split(";"))
    limits = [float(m[1]) * KMH_PER[m[2] or "km/h"] for m in found if m]
    return min((limit for limit in limits if 5 <= limit <= 200), default=None)


def lanes(tags: Tags, direction: str) -> float | None:
    if own := _lane_count(tags, f"lanes:{direction}"):
        return own
    if not (total := _lane_count(tags, "lanes")):
        return None
    opposite = _lane_count(tags, "lanes:backward" if direction == "forward" else "lanes:forward")
    rest = total - opposite - _lane_count(tags, "lanes:both_ways")
    return max(1, rest if opposite else rest / len(directions(tags)))


def restriction(tags: Tags) -> str:
    """A relation's turn restriction for cars, such as `no_left_turn`, or nothing."""
    if not {part.strip() for part in tags.get("except", "").split(";")}.isdisjoint(VEHICLES):
        return ""
    keys = [*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction"]
    return next((tags[key] for key in keys if key in tags), "")


def _lane_count(tags: Tags, key: str) -> float:
    text = tags.get(key, "").strip()
    return float(text) if re.fullmatch(r"\d\d?(\.\d)?", text) else 0
