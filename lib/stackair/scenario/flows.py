"""A quick estimate of where the traffic goes, which needs neither an equilibrium nor a solver."""

import numpy as np

from stackair.base.arrays import Floats
from stackair.scenario import network, zones
from stackair.scenario.departures import Departures
from stackair.scenario.schema import Sections
from stackair.scenario.schema_traffic import rate_at

MOST_TURNS = 2000


def usual_flows(scenario: Sections) -> tuple[Floats, Floats]:
    """Vehicles an hour over the period, on each road and on each turn.

    Trips take their quickest routes on empty roads. Without trips, all turns share equally.
    """
    from scipy import sparse

    index, turns = {name: k for k, name in enumerate(scenario.roads)}, network.movements(scenario)
    source, target = np.array([[index[a], index[b]] for a, b in turns], np.int64).reshape(-1, 2).T
    time = scenario.time
    if scenario.trips:
        ends = {zone: k for k, zone in enumerate(zones.destinations(scenario))}
        to_go = zones.least_to_go(scenario, [*ends], turns, zones.free_flow_hours(scenario))
        least, moving = np.full(to_go.shape, np.inf), np.zeros(to_go.shape)
        np.minimum.at(least, source, to_go[target])
        taken = 1.0 * (to_go[target] <= least[source] + 1e-9)
        rates = Departures.of(scenario).totals() / time.span
        for trip, rate in zip(scenario.trips, rates, strict=True):
            entries, end = (
                [index[k] for k in zones.entries_of(scenario, trip.origin)],
                ends[trip.destination],
            )
            moving[entries[to_go[entries, end].argmin()], end] += rate
    else:
        moving, taken = np.zeros((len(index), 1)), np.ones((len(turns), 1))
        for name, entry in scenario.entries.items():
            moving[index[name]] = rate_at(entry.inflow, time.instants[:-1]).mean()
    leaving, entering = (
        sparse.csr_array(
            (np.ones(len(turns)), (roads, np.arange(len(turns)))), (len(index), len(turns))
        )
        for roads in (source, target)
    )
    taken /= (leaving @ taken)[source]
    flows, turning = np.zeros(len(index)), np.zeros(len(turns))
    for _ in range(MOST_TURNS):
        turned = moving[source] * taken
        flows, turning = flows + moving.sum(axis=1), turning + turned.sum(axis=1)
        if (moving := entering @ turned).sum() < 1e-3:
            break
    return flows, turning
