"""What a policy means for each road and signal, hour by hour."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from stackair.base.errors import InputError, known
from stackair.scenario import network
from stackair.scenario.schema import Sections
from stackair.scenario.schema_policy import KMH, Charge, Measure, Policy, measures
from stackair.scenario.schema_traffic import Road
from stackair.scenario.schema_year import DAY


class Rules(NamedTuple):
    """Those in force from the clock hour `begin` until the next ones.

    Charges and closures are listed by their key in the policy, since not all bind every vehicle.
    """

    begin: float
    green: dict[str, dict[str, float]]  # each signal's shares
    limits: dict[str, float]  # km/h, on the roads that they slow
    tolls: dict[str, dict[str, float]]  # for entering a road, in hours by the value of time
    closed: dict[str, list[str]]


def timetable(scenario: Sections, policy: Policy) -> list[Rules]:
    start = scenario.time.start
    hours = {
        hour for _, one in measures(policy) for span in spans_of(scenario, one) for hour in span
    }
    later = sorted(hour for hour in hours if start < hour < math.inf)
    return [_rules(scenario, policy, hour) for hour in (start, *later)]


def spans_of(scenario: Sections, measure: Measure) -> list[tuple[float, float]]:
    """When it holds. With a year that is on every day, of which the period may meet none."""
    if not (measure.hours and scenario.year):
        return [measure.hours or (-math.inf, math.inf)]
    (begin, end), time = measure.hours, scenario.time
    first, last = (time.start - end) / DAY, (time.end - begin) / DAY
    days = range(math.floor(first) + 1, math.ceil(last))
    return [(begin + DAY * day, end + DAY * day) for day in days]


def _rules(scenario: Sections, policy: Policy, hour: float) -> Rules:
    """Of two limits on a road the lower holds."""

    def in_force[M: Measure](listed: Iterable[M]) -> Iterable[tuple[int, M]]:
        spans = ((n, one, spans_of(scenario, one)) for n, one in enumerate(listed))
        return ((n, one) for n, one, own in spans if any(a <= hour < b for a, b in own))

    green = {name: signal.today for name, signal in scenario.signals.items()}
    for _, timing in in_force(policy.green):
        green[timing.signal] = scenario.signals[timing.signal].checked(timing.shares, "shares")
    limits: dict[str, float] = {}
    for _, sign in in_force(policy.speed_limits):
        for name in roads_of(scenario, sign):
            if (speed := sign.limit * KMH[sign.unit]) < limits.get(
                name, scenario.roads[name].free_speed
            ):
                limits[name] = speed
    tolls = {f"charges.{n}": tolls_of(scenario, one) for n, one in in_force(policy.charges)}
    closed = {f"closures.{n}": roads_of(scenario, one) for n, one in in_force(policy.closures)}
    return Rules(hour, green, limits, tolls, closed)


def tolls_of(scenario: Sections, charge: Charge) -> dict[str, float]:
    """For entering each of its roads, in hours."""
    value, area = scenario.levers.value_of_time, charge.area
    assert value
    parts = parts_inside(scenario, area) if area else dict.fromkeys(roads_of(scenario, charge), 1.0)
    if charge.per == "entry":
        return dict.fromkeys(parts, charge.amount / value)
    km = {k: part * network.length(scenario, scenario.roads[k]) for k, part in parts.items()}
    return {name: length * charge.amount / value for name, length in km.items()}


def roads_of(scenario: Sections, where: Any, key: str = "") -> list[str]:
    """Those of a measure or a lever: its `roads`, the ones that cross its `cordon` inwards, or the
    ones in its `area`. A renewal has none."""
    if cordon := getattr(where, "cordon", None):
        if not (found := entering(scenario, cordon)):
            raise InputError("no road crosses it inwards", f"{key}.cordon")
        return found
    if area := getattr(where, "area", None):
        if not (found := list(parts_inside(scenario, area))):
            raise InputError("no road lies in it; its corners are in km", f"{key}.area")
        return found
    if not hasattr(where, "roads"):
        return []
    streets = defaultdict(list)
    if not all(name in scenario.roads for name in where.roads):
        for name, road in scenario.roads.items():
            streets[road.name].append(name)
        streets.pop("", None)
    found = []
    for name in where.roads:
        if name not in scenario.roads and name not in streets:
            known(name, [*scenario.roads, *streets], "road or street", f"{key}.roads")
        found += [name] if name in scenario.roads else streets[name]
    return list(dict.fromkeys(found))


def entering(scenario: Sections, cordon: Iterable[Sequence[float]]) -> list[str]:
    """A road that starts on the cordon itself starts inside."""
    inside, roads = shapely.Polygon(cordon), scenario.roads
    starts = shapely.intersects_xy(inside, [scenario.nodes[road.source] for road in roads.values()])
    outer = [name for name, within in zip(roads, starts, strict=True) if not within]
    lines = [shapely.LineString(network.line(scenario, roads[name])) for name in outer]
    crossing = shapely.intersects(inside, lines)
    return [name for name, crosses in zip(outer, crossing, strict=True) if crosses]


def parts_inside(scenario: Sections, *outlines: Iterable[Sequence[float]]) -> dict[str, float]:
    """For each road that runs within any of these outlines, the part of its length that does."""
    inside = shapely.union_all([shapely.Polygon(outline) for outline in outlines])
    points = [network.line(scenario, road) for road in scenario.roads.values()]
    owners = np.repeat(np.arange(len(points)), [len(line) for line in points])
    lines = shapely.linestrings([point for line in points for point in line], indices=owners)
    shapely.prepare(inside)
    parts = shapely.covers(inside, lines).astype(float)
    cut = shapely.intersects(inside, lines) & (parts == 0)
    parts[cut] = shapely.length(shapely.intersection(lines[cut], inside)) / shapely.length(
        lines[cut]
    )
    return {k: part for k, part in zip(scenario.roads, parts.tolist(), strict=True) if part > 1e-9}


def slowed(road: Road, limit: float | None) -> Road:
    """The road under a lower limit. Its jams stay as they are, so it loses some capacity."""
    if limit is None:
        return road
    capacity = road.jam_density * limit * road.wave_speed / (limit + road.wave_speed)
    return road.model_copy(update={"free_speed": limit, "capacity": capacity})


def green_ratios(scenario: Sections, rules: Rules) -> dict[str, tuple[str, float]]:
    """For each road that ends at a signal: that signal, and the part of its cycle that is green."""
    ratios: dict[str, tuple[str, float]] = {}
    for name, signal in scenario.signals.items():
        for phase, roads in signal.phases.items():
            part = rules.green[name][phase] * signal.green_time / signal.cycle
            for road in dict.fromkeys(roads):
                ratios[road] = name, ratios.get(road, (name, 0))[1] + part
    return ratios
