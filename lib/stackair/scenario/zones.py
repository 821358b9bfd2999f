"""What follows from a scenario's zones: their roads, and the quickest ways between them."""

from collections.abc import Iterable, Sequence

import numpy as np

from stackair.base.arrays import Floats
from stackair.scenario import network
from stackair.scenario.schema import Sections


def entries_of(scenario: Sections, zone: str) -> tuple[str, ...]:
    """A road is a zone by itself, unless a zone has its name."""
    return tuple(dict.fromkeys(scenario.zones[zone].entries)) if zone in scenario.zones else (zone,)


def exits_of(scenario: Sections, zone: str) -> tuple[str, ...]:
    """Those that are not closed for good."""
    exits = dict.fromkeys(scenario.zones[zone].exits) if zone in scenario.zones else (zone,)
    return tuple(name for name in exits if scenario.exits[name].capacity != 0)


def origins(scenario: Sections) -> list[str]:
    return list(dict.fromkeys(trip.origin for trip in scenario.trips))


def destinations(scenario: Sections) -> list[str]:
    return list(dict.fromkeys(trip.destination for trip in scenario.trips))


def free_flow_hours(scenario: Sections) -> Floats:
    """For each road."""
    return np.array([network.length(scenario, r) / r.free_speed for r in scenario.roads.values()])


def least_to_go(
    scenario: Sections, zones: Sequence[str], turns: Iterable[network.Movement], costs: Floats
) -> Floats:
    """(road, zone): the least sum of the roads' `costs`, from the road's start into the zone.

    It is infinite where the `turns` give no way.
    """
    from scipy import sparse  # here, since a scenario without trips should load without SciPy
    from scipy.sparse.csgraph import dijkstra

    index, count = {name: k for k, name in enumerate(scenario.roads)}, len(scenario.roads)
    links = [(index[onto], index[name]) for name, onto in turns]
    links += [(count + k, index[e]) for k, z in enumerate(zones) for e in exits_of(scenario, z)]
    later, earlier = np.array(links, dtype=np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((costs[earlier], (later, earlier)), (count + len(zones),) * 2)
    return dijkstra(graph, indices=count + np.arange(len(zones)))[:, :count].T


def from_zones(scenario: Sections, zones: Sequence[str], to_go: Floats) -> Floats:
    """`least_to_go` from each of these zones, by its best entry that is not closed."""
    index = {name: k for k, name in enumerate(scenario.roads)}
    gates = {name for name, entry in scenario.entries.items() if entry.capacity != 0}
    rows = ([index[k] for k in entries_of(scenario, zone) if k in gates] for zone in zones)
    return np.array([to_go[row].min(axis=0, initial=np.inf) for row in rows])


def skim(scenario: Sections, costs: Floats) -> Floats:
    """The least sum of the roads' `costs` from each of the listed `zones` to each."""
    names = list(scenario.zones)
    to_go = least_to_go(scenario, names, network.movements(scenario), costs)
    return from_zones(scenario, names, to_go)
