"""What a search asks for.

A policy's *cost* is its social cost, as a part of the value of today's hours. Its *harm* is the
exposure, or else traffic's NOx at the worst home, as a part of today's.
"""

from typing import Any, NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.search.objective import OVER_CAP

USUAL_CAP = 0.05  # on the cost, where the scenario sets none
DEAREST = 100.0  # the most cost that is paid for a unit of harm
STEEPEST = 2.0  # and the most at which a step beyond the cap is forgiven
UNSETTLED = 1e3 * OVER_CAP  # behind every policy that merely misses the goal


class Goal(NamedTuple):
    """The least harm within a `cap` on the cost, or else the least cost for the harm `allowed`."""

    at_homes: bool = False
    cap: float | None = None
    allowed: float = 0.0

    def excess(self, cost: Any, harm: Any) -> Any:
        return harm - self.allowed if self.cap is None else cost - self.cap

    def value(self, cost: Any, harm: Any, effort: Any) -> Floats:
        """Policies that miss the goal rank behind all that meet it, and the nearest come first."""
        merit, excess = cost if self.cap is None else harm, self.excess(cost, harm)
        missed = OVER_CAP * (3 + np.arctan(excess + effort + merit / DEAREST))
        return np.where(excess > 0, missed, merit + effort)

    def fair(self, cost: Any, harm: Any, price: float) -> Any:
        """The value, had the goal just been met by trading harm for cost at this `price`.

        At the dearest price a limit is out of reach. Such a price is no guide beyond a cap.
        """
        excess = self.excess(cost, harm)
        if self.cap is not None:
            return harm + excess / (min(price, STEEPEST) if excess > 0 else price)
        return cost + price * excess if price < DEAREST else DEAREST + excess + cost / price
