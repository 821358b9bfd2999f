"""Levers that a scenario with trips might have, for want of the city's own list."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError, of_type
from stackair.base.naming import unused
from stackair.city.demand.free_flow import free_flows
from stackair.city.policy.boundaries import outlines
from stackair.scenario import classes, network
from stackair.scenario.network import FRONTAGE
from stackair.scenario.plain_names import road_names
from stackair.scenario.rules import entering
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import KMH
from stackair.scenario.schema_traffic import Road

VALUE_OF_TIME, CURRENCY = 15.0, "EUR"
STREETS = 40  # the busiest
LEGAL = {
    "km/h": (30, 40, 50, 60, 70, 80, 90, 100, 110, 120),
    "mph": (20, 25, 30, 35, 40, 45, 50, 55, 60, 65),
}
LOWER = 4  # legal values under today's speed
CLOSABLE = 50.0  # km/h
STRAIGHT = math.radians(30)  # the most that a street bends at a junction
PER_KM = {"per": "km", "max": 0.5, "step": 0.05}  # at most two minutes for each km
AT_CORDON = {"max": 2.5, "step": 0.25}  # and ten for a crossing
# Clean-air zones: the parts of the exposure that are caused in them, and their charge.
ZONES = {"Clean-air zone": 0.5, "Wide clean-air zone": 0.9}
IN_ZONE = {"max": 10, "step": 0.5}
OLD = ("diesels before Euro 6", "petrol before Euro 4")  # as in London's zone


def propose_levers(scenario: Scenario) -> Scenario:
    """A copy with proposed levers in place of any that it has. Its value of time stays."""
    if not of_type(scenario, Scenario, "scenario").trips:
        raise InputError("levers need drivers with destinations", "trips")
    return scenario.replace(levers=proposals(scenario, free_flows(scenario)))


def proposals(scenario: Scenario, flows: Floats) -> dict[str, Any]:
    roads, given, unit = scenario.roads, scenario.levers, _unit(scenario)
    value = given.value_of_time or VALUE_OF_TIME
    driven = {k: flow * scenario.road_length(k) for k, flow in zip(roads, flows, strict=True)}
    found = sorted(_streets(scenario).items(), key=lambda item: -sum(driven[k] for k in item[1]))
    streets = dict(found[:STREETS])
    inner, fast = inner_roads(scenario), defaultdict(list)
    for name, road in inner.items():
        if road.free_speed > FRONTAGE:
            fast[f"Roads of {5 * round(road.free_speed / KMH[unit] / 5)} {unit}"].append(name)

    def top(names: list[str]) -> float:
        return max(roads[name].free_speed for name in names)

    limits = {}
    for name, names in (fast | streets).items():
        if lower := [v for v in LEGAL[unit] if v * KMH[unit] < 0.95 * top(names)][-LOWER:]:
            limits[name] = {"roads": names, "values": lower, "unit": unit}
    slow = [name for name in inner if roads[name].free_speed <= FRONTAGE]
    wide = {"All roads": list(inner), "All streets": slow if len(slow) < len(inner) else []}
    groups = {unused(label, streets): names for label, names in wide.items() if names} | streets
    charges = {
        name: {"roads": names, **_priced(scenario, PER_KM)} for name, names in groups.items()
    }
    areas = outlines(scenario, flows, [*ZONES.values()])
    if areas[0] and entering(scenario, areas[0]):
        charges[unused("Centre", charges)] = {"cordon": areas[0], **_priced(scenario, AT_CORDON)}
    for name, zone in zone_levers(scenario, areas).items():
        charges[unused(name, charges)] = zone
    sections = {
        "value_of_time": value,
        "currency": given.currency if given.value_of_time else CURRENCY,
        "green": {name: {} for name in scenario.signals},
        "speed_limits": limits,
        "charges": charges,
        "closures": {k: {"roads": names} for k, names in streets.items() if top(names) <= CLOSABLE},
    }
    return {key: section for key, section in sections.items() if section}


def zone_levers(scenario: Scenario, areas: list[Any] | None = None) -> dict[str, Any]:
    """Clean-air zones, if the fleet has old vehicles. No two are the same."""
    if not any(scenario.fleet.get(name) for name in classes.named(scenario, OLD)):
        return {}
    areas = areas or outlines(scenario, free_flows(scenario), [*ZONES.values()])
    return {
        name: {"area": area, "classes": OLD, **_priced(scenario, IN_ZONE)}
        for k, (name, area) in enumerate(zip(ZONES, areas, strict=True))
        if area and area not in areas[:k]
    }


def _priced(scenario: Scenario, bounds: dict[str, Any]) -> dict[str, Any]:
    value = scenario.levers.value_of_time or VALUE_OF_TIME
    return bounds | {k: bounds[k] * value / VALUE_OF_TIME for k in ("max", "step")}


def inner_roads(scenario: Scenario) -> dict[str, Road]:
    """Entries and exits are often connectors, with made-up speeds that a search would cut."""
    gates = scenario.entries.keys() | scenario.exits.keys()
    return {name: road for name, road in scenario.roads.items() if name not in gates}


def _unit(scenario: Scenario) -> str:
    """Miles, if more roads have a round speed in them."""
    speeds = np.array([road.free_speed for road in scenario.roads.values()])
    off = {unit: np.abs((speeds / size + 2.5) % 5 - 2.5) for unit, size in KMH.items()}
    return max(off, key=lambda unit: (off[unit] < 0.1).sum())


def _streets(scenario: Scenario) -> dict[str, list[str]]:
    """The roads of each name, or else each chain that runs straight on, in both directions."""
    roads = {
        name: road for name, road in inner_roads(scenario).items() if road.free_speed <= FRONTAGE
    }
    named = defaultdict(list)
    for name, road in roads.items():
        named[road.name].append(name)
    nameless = {name: roads[name] for name in named.pop("", ())}
    ends = {k: network.heading(scenario, road) for k, road in nameless.items()}
    starts = {k: network.heading(scenario, road, (0, 0.4)) for k, road in nameless.items()}
    turns = [turn for turn in network.movements(scenario) if {*turn} <= nameless.keys()]
    bends = {(a, b): abs(math.remainder(starts[b] - ends[a], math.tau)) for a, b in turns}
    onward: dict[str, str] = {}
    fed: set[str] = set()
    for a, b in sorted(bends, key=bends.__getitem__):
        if bends[a, b] <= STRAIGHT and a not in onward and b not in fed:
            onward[a] = b
            fed.add(b)
    between = {(road.source, road.target): name for name, road in nameless.items()}
    left, plain = set(nameless), road_names(scenario)
    for first in sorted(nameless, key=fed.__contains__):  # a ring has no first road
        chain, name = [], first
        while name in left:
            chain.append(name)
            left.remove(name)
            name = onward.get(name, "")
        if chain:
            back = (between.get((roads[k].target, roads[k].source), "") for k in chain)
            if (label := plain[middle := chain[len(chain) // 2]]) == middle:
                label = f"Street from {roads[chain[0]].source} to {roads[chain[-1]].target}"
            both = named[unused(label, named)] = chain + [k for k in back if k in left]
            left -= {*both}
    return dict(named)
