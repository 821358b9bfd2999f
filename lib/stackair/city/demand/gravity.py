"""A doubly constrained gravity model on people and jobs, with traffic from outside.

docs/reference/demand.md gives the sources of the numbers, and says which are our own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats


class Purpose(NamedTuple):
    share: float  # of the trips
    power: float  # a pair's pull is t^−power × exp(−decay × t), with t in minutes
    decay: float


WORK, OTHER, NOT_FROM_HOME = (
    Purpose(0.21, 0.02, 0.123),
    Purpose(0.56, 1.285, 0.094),
    Purpose(0.23, 1.332, 0.1),
)
RESIDENTS_A_JOB = 7  # who attract as many trips as one job, for purposes other than work
PARKING = 2.0  # minutes that every trip takes off the roads
MOST_LEAVING = 0.5  # of the trips that start inside the map
ROUNDS = 200


class Edge(NamedTuple):
    """By zone, and 0 for those inside the map."""

    entering: Floats  # vehicles/h
    leaving: Floats
    through: Floats  # the least part of those that only cross the map


def gravity(
    total: float,
    people: Floats,
    jobs: Floats,
    edge: Edge,
    minutes: Floats,
    crossable: NDArray[np.bool_],
) -> Floats:
    """Vehicles/h by (origin, destination), of which `total` start inside the map.

    `minutes` are the times between zones. Through traffic keeps to `crossable` pairs.
    """
    minutes = minutes + PARKING
    people, jobs = _shares(people), _shares(jobs)
    # Each is a share, and a region has about two people for each job.
    activity = _shares(jobs + 2 * people / RESIDENTS_A_JOB)
    ends = _shares(people + activity)
    most = MOST_LEAVING * total
    through = np.maximum(edge.through, 1 - most / max(edge.entering.sum(), 1e-9))
    trips = balanced(through * edge.entering, through * edge.leaving, crossable.astype(float))

    pull = _pull(WORK, minutes)
    inward, outward = (
        rest * min(1, most / max(rest.sum(), 1e-9))
        for rest in np.maximum([edge.entering - trips.sum(1), edge.leaving - trips.sum(0)], 0)
    )
    trips += balanced(inward, inward.sum() * ends, pull)
    trips += balanced(outward.sum() * ends, outward, pull)

    inside = total - outward.sum()
    for purpose, first, second in (
        (WORK, people, jobs),
        (OTHER, people, activity),
        (NOT_FROM_HOME, activity, activity),
    ):
        pull, half = _pull(purpose, minutes), purpose.share * inside / 2
        trips += half * (balanced(first, second, pull) + balanced(second, first, pull))
    return trips


def balanced(leaving: Floats, arriving: Floats, pull: Floats) -> Floats:
    """Furness's method: `pull` scaled by rows and columns, until it has these sums.

    Where both cannot be met, neither is exceeded.
    """
    trips = pull * np.outer(leaving > 0, arriving > 0)
    for _ in range(ROUNDS):
        trips *= _ratio(arriving, trips.sum(axis=0))
        trips *= (factors := _ratio(leaving, trips.sum(axis=1)))[:, None]
        if np.allclose(factors[factors > 0], 1, rtol=1e-6):
            break
    return trips * np.minimum(_ratio(arriving, trips.sum(axis=0)), 1)


def _pull(purpose: Purpose, minutes: Floats) -> Floats:
    return minutes**-purpose.power * np.exp(-purpose.decay * minutes)


def _ratio(wanted: Floats, found: Floats) -> Floats:
    return np.divide(wanted, found, out=np.zeros(len(found)), where=found > 1e-200)


def _shares(sizes: Floats) -> Floats:
    return sizes / (sizes.sum() or 1)
