"""Whether SUMO's route choice has settled."""

from collections.abc import Sequence

import numpy as np

from stackair.sumo.assignment import Replay

WINDOW = 10  # iterations, in which each driver thinks again once on average
GAP, DRIFT = 0.05, 0.02


def shortfall(replays: Sequence[Replay]) -> str:
    """Why the last iterations are no equilibrium. Empty if they are one."""
    if len(replays) < WINDOW:
        return f"the test needs {WINDOW} iterations"
    last = replays[-WINDOW:]
    if (gap := np.mean([one.gap for one in last])) > GAP:
        return f"its gap is {gap:.1%}, over {GAP:.0%}"
    for key, label in (("road_vehicles", "link flows"), ("vehicle_hours", "vehicle-hours")):
        values = np.array([getattr(one, key) for one in last], float)
        first, second = (half.mean(axis=0) for half in np.split(values, 2))
        # Twice the standard error of that difference. Steps between neighbours hardly see a trend.
        noise = 2 * np.sqrt(2 / WINDOW * (np.diff(values, axis=0) ** 2).mean(axis=0))
        moved, whole = np.abs(second - first).sum(), second.sum()
        if moved > max(DRIFT * whole, noise.sum()):
            return f"its {label} still drift by {moved / (whole or 1):.1%}, over {DRIFT:.0%}"
    return ""
