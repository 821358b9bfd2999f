"""The inputs that an import may have to guess, and another value that each could well have."""

import json
import re
import zlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from stackair.scenario.rules import slowed
from stackair.scenario.schema import Sections
from stackair.scenario.schema_traffic import Road, scaled
from stackair.scenario.schema_year import AllSides

# Our annual mean of traffic's NOx over the measured one, at Hornsgatan; a test holds it to that.
BIAS = 0.74
Changes = dict[str, Any]


class Input(NamedTuple):
    """Each function takes a scenario. `value` is None or empty where there is no such input."""

    label: str
    key: str  # that replaces it: the scenario's, and then any flag of the import
    value: Callable[[Any], Any]
    now: Callable[[Any], str]  # that value in words
    instead: str = ""  # another value, as words that can follow "if"
    varied: Callable[[Any], Changes] | None = None


def _at(path: str) -> Callable[[Any], Any]:
    def value(part: Any) -> Any:
        for key in path.split("."):
            part = getattr(part, key, None)
        return part

    return value


def _times(path: str, factor: float) -> Callable[[Any], Changes]:
    def changes(part: Any, path: str = path) -> Changes:
        key, _, rest = path.partition(".")
        own = getattr(part, key)
        return {key: own.replace(**changes(own, rest)) if rest else factor * own}

    return changes


def _of_roads(*keys: str) -> Callable[[Any], Any]:
    def values(scenario: Sections) -> list[Any]:
        found = ([_at(key)(road) for key in keys] for road in scenario.roads.values())
        return [own for own in found if any(own)]

    return values


def _each_road(change: Callable[[Road], Road]) -> Callable[[Any], Changes]:
    return lambda s: {"roads": {name: change(road) for name, road in s.roads.items()}}


def _taller(road: Road) -> Road:
    if not (canyon := road.canyon):
        return road
    return road.replace(canyon=canyon.replace(height=[min(1.5 * h, 300) for h in canyon.height]))


def _older(scenario: Sections) -> Changes:
    fleet = {k: n * (1.5 if re.search("-euro-[345]$", k) else 1) for k, n in scenario.fleet.items()}
    return {"fleet": {name: share / sum(fleet.values()) for name, share in fleet.items()}}


def _flatter(scenario: Any) -> Changes:
    top = max(factors := scenario.year.traffic)
    return {"year": scenario.year.replace(traffic=[top * (k / top) ** 0.7 for k in factors])}


def _dirtier(scenario: Any) -> Changes:
    gas = "nox" if scenario.air.background.no2 is None else "no2"
    return _times(f"air.background.{gas}", 1.2)(scenario)


def _background(scenario: Any) -> str:
    given = scenario.air.background
    return f"{given.nox:g} µg/m³ of NOx" if given.no2 is None else f"{given.no2:g} µg/m³ of NO₂"


def _weather(scenario: Any) -> str:
    if isinstance(weather := scenario.year.weather, AllSides):
        return f"{weather.speed:g} km/h from all sides"
    return f"{len(weather.speed):,} hours"


def _calmer(scenario: Any) -> Changes:
    speed = (weather := scenario.year.weather).speed
    slower = 0.7 * speed if isinstance(weather, AllSides) else [k and 0.7 * k for k in speed]
    return {"year": scenario.year.replace(weather=weather.replace(speed=slower))}


def _number(label: str, key: str, form: str, instead: str, factor: float) -> Input:
    def now(scenario: Sections) -> str:
        return form.format(f"{_at(key)(scenario):g}", scenario.levers.currency)

    return Input(label, key, _at(key), now, instead, _times(key, factor))


