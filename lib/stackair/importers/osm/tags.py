"""What the tags of an OpenStreetMap way mean for a car."""

import math
import re
from collections.abc import Mapping

from stackair.importers.links.cells import is_code
from stackair.importers.links.lines import BACKWARD, BOTH, FORWARD, Remarks, Stated
from stackair.importers.osm.speeds import speed

Tags = Mapping[str, str]

VEHICLES = ("motorcar", "motor_vehicle", "vehicle")  # the most specific first
MODES = (*VEHICLES, "access")
# Any other value, such as `destination` or `permit`, keeps through traffic out.
OPEN = {"yes", "permissive", "designated", "public", "discouraged", "tolerated", "unknown", ""}
ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (FORWARD,)),
    **dict.fromkeys(("-1", "reverse"), (BACKWARD,)),
    **dict.fromkeys(("no", "false", "0", "alternating"), BOTH),
    "reversible": (),
}
# Barriers that stop a car unless their own tags let it pass. Others, such as gates, are open.
BLOCKING = re.compile(
    "bollard|block|chain|bus_trap|sump_buster|(jersey|cycle|motorcycle)_barrier|fence|wall|"
    "planter|log|debris|stile|turnstile|kissing_gate"
)
_TURN = re.compile(r"(no|only)_(left_turn|right_turn|straight_on|u_turn)|no_entry|no_exit")
_TIMES = ("day_on", "day_off", "hour_on", "hour_off", "time", "date_on", "date_off")
_CONDITIONAL = re.compile(
    f"({'|'.join(MODES)}|oneway|maxspeed)(:({'|'.join((*BOTH, *VEHICLES))}).*)?:conditional"
)
# Of `traffic_signals`. The others blink, meter a ramp, or stop traffic only for people or trams.
_AT_JUNCTIONS = {"", "yes", "signal", "signals", "traffic_lights", "traffic_signals", "secondary"}


def stated(tags: Tags, direction: str) -> Stated:
    (limit, odd), remarks = speed(tags, direction), Remarks()
    if odd:
        remarks["warning", "links given their class's speed, as {} is not understood"] = odd
    if oneway(tags) is None:
        what = "links taken as two-way, as oneway {} is not understood"
        remarks["warning", what] = tags.get("oneway", "")
    if any(map(_CONDITIONAL.fullmatch, tags)):
        remarks["dropped", "conditional access, direction or speed, on links"] = ""
    return Stated(limit, lanes(tags, direction), remarks=remarks)


def shares_time(tags: Tags) -> bool:
    """Whether a light gives the roads of a junction their turns."""
    kinds = tags.get("traffic_signals", "").lower().split(";")
    return not _AT_JUNCTIONS.isdisjoint(map(str.strip, kinds))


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
    circle = tags.get("junction") in ("roundabout", "circular")
    implied = circle or tags.get("highway") == "motorway"
    value = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    return ONEWAY.get(value.strip().lower())


def ways_of(tags: Tags) -> tuple[str, ...]:
    found = oneway(tags)
    return BOTH if found is None else found


def closure(tags: Tags, direction: str) -> str:
    """The tag by which a car may not drive through in this direction, if any."""
    if not ways_of(tags):
        return "oneway=reversible"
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
    found = [re.fullmatch(r"\d+(\.\d+)?", part.strip()) for part in tags.get(key, "").split(";")]
    counts = (float(match[0]) for match in found if match)
    return min((count for count in counts if not is_code("lanes", count)), default=0)
