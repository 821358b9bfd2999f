"""The cooperative optimum, in which the city picks the turns too."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.costs import CostFunction
from stackair.paper.descent import Descent, singly
from stackair.paper.discrete import DiscreteCity, Solution
from stackair.search.jobs import one_thread
from stackair.search.objective import LeaderObjective


@one_thread()
def cooperate(
    city: DiscreteCity,
    known: Sequence[tuple[Floats, Floats]],
    starts: int,
    coarsening: float,
    seed: int,
) -> Solution:
    """Descends from random shares and from the `known` (α, β), so it is no worse than they."""
    question = city.scenario.leader
    turns, supply = city.traffic.preferences, city.restrictions((0, 1), question.junctions)
    objective = LeaderObjective(question.queue_weight)

    def slope(model: CostFunction, x: Floats) -> tuple[float, Floats]:
        a, b = np.split(x, [turns.size])
        costs, [slopes] = model.gradient(turns.decode(a), supply.decode(b), objective.mix)
        return objective(costs), np.r_[
            turns.pull_back(a, slopes[0]), supply.pull_back(b, slopes[1])
        ]

    def descended(model: CostFunction, points: list[Floats], step: float) -> Floats:
        """The best first."""
        found = Descent(singly(partial(slope, model)), np.array(points)).run("auto", 30, step)
        return found.x[np.argsort(found.value, kind="stable")]

    if not turns.size + supply.size:
        return Solution(turns.equal, supply.fixed, {})
    rng, coarse, fine = np.random.default_rng(seed), city.model(coarsening), city.model()
    given = [np.r_[turns.encode(a), supply.encode(b)] for a, b in known]
    points = [*given, *np.hstack([turns.sample(rng, starts), supply.sample(rng, starts)])]
    best_given = sorted(given, key=lambda x: slope(fine, x)[0])[:1]
    finalists = [*descended(coarse, points, 0.2)[:3], *best_given]
    a, b = np.split(descended(fine, finalists, 0.01)[0], [turns.size])
    return Solution(turns.decode(a), supply.decode(b), {})
