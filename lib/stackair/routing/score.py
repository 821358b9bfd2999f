"""A run's totals, with the pollution that the adjoint gives for it."""

from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.arrays import Floats
from stackair.routing.measures import emitted
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run


class Score(NamedTuple):
    vehicle_hours: float
    pollution: float  # J_P
    mean_queue: float  # the vehicle-hours in entry queues, for each hour of the period
    road_emitted: Floats  # kg on each road, and in any queue before it
    road_pollution: Floats  # the part of J_P that this causes


def score(net: TripNetwork, run: Run, adjoint: Adjoint, endless: bool = False) -> Score:
    """After the period the adjoint keeps its last value if it is `endless`: without a window."""
    endless = endless or not net.scenario.air.exposure.window
    time, cells = net.scenario.time, len(net.layout.curved)
    mass, harm = np.zeros((2, len(net.layout.onward)))
    for steps, kg in emitted(net, run):
        mass += kg.sum(axis=0)
        counted = slice(None if endless else np.searchsorted(steps, time.steps, "right"))
        rows = adjoint.row[np.minimum(steps[counted], time.steps)]
        harm += np.einsum("ns,ns->s", kg[counted], adjoint.table[rows])
    queued = sum(float(part.vehicles[:, cells:].sum(dtype=float)) for part in run.record)
    hours, pollution = run.vehicle_steps * time.step, float(adjoint.background + harm.sum())
    by_road = (np.bincount(net.layout.road, values) for values in (mass, harm))
    return Score(hours, pollution, queued / time.steps, *by_road)


def road_weights(net: TripNetwork, adjoint: Adjoint) -> Floats:
    """The adjoint as a mean over each road and the period: J_P for each kg emitted there."""
    return np.add.reduceat(_mean_weights(net, adjoint), net.first_cells) / net.counts


def damage(net: TripNetwork, run: Run, adjoint: Adjoint, caused: Floats) -> Floats:
    """The J_P that one more driver's exhaust causes on each road, at the speeds of this run.

    That is the J_P `caused` there, for each vehicle, or a lone driver's on a road that nobody
    takes. The slowing of others is left out.
    """
    regime, vehicles = net.regimes[0], run.entered[-1]
    few = 1e-6 * regime.stay
    alone = 1e6 * regime.emitted(few[None])[0] * _mean_weights(net, adjoint)
    lone = np.add.reduceat(alone, net.first_cells)
    return np.divide(caused, vehicles, out=lone, where=vehicles > 1)


def _mean_weights(net: TripNetwork, adjoint: Adjoint) -> Floats:
    steps = np.bincount(adjoint.row[1:], minlength=len(adjoint.table))
    return (steps @ adjoint.table / steps.sum())[: net.grid.size]
