"""A trip table by a gravity model, for a network that comes without one."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from stackair.base.arrays import Floats
from stackair.city.demand.free_flow import shares_of_few
from stackair.city.demand.gravity import REACH, gravity
from stackair.importers.network import assembly, placing
from stackair.importers.network.demand import ASSUMED_LOAD
from stackair.importers.network.draft import Draft, Trips
from stackair.scenario import network, zones
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import Sections

DETOUR = 2.0  # times the crow's flight: nobody crosses the map by a longer way
BUSIEST = 0.9  # of its capacity
SLIGHT = 1e-3  # of the mean pair's trips; fewer are left out


def by_gravity(draft: Draft, roads: Sections, hours: Floats) -> Trips:
    """In proportion only. `hours` are the free-flow times between the zones of `roads`."""
    names = list(roads.zones)
    edge = np.array([zone in draft.edge for zone in names])
    lengths = np.array([network.length(roads, road) for road in roads.roads.values()])
    middles = draft.middles()
    places, streets = np.array([middles[zone] for zone in names]), placing.street_points(draft)
    leaving, arriving = (
        _sizes(draft, [getattr(zone, key) for zone in roads.zones.values()], edge, places, streets)
        for key in ("entries", "exits")
    )
    roundabout = np.outer(edge, edge) & (
        zones.skim(roads, lengths) > DETOUR * cdist(places, places)
    )
    trips = gravity(leaving, arriving, hours, roundabout)
    pairs = np.argwhere(trips > SLIGHT * trips.mean())
    return {(names[a], names[b]): float(trips[a, b]) for a, b in pairs}


def _sizes(
    draft: Draft, gates: list[tuple[str, ...]], edge: Any, places: Floats, streets: Floats
) -> Floats:
    """Zones at the edge share one half by capacity, and inner ones the other by their streets."""
    outer = edge * np.array([sum(draft.links[name].capacity for name in own) for own in gates])
    inside = np.zeros(len(gates))
    if inner := [k for k, own in enumerate(gates) if own and not edge[k]]:
        inside[inner] = (
            np.bincount(KDTree(places[inner]).query(streets)[1], minlength=len(inner)) + 1
        )
    return outer / (outer.sum() or 1) + inside / (inside.sum() or 1)


def scaled_to_roads(draft: Draft, data: dict[str, Any], trips: Trips) -> Trips:
    """In vehicles/h: as many as give light traffic if all take their quickest routes."""
    whole = sum(trips.values())
    few = {pair: count / whole for pair, count in trips.items()}
    flows = shares_of_few(Scenario.parse(data | {"trips": assembly.trip_table(few)}))
    capacity, length, added = np.transpose(
        [(link.capacity, link.length, link.added) for link in draft.links.values()]
    )
    length *= 1 - added
    rate = min(
        ASSUMED_LOAD * (capacity @ length) / max(flows @ length, 1e-12),
        BUSIEST / (flows / capacity).max(),
    )
    kinds = np.bincount(
        [(a in draft.edge) + (b in draft.edge) for a, b in few], list(few.values()), 3
    )
    draft.note(
        "assumed",
        f"trips, for want of a table, by a gravity model: a zone's size is its streets, or at the "
        f"edge its capacity, and its pull falls as exp(−t / {60 * REACH:g} min). Of the "
        f"{rate:,.0f} vehicles/h, {kinds[0]:.0%} stay inside the map, {kinds[1]:.0%} enter or "
        f"leave it, and {kinds[2]:.0%} cross it. Give --trips or --counts before trusting a result",
    )
    return {pair: rate * share for pair, share in few.items()}