INPUTS = {
    "background": Input(
        "Background pollution",
        "air.background",
        _at("air.background"),
        _background,
        "the background is 20% higher",
        _dirtier,
    ),
    "correction": Input(
        "The model's level of NOx",
        "year.correction, fitted to year.monitors",
        _at("year.correction"),
        lambda s: "Not corrected" if s.year.correction == 1 else f"× {s.year.correction:g}",
        f"traffic's NOx is {1 / BIAS - 1:.0%} higher, as it was at one monitor",
        _times("year.correction", 1 / BIAS),
    ),
    "trips": Input(
        "Trips",
        "trips, or --trips, --trip-hours or --counts",
        _at("trips"),
        lambda s: f"Flows between zones: {len(s.trips):,}",
        "there are 20% fewer trips",
        lambda s: {"trips": [trip.replace(rate=scaled(trip.rate, 0.8)) for trip in s.trips]},
    ),
    "traffic": Input(
        "Traffic off the peak",
        "year.traffic",
        _at("year.traffic"),
        lambda s: f"A mean hour has {s.year.week.mean() / s.year.week.max():.0%} of the peak's",
        "the quieter hours have more traffic",
        _flatter,
    ),
    "fleet": Input(
        "Vehicles",
        "fleet",
        _at("fleet"),
        lambda s: f"Classes: {len(s.fleet)}",
        "there are 50% more vehicles from before Euro 6",
        _older,
    ),
    "elasticity": _number(
        "How readily trips are given up",
        "drivers.elasticity",
        "Trips change by {}% if they cost 1% more",
        "trips are given up half as readily",
        0.5,
    ),
    "other_minutes": _number(
        "A trip's time off this map",
        "drivers.other_minutes",
        "{} minutes",
        "trips spend twice as long off this map",
        2,
    ),
    "renewal": _number(
        "Cost of a cleaner vehicle",
        "drivers.renewal.median_cost",
        "{} {} a trip",
        "a cleaner vehicle costs twice as much",
        2,
    ),
    "spread": _number(
        "Readiness to take a longer route",
        "drivers.spread",
        "Drivers hardly notice a difference of {} s",
        "drivers accept 50% longer detours",
        1.5,
    ),
    "value_of_time": _number(
        "Value of time", "levers.value_of_time", "{} {} an hour", "time is worth 50% more", 1.5
    ),
    "weather": Input(
        "Weather",
        "year.weather, or --weather",
        _at("year.weather"),
        _weather,
        "there is 30% less wind",
        _calmer,
    ),
    "mixing": _number(
        "Roughness of the ground", "air.mixing.roughness", "{} m", "the ground is twice as rough", 2
    ),
    "heights": Input(
        "Heights of buildings",
        "each road's canyon, or --buildings",
        _of_roads("canyon.height"),
        lambda s: f"Roads between buildings: {len(_of_roads('canyon')(s)):,}",
        "buildings are 50% higher",
        _each_road(_taller),
    ),
    "buildings": Input(
        "Buildings",
        "each road's canyon, or --buildings",
        lambda s: s.air.mixing and not _of_roads("canyon")(s),
        lambda _: "No street lies between buildings",
    ),
    "people": Input(
        "Where people live",
        "air.exposure.population, or --population",
        _at("air.exposure.population"),
        lambda s: f"{sum(row[2] for row in s.air.exposure.population):,.0f} people",
        "twice as many live in the tenth of homes with the worst air",
    ),
    "exhaust_length": Input(
        "Exhaust of a zone's own trips",
        "each road's exhaust_length, or --zones",
        _of_roads("exhaust_length"),
        lambda _: "Spread over the streets nearby",
        "a zone's exhaust stays on its own roads",
        _each_road(lambda road: road.replace(exhaust_length=None)),
    ),
    "signals": Input(
        "Signal timings",
        "signals",
        _at("signals"),
        lambda s: f"Signals: {len(s.signals):,}",
        "signals' cycles are a third longer",
        lambda s: {"signals": {k: v.replace(cycle=v.cycle * 4 / 3) for k, v in s.signals.items()}},
    ),
    "speeds": Input(
        "Speeds of the roads",
        "each road's free_speed",
        _of_roads("free_speed"),
        lambda _: "An import sets them by class, where its source has none",
        "all roads are 10% slower",
        _each_road(lambda road: slowed(road, 0.9 * road.free_speed)),
    ),
    "capacities": Input(
        "Lanes and capacities",
        "each road's lanes and capacity",
        _of_roads("lanes", "capacity"),
        lambda _: "An import sets them by class, where its source has none",
        "all capacities are 10% lower",
        _each_road(lambda road: road.replace(capacity=0.9 * road.capacity)),
    ),
    "levers": Input(
        "Measures that the city may take",
        "levers",
        lambda s: s.levers.replace(currency="", value_of_time=1) if s.levers else None,
        lambda _: "A search chooses only from these",
    ),
}


def checksums(scenario: Sections, names: Iterable[str]) -> dict[str, str]:
    """Of those inputs that the scenario has. Six digits count, so that files may round them."""
    found = {}
    for name in (name for name in INPUTS if name in names):
        if value := INPUTS[name].value(scenario):
            text = json.dumps(to_jsonable_python(value), sort_keys=True)
            text = re.sub(r"\d+\.\d+(e-?\d+)?", lambda match: f"{float(match[0]):.6g}", text)
            found[name] = f"{zlib.crc32(text.encode()):08x}"
    return found


def assumed_in(scenario: Sections) -> list[str]:
    """Those that `assumed` marks, unless they were changed since. Without marks, all inputs."""
    if not scenario.assumed:
        return [name for name, one in INPUTS.items() if one.value(scenario)]
    now = checksums(scenario, scenario.assumed)
    names = {k for k in now if scenario.assumed[k] in (now[k], True, "true")}
    names |= {"signals"} if any(one.assumed for one in scenario.signals.values()) else set()
    if year := scenario.year:
        names |= {"weather"} if year.assumed else set()
        names |= {"correction"} if year.correction == 1 else set()
    return [name for name in INPUTS if name in names]
