"""The cooperative optimum, in which the city picks the turns too."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stackair.arrays import Floats
from stackair.optimise.city import DiscreteCity
from stackair.optimise.costs import CostFunction
from stackair.optimise.descent import Descent
from stackair.optimise.jobs import one_thread
from stackair.optimise.objective import LeaderObjective
from stackair.optimise.outcome import Outcome


@one_thread()
def cooperate(
    board: DiscreteCity, known: Sequence[Outcome], starts: int, coarsening: float, seed: int
) -> Outcome:
    """Descends from random shares and from the `known` outcomes, so it is no worse than they."""
    question = board.scenario.leader
    turns, room = board.traffic.preferences, board.restrictions((0, 1), question.junctions)
    goal = LeaderObjective(question.queue_weight)

    def slope(model: CostFunction, x: Floats) -> tuple[float, Floats]:
        a, b = np.split(x, [turns.size])
        costs, [slopes] = model.gradient(turns.decode(a), room.decode(b), goal.mix)
        return goal(costs), np.r_[turns.pull_back(a, slopes[0]), room.pull_back(b, slopes[1])]

    def descend(model: CostFunction, x: Floats, step: float) -> Descent:
        return Descent(partial(slope, model), x).run("auto", 30, step)

    if not turns.size + room.size:
        return known[0]
    rng, coarse, fine = np.random.default_rng(seed), board.model(coarsening), board.model()
    given = [np.r_[turns.encode(a), room.encode(b)] for a, b in map(board.shares, known)]
    points = [*given, *np.hstack([turns.sample(rng, starts), room.sample(rng, starts)])]
    rough = sorted((descend(coarse, x, 0.2) for x in points), key=lambda found: found.value)
    finalists = *(found.x for found in rough[:3]), min(given, key=lambda x: slope(fine, x)[0])
    best = min((descend(fine, x, 0.01) for x in finalists), key=lambda found: found.value)
    return board.outcome(turns.decode(best.x[: turns.size]), room.decode(best.x[turns.size :]))
