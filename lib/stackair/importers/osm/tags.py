"""What the tags of an OpenStreetMap way mean for a car."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from stackair.importers.network.draft import check_classes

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
MODES = (*VEHICLES, "access")
# Any other value, such as `destination` or `permit`, keeps through traffic out.
OPEN = {"yes", "permissive", "designated", "public", "discouraged", "tolerated", "unknown", ""}
FORWARD, BACKWARD = "forward", "backward"
ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (FORWARD,)),
    **dict.fromkeys(("-1", "reverse"), (BACKWARD,)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (FORWARD, BACKWARD)),
    "reversible": (),
}
# Barriers that stop a car unless their own tags let it pass. Others, such as gates, are open.
BLOCKING = re.compile(
    "bollard|block|chain|bus_trap|sump_buster|(jersey|cycle|motorcycle)_barrier|fence|wall|"
    "planter|log|debris|stile|turnstile|kissing_gate"
)
_TURN = re.compile(r"(no|only)_(left_turn|right_turn|straight_on|u_turn)|no_entry|no_exit")
_TIMES = ("day_on", "day_off", "hour_on", "hour_off", "time", "date_on", "date_off")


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


def barred_by(tags: Tags, direction: str = "") -> str:
    """The tag that keeps through traffic out, if the most specific one does."""
    for mode in MODES:
        for key in (f"{mode}:{direction}", mode):
            if key in tags:
                return "" if _is_open(tags[key]) else f"{key}={tags[key]}"
    return ""


def _is_open(value: str) -> bool:
    return not OPEN.isdisjoint(part.strip() for part in value.lower().split(";"))


def oneway(tags: Tags) -> tuple[str, ...] | None:
    """The directions that traffic has, or None if the tag is not understood."""
    keys = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    value = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    return ONEWAY.get(value.strip().lower())


def ways_of(tags: Tags) -> tuple[str, ...]:
    found = oneway(tags)
    return ONEWAY["no"] if found is None else found


def closure(tags: Tags, direction: str) -> str:
    """The tag by which a car may not drive through in this direction, if any."""
    if tags.get("area") == "yes":
        return "area=yes"
    key, open_lanes = _lane_access(tags, direction)
    if key and not any(open_lanes):
        return f"{key}={tags[key]}"
    return barred_by(tags, direction)


def directions(tags: Tags) -> tuple[str, ...]:
    """The directions in which a car may drive through: none, one or both."""
    return tuple(direction for direction in ways_of(tags) if not closure(tags, direction))


def _lane_access(tags: Tags, direction: str) -> tuple[str, list[bool]]:
    """The most specific tag that gives each lane's access, and which lanes are open."""
    for mode in MODES:
        for key in [f"{mode}:lanes:{direction}", *[f"{mode}:lanes"] * (len(ways_of(tags)) == 1)]:
            if key in tags:
                return key, [_is_open(lane) for lane in tags[key].split("|")]
        if mode in tags or f"{mode}:{direction}" in tags:
            break
    return "", []


def lanes(tags: Tags, direction: str) -> float | None:
    """Those that are open to cars."""
    if open_lanes := _lane_access(tags, direction)[1]:
        return min(sum(open_lanes), _all_lanes(tags, direction) or math.inf)
    return _all_lanes(tags, direction)


def _all_lanes(tags: Tags, direction: str) -> float | None:
    if own := _lane_count(tags, f"lanes:{direction}"):
        return own
    if not (total := _lane_count(tags, "lanes")):
        return None
    opposite = _lane_count(tags, "lanes:backward" if direction == FORWARD else "lanes:forward")
    rest = total - opposite - _lane_count(tags, "lanes:both_ways")
    return max(1, rest if opposite else rest / len(ways_of(tags)))


def blocks(tags: Tags) -> bool:
    """Whether a node with a `barrier` stops a car."""
    if any(mode in tags for mode in MODES):
        return bool(barred_by(tags))
    return bool(BLOCKING.fullmatch(tags["barrier"])) or tags.get("locked") == "yes"


def restriction(tags: Tags) -> str:
    """A relation's turn restriction, such as `no_left_turn`, if it always binds a car."""
    keys = [*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction"]
    exempt = {part.strip() for part in tags.get("except", "").split(";")}
    timed = any(key in tags for key in _TIMES) or any(f"{key}:conditional" in tags for key in keys)
    kind = next((tags[key].strip() for key in keys if key in tags), "")
    binds = tags.get("type", "restriction") in keys and exempt.isdisjoint(VEHICLES) and not timed
    return kind if binds and _TURN.fullmatch(kind) else ""


def _lane_count(tags: Tags, key: str) -> float:
    text = tags.get(key, "").strip()
    return float(text) if re.fullmatch(r"\d\d?(\.\d)?", text) else 0
