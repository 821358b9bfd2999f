"""Trips between places by a gravity model, for a network that comes without a table."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from stackair.base.arrays import Floats
from stackair.city.demand.gravity import Edge, gravity
from stackair.conversion import year
from stackair.conversion.residents import Sizes
from stackair.importers.network import assembly
from stackair.importers.network.demand import ASSUMED_LOAD
from stackair.importers.network.draft import LARGE, Draft, Link, Trips
from stackair.importers.network.options import Options
from stackair.importers.zones.zoning import Zoning
from stackair.scenario import network, zones
from stackair.scenario.flows import usual_flows
from stackair.scenario.schema import Sections

TRIPS_A_PERSON = 2.0  # by car, in a day; docs/reference/demand.md gives the source
DETOUR = 2.0  # times the crow's flight: nobody crosses the map by a longer way
BUSIEST = 0.9  # of its capacity
# By the capacity of a lane at the edge: the part of it that is used, and by through traffic.
LANES, USED, THROUGH = (600, 1200, 1500, 2000), (0.12, 0.24, 0.3, 0.4), (0.05, 0.05, 0.2, 0.5)


def use_empty_zones(draft: Draft, zoning: Zoning, sizes: Sizes) -> None:
    """A source's zone with no homes near it is most likely a station on a road from outside."""
    empty = {k for k in draft.zones if not (sizes.people.get(k) or sizes.jobs.get(k))}
    empty -= draft.edge | zoning.spread
    if zoning.stated("people"):
        draft.count("assumed", "zones with no people or jobs, and so no trips", len(empty))
    else:
        draft.count("assumed", "zones with no homes, taken to lie at the edge", len(empty))
        draft.edge |= empty


def by_gravity(
    draft: Draft, roads: Sections, hours: Floats, sizes: Sizes, options: Options
) -> Floats:
    """In vehicles/h. `hours` are the free-flow times between the zones of `roads`."""
    names, middles = list(roads.zones), draft.middles()
    people, jobs = (np.array([size.get(name, 0.0) for name in names]) for size in sizes[:2])
    rate = options.trips_per_person or TRIPS_A_PERSON
    total = rate * year.share_of_day(options.period) * people.sum()
    lengths = np.array([network.length(roads, road) for road in roads.roads.values()])
    places = np.array([middles[name] for name in names])
    direct = zones.skim(roads, lengths) < DETOUR * cdist(places, places)
    minutes = 60 * hours
    np.fill_diagonal(minutes, np.inf)
    np.fill_diagonal(minutes, np.minimum(minutes.min(axis=1), 60) / 2)  # to the nearest other
    draft.guessed.add("trips")
    draft.note(
        "assumed",
        f"trips, for want of a table, by a gravity model on {people.sum():,.0f} people who each "
        f"make {rate:g} by car a day (see --trips-per-person), on jobs, and on the roads at the "
        "edge. Give --trips or --counts before trusting a result",
    )
    return gravity(total, people, jobs, _edge(draft, roads, options), minutes, direct)


def _edge(draft: Draft, roads: Sections, options: Options) -> Edge:
    arriving, leaving = draft.incidence()

    def road_of(name: str) -> Link:
        """A connector stands for the widest road that it meets."""
        link = draft.links[name]
        beyond = (draft.links[k] for k in (*arriving[link.source], *leaving[link.target]))
        real = [own for own in beyond if not draft.is_connector(own)]
        return max(real, key=lambda k: k.capacity) if draft.is_connector(link) and real else link

    sums = np.zeros((3, len(roads.zones)))
    for k, (name, zone) in enumerate(roads.zones.items()):
        for side, gates in enumerate((zone.entries, zone.exits)) if name in draft.edge else ():
            for link in map(road_of, gates):
                lane = link.capacity / link.lanes
                sums[side, k] += link.capacity * np.interp(lane, LANES, USED)
                sums[2, k] = max(sums[2, k], np.interp(lane, LANES, THROUGH))
    of_peak = year.share_of_day(options.period) / year.PEAK_SHARE
    return Edge(of_peak * sums[0], of_peak * sums[1], sums[2])


def within_capacity(draft: Draft, data: dict[str, Any], trips: Trips, stated: bool) -> Trips:
    """Fewer, if the quickest routes would jam. With `stated` people, only through trips are cut."""
    capacity, length = np.transpose(
        [(link.capacity, link.length * (not link.added)) for link in draft.links.values()]
    )

    def flows_of(some: Trips) -> Floats:
        return usual_flows(Sections.parse(data | {"trips": assembly.trip_table(some)}))[0]

    if guessed := {k: n for k, n in trips.items() if not stated or draft.edge.issuperset(k)}:
        flows = flows_of(guessed)
        # The load on all roads together leaves room for signals, which are not known yet.
        room = ASSUMED_LOAD * draft.supply() / max(flows @ length, 1e-12)
        if (factor := min(BUSIEST / (flows / capacity).max(), room)) < 1:
            trips = trips | {pair: factor * rate for pair, rate in guessed.items()}
            draft.note(
                "assumed",
                f"only {factor:.0%} of {'the through traffic' if stated else 'those trips'}, so "
                f"that the quickest routes fill no road beyond {BUSIEST:.0%}, nor all roads beyond "
                f"{ASSUMED_LOAD:.0%}" + "; give --trips-per-person to keep more" * (not stated),
            )
    if stated:
        driven = (flows := flows_of(trips)) * length
        if (jammed := driven[flows > capacity].sum() / max(driven.sum(), 1e-12)) > LARGE:
            draft.note(
                "warning",
                f"on their quickest routes, {jammed:.0%} of the made-up trips' distance is on "
                "roads that cannot carry them; give --counts, or lower --trips-per-person",
            )
    kinds = np.bincount(
        [(a in draft.edge) + (b in draft.edge) for a, b in trips], list(trips.values()), 3
    )
    inside, over, across = kinds / kinds.sum()
    draft.note(
        "demand",
        f"of the {kinds.sum():,.0f} made-up vehicles/h, {inside:.0%} stay inside the map, "
        f"{over:.0%} enter or leave it, and {across:.0%} cross it",
    )
    return trips
