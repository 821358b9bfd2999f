"""A gravity model: trips go to large zones, and to near ones."""

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats

REACH = 0.25  # h in which a destination's pull falls by the factor e


def gravity(
    leaving: Floats, arriving: Floats, hours: Floats, unlikely: NDArray[np.bool_]
) -> Floats:
    """Trips by (origin, destination), which sum to each zone's `leaving` trips.

    `arriving` are the zones' sizes as destinations, and `hours` the times between them. Pairs that
    are `unlikely` get no trips, unless no other pair could.
    """
    pull = arriving * np.exp(-hours / REACH) * ~np.eye(len(leaving), dtype=bool)
    if (pull * ~unlikely).any():
        pull *= ~unlikely
    return leaving[:, None] * pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-300)
