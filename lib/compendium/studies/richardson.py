"""Observed orders and error estimates from results on ever finer grids."""

import math
from collections.abc import Sequence

ROUNDING = 1e-11


def order_and_error(factors: Sequence[float], values: Sequence[float]) -> tuple[float, float]:
    """The order of the last three values, and the error of the one at factor 1.

    If they converge steadily, the error is the distance to their extrapolated limit. Otherwise
    there is no order, and it is three times the largest distance to the last three.
    """
    base, (coarse, middle, fine) = values[list(factors).index(1)], values[-3:]
    before, after = middle - coarse, fine - middle
    if abs(after) > ROUNDING * abs(fine) and before / after > 1:
        order = math.log(before / after) / math.log(factors[0] / factors[1])
        if 0.5 <= order <= 4:
            return order, abs(fine + after / (before / after - 1) - base)
    return math.nan, 3 * max(abs(value - base) for value in values[-3:])
