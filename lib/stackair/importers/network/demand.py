"""Inflows and exit capacities, in vehicles/h: from a trip table, or assumed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from stackair.importers.network.draft import Draft, Point, Trips

Rates = dict[str, float]

# A load is vehicle-km over capacity-km, for the whole network.
MAX_TABLE_LOAD = 0.3
ASSUMED_LOAD = 0.2
ASSUMED_ENTRY_USE = 0.4  # of an entry's capacity, at most
ASSUMED_EXIT_ROOM = 1.5  # times the inflow


def between_zones(draft: Draft, trips: Trips) -> Trips:
    inside = sum(count for (origin, destination), count in trips.items() if origin == destination)
    draft.lose("trips that stay within one zone", inside, sum(trips.values()))
    return {pair: count for pair, count in trips.items() if pair[0] != pair[1]}


def from_trips(draft: Draft, trips: Trips, hours: float) -> tuple[Rates, Rates]:
    """A zone's departures are shared among its entries by capacity, and its arrivals likewise."""
    arriving, leaving = draft.incidence()
    inflows, outflows = _zero_rates(draft)
    for side, links, rates, fault in (
        (0, leaving, inflows, "departures from zones left with no entry"),
        (1, arriving, outflows, "arrivals at zones left with no exit"),
    ):
        totals: Rates = defaultdict(float)
        for pair, count in trips.items():
            totals[pair[side]] += count
        lost = 0.0
        for zone, count in totals.items():
            gates = [name for node in draft.zones[zone] for name in links[node]]
            lost += 0 if gates else count
            for name, rate in _shared(draft, gates, count / hours).items():
                rates[name] += rate
        draft.lose(fault, lost, sum(trips.values()))
    draft.note("demand", "a zone's departures are its inflow, and its arrivals its exit capacity")
    return inflows, outflows


def assumed(draft: Draft) -> tuple[Rates, Rates]:
    entries, exits = _zero_rates(draft)
    room_in, room_out = (sum(draft.links[k].capacity for k in gates) for gates in (entries, exits))
    trip = half_the_map(draft)
    total = min(ASSUMED_ENTRY_USE * min(room_in, room_out), ASSUMED_LOAD * draft.supply() / trip)
    draft.note(
        "assumed",
        f"demand, for want of a trip table: each entry gets {100 * total / room_in:.2g}% of its "
        f"capacity, and the exits together take {ASSUMED_EXIT_ROOM:g} times the inflow. "
        "Give --trips, or put counts in the entries, before trusting a result",
    )
    return _shared(draft, entries, total), _shared(draft, exits, ASSUMED_EXIT_ROOM * total)


def half_the_map(draft: Draft) -> float:
    """The length of a trip that has no destination."""
    return max(math.hypot(*np.ptp(list(draft.used_nodes().values()), axis=0)) / 2, 1e-3)


def crow_km(draft: Draft, trips: Trips, middles: Mapping[str, Point] | None = None) -> float:
    """Between the `middles` of those zones that have one, which by default are the draft's."""
    at = middles or draft.middles()
    return sum(n * math.dist(at[a], at[b]) for (a, b), n in trips.items() if a in at and b in at)


def table_hours(
    draft: Draft, trips: Trips, hours: float | None, middles: Mapping[str, Point]
) -> float:
    """The hours that the table covers, which few tables state."""
    table = f"the {sum(trips.values()):,.0f} trips"
    if stated := hours or draft.trip_hours:
        by = "--trip-hours" if hours else "their period"
        draft.note("demand", f"{table} cover {stated:g} h, by {by}")
        return stated
    load = crow_km(draft, trips, middles) / draft.supply()
    draft.guessed.add("trips")
    if (hours := math.ceil(load / MAX_TABLE_LOAD)) <= 1:
        draft.note("assumed", f"{table} cover 1 h; see --trip-hours")
        return 1
    draft.note(
        "warning",
        f"{table} are assumed to cover {hours} h, which cuts their rate by {1 - 1 / hours:.0%}, "
        f"since in 1 h they would need {load:.0%} of all road capacity, as the crow flies; "
        "see --trip-hours",
    )
    return hours


def _zero_rates(draft: Draft) -> tuple[Rates, Rates]:
    links = draft.links.items()
    return (
        {name: 0.0 for name, link in links if link.source in draft.closed},
        {name: 0.0 for name, link in links if link.target in draft.closed},
    )


def _shared(draft: Draft, gates: Iterable[str], total: float) -> Rates:
    capacities = {name: draft.links[name].capacity for name in gates}
    whole = sum(capacities.values())
    return {name: total * capacity / whole for name, capacity in capacities.items()}
