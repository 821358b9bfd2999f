"""A signal, averaged over its cycle: it caps a road's flow, and holds up every driver a little.

At a flow q the wait is Webster's uniform delay, `delay` / (1 − q / saturation). By Little's law the
last cell then holds q times its time to cross and that wait, which gives q from the vehicles in it.
"""

from typing import Any

import numpy as np

from stackair.city.assignment.arrays import Stops


def at_stop(stops: Stops, k: Any, forward: Any, vehicles: Any) -> tuple[Any, Any]:
    """The part of the `vehicles` that may leave in a step, and how many wait for green.

    Those who wait take no room, so that a short cell does not cut the signal's capacity. They are
    at most as many as a fully used signal holds; any more queue along the road.
    """
    crossing, load = 1 / forward, vehicles / stops.saturation[k]
    b = crossing + stops.delay[k] + load
    rate = 2 / (b + np.sqrt(np.maximum(b * b - 4 * crossing * load, 0.0)))
    rate = np.minimum(rate, stops.green[k] / np.maximum(load, 1e-30))
    most = stops.green[k] * stops.saturation[k] * stops.delay[k]
    most = most / np.maximum(1 - stops.green[k], 1e-9)
    return rate, np.minimum(vehicles * (1 - rate * crossing), most)
