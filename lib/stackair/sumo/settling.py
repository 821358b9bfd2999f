"""Whether SUMO's route choice has settled, and whether its traffic still moves."""

from collections.abc import Sequence

import numpy as np

from stackair.sumo.assignment import Replay

WINDOW = 10  # iterations, in which each driver thinks again once on average
GAP, DRIFT = 0.05, 0.02
STUCK = 0.01  # of the trips
# How far chance alone moves the mean of five iterations from that of the five before, in steps
# from one to the next. A steady trend moves it by five. Flows keep each step, as a random walk
# does: this is its mean. Hours vary anew with each run's seed: this is twice their error.
SERIES = ("road_vehicles", "link flows", 1.5), ("vehicle_hours", "vehicle-hours", 0.9)


def shortfall(replays: Sequence[Replay]) -> str:
    """Why the last iterations are no equilibrium. Empty if they are one."""
    if len(replays) < WINDOW:
        return f"the test needs {WINDOW} iterations"
    last = replays[-WINDOW:]
    if (gap := np.mean([one.gap for one in last])) > GAP:
        return f"its gap is {gap:.1%}, over {GAP:.0%}"
    for key, label, steps in SERIES:
        values = np.array([getattr(one, key) for one in last], float)
        first, second = (half.mean(axis=0) for half in np.split(values, 2))
        noise = steps * np.sqrt((np.diff(values, axis=0) ** 2).mean(axis=0))
        moved, whole = np.abs(second - first).sum(), second.sum()
        if moved > max(DRIFT * whole, noise.sum()):
            return f"its {label} still drift by {moved / (whole or 1):.1%}, over {DRIFT:.0%}"
    return ""


def broke_down(stuck: float, trips: int) -> bool:
    """`stuck` counts the trips that did not end, and the vehicles lifted out of a jam."""
    return stuck > STUCK * trips
