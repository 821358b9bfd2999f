"""All that the leader's search knows of the traffic, the drivers and the policy.

A policy and a response are both vectors. In the paper's game they are β and α. Another traffic
model, follower or set of levers takes part by giving these methods.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.paper.settings import FollowerSettings
from stackair.search.objective import Costs

Group = NDArray[np.int64]  # the places of a part of a policy that can be undone by itself


class TrafficModel(Protocol):
    @property
    def choices(self) -> int:
        """How many numbers the drivers are free to choose."""

    def costs(self, response: Floats, policy: Floats, /) -> Costs: ...

    def gradient(self, response: Floats, policy: Floats, mixes: Floats, /) -> tuple[Costs, Any]:
        """The costs, and for each mix of them the derivatives by the response and by the policy."""


@dataclass(frozen=True, eq=False)
class Response:
    choice: Floats
    simulations: int = 0  # of the cost alone
    gradients: int = 0
    generations: int = 0


class Follower(Protocol):
    def __call__(
        self,
        levels: Sequence[Any],
        policies: Floats,
        settings: FollowerSettings,
        seed: int,
        warm: Sequence[Floats],
        /,
    ) -> list[Response]:
        """The drivers' response to each row, which the other rows must not affect.

        `levels` are traffic models from coarse to fine. It may start from `warm`.
        """


class PolicyEncoding(Protocol):
    """Valid policies as the points of a unit box."""

    size: int
    groups: list[Group]

    def decode(self, x: Floats) -> Floats: ...

    def encode(self, policy: Floats, /) -> Floats: ...

    def sample(self, rng: np.random.Generator, count: int) -> Floats: ...
