"""The cooperative optimum, in which the city picks the turns too."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stackair.arrays import Floats
from stackair.optimise.city import DiscreteCity, Solution
from stackair.optimise.costs import CostFunction
from stackair.optimise.descent import Descent
from stackair.optimise.jobs import one_thread
from stackair.optimise.objective import LeaderObjective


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

    def descend(model: CostFunction, x: Floats, step: float) -> Descent:
        return Descent(partial(slope, model), x).run("auto", 30, step)

    if not turns.size + supply.size:
        return Solution(turns.equal, supply.fixed, {})
    rng, coarse, fine = np.random.default_rng(seed), city.model(coarsening), city.model()
    given = [np.r_[turns.encode(a), supply.encode(b)] for a, b in known]
    points = [*given, *np.hstack([turns.sample(rng, starts), supply.sample(rng, starts)])]
    rough = sorted((descend(coarse, x, 0.2) for x in points), key=lambda found: found.value)
    finalists = [found.x for found in rough[:3]] + sorted(given, key=lambda x: slope(fine, x)[0])[
        :1
    ]
    best = min((descend(fine, x, 0.01) for x in finalists), key=lambda found: found.value)
    a, b = np.split(best.x, [turns.size])
    return Solution(turns.decode(a), supply.decode(b), {})
