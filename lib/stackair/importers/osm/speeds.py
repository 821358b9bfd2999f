"""The speed limit that the tags of an OpenStreetMap way set for a car."""

import re
from collections.abc import Mapping

from stackair.importers.links.cells import is_code
from stackair.importers.tables.units import KMH_PER, speed_unit

MPH = KMH_PER["mph"]
NO_LIMIT, WALK = 130.0, 7.0  # our choices: Germany's advisory speed, and a walking pace
_IN_MILES = ("gb", "uk", "us")
# In km/h, for the countries that tag a limit by its kind of road, as in `DE:rural`.
_IMPLIED: dict[str, dict[float, str]] = {
    "urban": {
        30: "be-bru",
        50: "at be be-vlg be-wal bg ch cz de dk ee es fi fr gr hr hu ie it lt lu lv nl no pl pt "
        "ro rs se si sk tr ua",
        60: "by ru za",
        30 * MPH: "gb uk",
    },
    "rural": {
        70: "be-bru be-vlg se",
        80: "ch dk fi fr nl no rs",
        90: "be-wal bg by cz ee es gr hr hu it lt lu lv pl pt ro ru si sk tr ua",
        100: "at de za",
    },
    "trunk": {90: "es", 100: "at ch nl ro", 110: "cz hu it si"},
    "motorway": {
        110: "by no ru se",
        120: "be ch es fi ie pt za",
        130: "at cz de dk fr gr hr hu it lu nl ro rs si sk ua",
        140: "bg pl",
        70 * MPH: "gb uk",
    },
    "living_street": {
        WALK: "at de",
        10: "rs",
        15: "nl",
        20: "be by ch cz es fr hu lv pl ru sk tr ua",
    },
    "bicycle_road": {30: "at de"},
    "nsl_restricted": {30 * MPH: "gb uk"},
    "nsl_single": {60 * MPH: "gb uk"},
    "nsl_dual": {70 * MPH: "gb uk"},
}
_WORDS = {"none": NO_LIMIT, "walk": WALK} | {
    f"{country}:{kind}": speed
    for kind, speeds in _IMPLIED.items()
    for speed, countries in speeds.items()
    for country in countries.split()
}
_NUMBER = re.compile(
    r"(?:(?P<country>[a-z-]+):(?:zone:?)?)?(?P<value>\d+(?:\.\d+)?)\s*(?P<unit>[a-z/]*)"
)
_KINDS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")


def speed(tags: Mapping[str, str], direction: str) -> tuple[float | None, str]:
    """The limit in km/h, or the lowest of several. Or else any text that was not understood."""
    keys = [
        f"maxspeed{who}{where}"
        for who in (":motorcar", ":motor_vehicle", "")
        for where in (f":{direction}", f":lanes:{direction}", "", ":lanes")
    ]
    odd = ""
    for key in (*keys, *_KINDS):
        if text := tags.get(key, "").strip():
            if limits := list(filter(None, map(_limit, re.split("[;|]", text.lower())))):
                return min(limits), ""
            # A source such as `sign` or `survey` is no limit.
            odd = odd or (text if key in keys or re.match(r"[A-Z-]+:", text) else "")
    return None, odd


def _limit(text: str) -> float | None:
    if not (match := _NUMBER.fullmatch(text := text.strip())):
        return _WORDS.get(text)
    usual = "mph" if (match["country"] or "").partition("-")[0] in _IN_MILES else "km/h"
    if not (unit := speed_unit(match["unit"]) if match["unit"] else usual):
        return None
    limit = (value := float(match["value"])) * KMH_PER[unit]
    return limit if 5 <= limit <= 200 and not is_code("speed", value) else None
