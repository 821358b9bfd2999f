"""What the leader minimises."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats

# Any policy over the travel cap ranks behind every policy under it.
OVER_CAP = 1e12


class Costs(NamedTuple):
    travel: float
    pollution: float
    mean_queue: float  # vehicles, over all entries


@dataclass(frozen=True)
class LeaderObjective:
    queue_weight: float = 0.0
    travel_cap: float = np.inf

    def __repr__(self) -> str:
        """The names of stored checkpoints are hashed from this text, so it cannot change."""
        return f"Goal(queue_weight={self.queue_weight!r}, travel_cap={self.travel_cap!r})"

    @property
    def mix(self) -> Floats:
        return np.array([[0.0, 1.0, self.queue_weight]])

    def __call__(self, costs: Costs) -> float:
        if costs.travel > self.travel_cap:
            return OVER_CAP * (2 + (costs.travel - self.travel_cap) / (1 + abs(self.travel_cap)))
        return costs.pollution + self.queue_weight * costs.mean_queue
