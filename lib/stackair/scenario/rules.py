"""What a policy means for each road and signal, hour by hour."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import shapely

from stackair.base.errors import InputError, known
from stackair.scenario import network
from stackair.scenario.record import Point
from stackair.scenario.schema import Sections
from stackair.scenario.schema_policy import KMH, Measure, Policy, measures
from stackair.scenario.schema_traffic import Road


class Rules(NamedTuple):
    """Those in force from the clock hour `begin` until the next ones."""

    begin: float
    green: dict[str, dict[str, float]]  # each signal's shares
    limits: dict[str, float]  # km/h, on the roads that they slow
    tolls: dict[str, float]  # the charge for entering a road, in hours by the value of time
    closed: set[str]


def timetable(scenario: Sections, policy: Policy) -> list[Rules]:
    start = scenario.time.start
    hours = {hour for _, one in measures(policy) for hour in one.hours or () if hour > start}
    return [_rules(scenario, policy, hour) for hour in (start, *sorted(hours))]


def _rules(scenario: Sections, policy: Policy, hour: float) -> Rules:
    """Of two limits on a road the lower holds, and two charges add up."""

    def in_force[M: Measure](listed: Iterable[M]) -> Iterable[M]:
        return (one for one in listed if not one.hours or one.hours[0] <= hour < one.hours[1])

    green = {name: signal.today for name, signal in scenario.signals.items()}
    for timing in in_force(policy.green):
        green[timing.signal] = scenario.signals[timing.signal].checked(timing.shares, "shares")
    limits: dict[str, float] = {}
    for sign in in_force(policy.speed_limits):
        for name in roads_of(scenario, sign):
            if (speed := sign.limit * KMH[sign.unit]) < limits.get(
                name, scenario.roads[name].free_speed
            ):
                limits[name] = speed
    tolls: dict[str, float] = defaultdict(float)
    for charge in in_force(policy.charges):
        assert scenario.levers.value_of_time
        for name in roads_of(scenario, charge):
            times = network.length(scenario, scenario.roads[name]) if charge.per == "km" else 1
            tolls[name] += times * charge.amount / scenario.levers.value_of_time
    closed = {name for closure in in_force(policy.closures) for name in roads_of(scenario, closure)}
    return Rules(hour, green, limits, dict(tolls), closed)


def roads_of(scenario: Sections, where: Any, key: str = "") -> list[str]:
    """Those of a measure or a lever: its `roads`, or the ones that cross its `cordon` inwards."""
    if cordon := getattr(where, "cordon", None):
        if not (found := entering(scenario, cordon)):
            raise InputError("no road crosses it inwards", f"{key}.cordon")
        return found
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


def entering(scenario: Sections, cordon: Iterable[Point]) -> list[str]:
    """A road that starts on the cordon itself starts inside."""
    inside, roads = shapely.Polygon(cordon), scenario.roads
    starts = shapely.intersects_xy(inside, [scenario.nodes[road.source] for road in roads.values()])
    outer = [name for name, within in zip(roads, starts, strict=True) if not within]
    lines = [shapely.LineString(network.line(scenario, roads[name])) for name in outer]
    crossing = shapely.intersects(inside, lines)
    return [name for name, crosses in zip(outer, crossing, strict=True) if crosses]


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
