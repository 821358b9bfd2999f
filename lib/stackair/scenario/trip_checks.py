"""The checks on zones and trips. Sizes come before anything is built."""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from stackair.base.errors import InputError, suggestion
from stackair.scenario import network, zones
from stackair.scenario.departures import Departures, size_of
from stackair.scenario.schema import Sections

# Each value takes 4 bytes. The record and the routes may double after the last departure, and a
# search holds three sets of routes: at most 0.8 and 2.4 GB.
MAX_STATE = 10_000_000  # (cells + turns) × destinations
MAX_RECORD = 100_000_000  # (2 × cells + turns) × steps, up to the last departure
MAX_ROUTES = 100_000_000  # turns × destinations × intervals, likewise
LONGEST_INTERVAL = 0.25  # h for which routes may be held, to stay within MAX_ROUTES
MOST_ROUTE_SETS = 16  # for vehicles that face different charges and closures
FEWEST = 1e-6  # vehicles in all
SIMD_WIDTH = 8  # destinations are moved in groups of this many


class TooLargeError(InputError):
    """A policy needs more sets of routes than fit in memory."""


def check_trips(scenario: Sections, movements: list[network.Movement]) -> None:
    if not scenario.trips:
        if scenario.zones:
            raise InputError("have no use without trips", "zones")
        return
    _zones(scenario)
    _ends(scenario)
    _only_trips(scenario)
    _size(scenario, len(movements))
    check_reachable(scenario, movements)
    _in_the_period(scenario)


def table_width(scenario: Sections) -> int:
    """The destinations, rounded up to whole groups."""
    return SIMD_WIDTH * math.ceil(len(zones.destinations(scenario)) / SIMD_WIDTH)


def check_route_sets(scenario: Sections, turns: int, sets: int) -> None:
    """Each set of routes counts like all the destinations once more."""
    if sets > MOST_ROUTE_SETS:
        cause = f"its classes and areas need over {MOST_ROUTE_SETS} sets of routes"
        raise TooLargeError(f"{cause}; use fewer, or give them the same hours", "policy")
    try:
        _size(scenario, turns, sets)
    except InputError as error:
        cause = f"its classes and areas need {sets} sets of routes, each with all destinations"
        raise TooLargeError(f"{cause}. So {error.cause}", "policy") from None


def check_reachable(scenario: Sections, turns: Iterable[network.Movement], key: str = "") -> None:
    """Refuse trips that these turns leave no route. The fault is the trip's, or else `key`'s."""
    starts, ends = zones.origins(scenario), zones.destinations(scenario)
    to_go = zones.least_to_go(scenario, ends, turns, np.ones(len(scenario.roads)))
    rows, columns = np.nonzero(np.isinf(zones.from_zones(scenario, starts, to_go)))
    apart = {(starts[a], ends[b]) for a, b in zip(rows.tolist(), columns.tolist(), strict=True)}
    stuck = [
        (k, trip)
        for k, trip in enumerate(scenario.trips)
        if (trip.origin, trip.destination) in apart and size_of(trip)
    ]
    if stuck:
        k, trip = stuck[0]
        more = f", nor for {len(stuck) - 1:,} more of the trips" * (len(stuck) > 1)
        cause = f"{trip.destination!r} is unreachable: there is no route from {trip.origin!r}{more}"
        raise InputError(cause, key or f"trips.{k}")


def _zones(scenario: Sections) -> None:
    for name, zone in scenario.zones.items():
        for key in ("entries", "exits"):
            for road in getattr(zone, key):
                if road not in (listed := getattr(scenario, key)):
                    cause = f"{road!r} is not listed under {key}{suggestion(road, listed)}"
                    raise InputError(cause, f"zones.{name}.{key}")


def _ends(scenario: Sections) -> None:
    for key, kind, field in (("from", "entries", "origin"), ("to", "exits", "destination")):
        known = getattr(scenario, kind).keys() - scenario.zones.keys()
        known |= {name for name, zone in scenario.zones.items() if getattr(zone, kind)}
        for k, trip in enumerate(scenario.trips):
            if (name := getattr(trip, field)) not in known:
                cause = f"{name!r} is neither a zone nor one of the {kind}"
                cause += suggestion(name, sorted(known))
                cause = f"zone {name!r} has no {kind}" if name in scenario.zones else cause
                raise InputError(cause, f"trips.{k}.{key}")


def _only_trips(scenario: Sections) -> None:
    cause = "these vehicles would have no destination; with trips, leave this key out"
    for name, entry in scenario.entries.items():
        for key in ("inflow", "initial_queue"):
            if getattr(entry, key) != 0:
                raise InputError(cause, f"entries.{name}.{key}")
    for name, road in scenario.roads.items():
        if any(road.initial_density):
            raise InputError(cause, network.key_of(scenario, name, "initial_density"))
    weights = {road.weight for road in scenario.roads.values()}
    if len(weights | {entry.weight for entry in scenario.entries.values()}) > 1:
        warnings.warn("with trips the travel cost is time, so no `weight` counts", stacklevel=2)


def _in_the_period(scenario: Sections) -> None:
    time, vehicles = scenario.time, Departures.of(scenario).totals()
    period = f"from {time.start:g} h to {time.end:g} h"
    if vehicles.sum() < FEWEST:
        raise InputError(f"no vehicle starts {period}, which `time` gives as the period", "trips")
    if idle := [k for k, trip in enumerate(scenario.trips) if size_of(trip) and not vehicles[k]]:
        which = f"trips.{idle[0]}" + f" and {len(idle) - 1:,} more" * (len(idle) > 1)
        warnings.warn(f"{which}: no vehicle starts {period}; times are clock hours", stacklevel=2)


def _size(scenario: Sections, turns: int, sets: int = 1) -> None:
    time, roads = scenario.time, scenario.roads.values()
    cells = sum(network.cell_count(scenario, road) for road in roads)
    cells += len(scenario.entries) + len(scenario.exits)
    turns += sum(len(zones.entries_of(scenario, zone)) for zone in zones.origins(scenario))
    width = table_width(scenario) * sets
    intervals = math.ceil(time.steps / max(1, int(LONGEST_INTERVAL / time.step)))
    goals = f"The destinations are the {len(zones.destinations(scenario)):,} zones that trips go to"
    for what, size, limit, keys in (
        (
            "(cells + turns) × destinations",
            (cells + turns) * width,
            MAX_STATE * min(sets, 2),  # so that any city has room for a clean-air zone
            f"{goals}. On the road with the most cells, {network.cell_keys(scenario)}",
        ),
        (
            "(2 × cells + turns) × steps",
            (2 * cells + turns) * time.steps,
            MAX_RECORD,
            network.size_keys(scenario),
        ),
        (
            "turns × destinations × quarter hours",
            turns * width * intervals,
            MAX_ROUTES,
            f"{goals}, and time.horizon is {time.horizon:g} h",
        ),
    ):
        if size > limit:
            cause = f"{what} = {size:.3g}; the limit is {limit:.3g}"
            raise InputError(f"{cause}. There are {len(roads):,} roads. {keys}", "trips")
