"""The array type that every layer passes on, and a way from one point to a batch of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def in_turn(function: Callable[..., tuple[float, Floats]], *batch: Floats) -> tuple[Floats, Floats]:
    """Both results of `function` for each row of its arguments."""
    values, arrays = zip(*map(function, *batch), strict=True)
    return np.array(values), np.array(arrays)
