"""Which junctions matter most to the leader."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.costs import CostFunction
from stackair.paper.encoding import ShareEncoding
from stackair.search.objective import LeaderObjective

PROBES = 16


def rank_junctions(
    model: CostFunction,
    alpha: Floats,
    restrictions: ShareEncoding,
    nodes: Sequence[str],
    objective: LeaderObjective,
) -> dict[str, float]:
    """Junctions by falling sensitivity; `nodes[m]` is the junction of movement m.

    Sensitivity is the objective's slope for moving supply between a road's feeders, summed over
    the junction's roads. In free flow no restriction binds and every slope is zero, so it is
    averaged over today's restrictions and a fixed set of random ones.
    """
    probes = restrictions.sample(np.random.default_rng(0), PROBES)
    betas = [restrictions.fixed, *map(restrictions.decode, probes)]
    scores: dict[str, float] = defaultdict(float)
    for beta in betas:
        slopes = model.gradient(alpha, beta, objective.mix)[1][0, 1]
        for group in restrictions.groups:
            scores[nodes[group[0]]] += float(np.ptp(slopes[group])) / len(betas)
    return dict(sorted(scores.items(), key=lambda item: -item[1]))
