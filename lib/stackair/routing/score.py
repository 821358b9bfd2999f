"""A run's totals, with the pollution that the adjoint gives for it."""

from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.routing.measures import emitted
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run


class Score(NamedTuple):
    vehicle_hours: float
    pollution: float  # J_P
    mean_queue: float  # the vehicle-hours in entry queues, for each hour of the period
    emitted: float  # kg


def score(net: TripNetwork, run: Run, adjoint: Adjoint) -> Score:
    """After the period the adjoint keeps its last value, unless the exposure has a window."""
    time, cells = net.scenario.time, len(net.layout.curved)
    pollution, mass = adjoint.background, 0.0
    for steps, kg in emitted(net, run):
        by_step = np.einsum(
            "ns,ns->n", kg, adjoint.table[adjoint.row[np.minimum(steps, time.steps)]]
        )
        pollution += by_step[steps <= time.steps if net.scenario.air.exposure.window else ...].sum()
        mass += kg.sum()
    queued = sum(float(part.vehicles[:, cells:].sum(dtype=float)) for part in run.record)
    return Score(run.vehicle_steps * time.step, float(pollution), queued / time.steps, float(mass))
