"""The leader's search on another traffic model, follower and policy: a toll on Pigou's network.

A share x takes a road whose time is x, and the rest one whose time is 1. Selfish drivers under a
toll τ choose x = 1 − τ, and the total time x² + 1 − x is least at τ = 1/2.
"""

from dataclasses import dataclass

import numpy as np
import pytest

from networks import BRIEF
from stackair.paper.evaluator import RESPONSE
from stackair.paper.interfaces import Response
from stackair.paper.leader import lead
from stackair.search.islands import Islands
from stackair.search.objective import Costs, LeaderObjective
from stackair.search.rounds import Search


class Pigou:
    """The second toll lies on a dear road that nobody takes, and only adds to its slope."""

    choices = 2

    def costs(self, response, tolls):
        time = response[0] ** 2 + 1 - response[0]
        return Costs(time, time, 0.0)

    def gradient(self, response, tolls, mixes):
        by_response = [2 * response[0] - 1, 5 + tolls[1]]
        return self.costs(response, tolls), np.array([[by_response, [0, 0]]] * len(mixes))


def user_equilibrium(levels, policies, settings, seed, warm):
    return [Response(np.array([max(1 - tolls[0], 0), 0])) for tolls in policies]


@dataclass
class Tolls:
    size = 2
    groups = (np.array([0]), np.array([1]))

    def decode(self, x):
        return 2 * x

    def encode(self, tolls):
        return tolls / 2

    def sample(self, rng, count):
        return rng.random((count, 2))


def test_the_optimal_toll_is_found_and_the_needless_one_undone():
    players = Pigou(), Pigou(), user_equilibrium, Tolls(), LeaderObjective()
    best = lead(*players, np.zeros((1, 2)), [], BRIEF.replace(refinement=60), 0, Search(Islands()))
    toll, needless = Tolls().decode(best.x[0])
    assert (toll, best.detail[0, RESPONSE][0]) == pytest.approx((0.5, 0.5), abs=0.01)
    assert needless == 0
