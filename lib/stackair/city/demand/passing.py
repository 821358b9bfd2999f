"""The part of each trip's vehicles that passes a road. It makes flows linear in the trips."""

import numpy as np
from scipy import sparse

from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes

SLIGHT = 1e-4  # a smaller part is left out
MOST_TURNS = 2000


def passing(net: TripNetwork, routes: Routes, counted: sparse.csr_array) -> sparse.csr_array:
    """By (count, trip), with the period's mean routes. `counted` marks each count's roads.

    It goes back from the counted roads, a turn at a time.
    """
    layout, onto, roads = net.layout, net.ways.onto, len(net.counts)
    shares = routes.shares[: -(-net.scenario.time.steps // routes.span(net))].mean(axis=0)
    left, demand, zones = layout.road[layout.gates.source], layout.demand, len(net.destinations)
    choice, zone = np.nonzero(shares[:, :zones] > SLIGHT)
    # A state is a road, or after all of those an origin, together with a destination.
    earlier = np.r_[left, roads + layout.origin][choice].astype(int) * zones + zone
    later, states = onto[choice].astype(int) * zones + zone, (roads + len(net.origins)) * zones
    back = sparse.csr_array((shares[choice, zone].astype(float), (later, earlier)), (states,) * 2)
    front = sparse.kron(counted, np.ones((1, zones)), "csr")
    front.resize(counted.shape[0], states)
    starts = (roads + demand.origin.astype(int)) * zones + demand.destination
    trips = sparse.csr_array(
        (np.ones(len(starts)), (starts, np.arange(len(starts)))), (states, len(starts))
    )
    found: list[sparse.csr_array] = []
    while front.nnz and len(found) < MOST_TURNS:
        front = front @ back
        front.data[front.data < SLIGHT] = 0
        front.eliminate_zeros()
        found.append(front @ trips)
    return sum(found[1:], found[0])
