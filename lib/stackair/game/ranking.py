"""Which junctions matter most to the leader."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stackair.arrays import Floats
from stackair.game.chart import Chart
from stackair.game.goal import Goal
from stackair.game.model import Model

PROBES = 16


def rank_junctions(
    model: Model, alpha: Floats, restrictions: Chart, nodes: Sequence[str], goal: Goal
) -> dict[str, float]:
    """Junctions by falling sensitivity; `nodes[m]` is the junction of movement m.

    Sensitivity is the goal's slope for moving room between a road's feeders, summed over the
    junction's roads. In free flow no restriction binds and every slope is zero, so it is averaged
    over today's restrictions and a fixed set of random ones.
    """
    probes = restrictions.sample(np.random.default_rng(0), PROBES)
    betas = [restrictions.fixed, *map(restrictions.shares, probes)]
    scores: dict[str, float] = defaultdict(float)
    for beta in betas:
        slopes = model.gradient(alpha, beta, goal.mix)[1][0, 1]
        for group in restrictions.groups:
            scores[nodes[group[0]]] += float(np.ptp(slopes[group])) / len(betas)
    return dict(sorted(scores.items(), key=lambda item: -item[1]))
