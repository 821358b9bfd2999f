"""The homes that a search for a limit watches, as plain arrays that a worker can use."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.base.arrays import Floats
from stackair.city.assignment.score import Air
from stackair.city.gradient.adjoint import Objective
from stackair.city.policy.goal import Goal
from stackair.scenario.levels import Part

ALIKE = 0.8  # the cosine between the sources of two homes, from which they are one hot spot
NEAR = 0.75  # of the harm that is aimed at: a hot spot with less is passed over


class Homes(NamedTuple):
    weights: Floats  # by (home, level, site): harm for each kg of a period
    steps: int
    spots: int  # each takes an adjoint for every gradient

    def harms(self, mass: Floats) -> Floats:
        """Of the kg by level and site, in one row."""
        return self.weights.reshape(len(self.weights), -1) @ mass

    def hot_spots(
        self, mass: Floats, goal: Goal
    ) -> Iterator[tuple[float, Callable[[Part], Objective]]]:
        """The worst home's harm in each, and its objective. The last stands for all the rest."""
        sources = self.weights.reshape(len(self.weights), -1) * mass
        harms, sizes = sources.sum(axis=1), np.linalg.norm(sources, axis=1) + 1e-300
        worst = harms.max()
        left = harms >= NEAR * (worst if goal.cap else np.clip(goal.allowed, worst / 2, worst))
        for number in range(1, self.spots + 1):
            if not left.any():
                return
            first = np.argmax(np.where(left, harms, -np.inf))
            own = left & (
                (sources @ sources[first] >= ALIKE * sizes * sizes[first]) | (number == self.spots)
            )
            own[first] = True
            shares = np.exp(50 * (harms[own] - harms[first]) / (worst or 1))
            weights = np.tensordot(shares / shares.sum(), self.weights[own], 1)
            yield harms[first], partial(self._objective, weights)
            left &= ~own

    def _objective(self, weights: Floats, part: Part) -> Objective:
        adjoint = Adjoint.steady(weights[part.level or 0], self.steps, np.empty(0))
        return Objective([(part.share, Air("", adjoint))])
