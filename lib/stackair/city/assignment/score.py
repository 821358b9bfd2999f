"""A run's totals, with the pollution that the adjoint gives for it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.base.arrays import Floats
from stackair.city.assignment.exhaust import Stream, emitted
from stackair.city.assignment.measures import mean_queue
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run
from stackair.search.objective import Costs


class Air(NamedTuple):
    name: str
    adjoint: Adjoint
    endless: bool = False  # it was made without the scenario's window


class Score(NamedTuple):
    costs: Costs  # the travel cost is vehicle-hours
    mass: Floats  # kg emitted by each cell, and then by each entry's queue
    harm: Floats  # the part of J_P that each of those causes


def scores(
    net: TripNetwork,
    run: Run,
    airs: Sequence[Air],
    streams: Sequence[Stream] = (),
    mass: Floats | None = None,
) -> list[Score]:
    """Of the usual streams, or of these. In steady airs, a known `mass` saves the work.

    After the period an adjoint keeps its last value, unless the exposure has a window.
    """
    time, window = net.scenario.time, net.scenario.air.exposure.window
    steady = not window and all(air.adjoint.is_steady for air in airs)
    harms = np.zeros((len(airs), len(net.layout.onward)))
    if mass is None or not steady:
        mass = np.zeros(len(net.layout.onward))
        for steps, kg in emitted(net, run, streams):
            mass += kg.sum(axis=0)
            within = np.searchsorted(steps, time.steps, "right") if window else None
            for (_, adjoint, endless), harm in zip(() if steady else airs, harms, strict=False):
                counted = slice(None if endless else within)
                rows = adjoint.row[np.minimum(steps[counted], time.steps)]
                harm += np.einsum("ns,ns->s", kg[counted], adjoint.table[rows])
    if steady:  # the roads start empty, so the first step's weight does not matter
        harms = mass * [air.adjoint.table[air.adjoint.row[-1]] for air in airs]
    hours, queue = run.vehicle_steps * time.step, mean_queue(net, run)
    return [
        Score(Costs(hours, float(air.adjoint.background + harm.sum()), queue), mass, harm)
        for air, harm in zip(airs, harms, strict=True)
    ]


def by_road(net: TripNetwork, values: Floats) -> Floats:
    """Of values for each cell and queue. A queue counts for the road that it waits to enter."""
    return np.bincount(net.layout.road, values).astype(float)


def road_weights(net: TripNetwork, adjoint: Adjoint) -> Floats:
    """The adjoint as a mean over each road and the period: J_P for each kg emitted there."""
    return np.add.reduceat(_mean_weights(net, adjoint), net.first_cells) / net.counts


def damage(net: TripNetwork, vehicles: Floats, adjoint: Adjoint, caused: Floats) -> Floats:
    """The J_P that one more driver's exhaust causes on each road, at today's speeds.

    That is the J_P `caused` there, for each of a period's `vehicles`, or a lone driver's on a road
    that nobody takes. The slowing of others is left out.
    """
    regime = net.regimes[0]
    few = 1e-6 * regime.stay
    alone = 1e6 * regime.emitted(few[None])[0] * _mean_weights(net, adjoint)
    lone = np.add.reduceat(alone, net.first_cells)
    return np.divide(caused, vehicles, out=lone, where=vehicles > 1)


def _mean_weights(net: TripNetwork, adjoint: Adjoint) -> Floats:
    steps = np.bincount(adjoint.row[1:], minlength=len(adjoint.table))
    return (steps @ adjoint.table / steps.sum())[: net.grid.size]
