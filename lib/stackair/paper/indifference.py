"""The optimistic and the pessimistic game: pollution over the responses that are nearly best."""

from functools import partial

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.descent import Descent, singly
from stackair.paper.discrete import DiscreteCity
from stackair.paper.follower import system_optimum
from stackair.paper.settings import FollowerSettings
from stackair.search.jobs import one_thread

STARTS = 6
# Relative J_P that a relative excess in J_T costs. A mild penalty lets a search cross ridges.
PENALTIES = (3.0, 30.0, 1000.0)


@one_thread()
def pollution_range(
    city: DiscreteCity, alpha: Floats, beta: Floats, slack: float, coarsening: float, seed: int
) -> tuple[float, float]:
    """The least and most J_P found within `slack` of the least J_T, relative to the best response.

    Every response that counts was simulated and lies within the slack, so the true range is at
    least as wide.
    """
    model = city.model(coarsening)
    encoding, rng = model.preferences, np.random.default_rng(seed)
    [found] = system_optimum([model], beta[None], FollowerSettings(), seed, [alpha])
    best = model.costs(found.choice, beta)
    if not encoding.size or not best.pollution:
        return 0.0, 0.0
    scales = np.array([abs(best.travel) or 1, abs(best.pollution)])
    seen = [0.0]

    def penalised(sign: float, penalty: float, x: Floats) -> tuple[float, Floats]:
        costs, slopes = model.gradient(encoding.decode(x), beta, np.eye(3)[:2] / scales[:, None])
        travel, pollution = (np.array(costs[:2]) - best[:2]) / scales
        if travel <= slack:
            seen.append(pollution)
        weight = penalty * (travel > slack)
        slope = encoding.pull_back(x, sign * slopes[1, 0] + weight * slopes[0, 0])
        return sign * pollution + weight * (travel - slack), slope

    starts = np.vstack([encoding.encode(found.choice), encoding.sample(rng, STARTS)])
    for sign in (1, -1):
        x = starts
        for k, penalty in enumerate(PENALTIES):
            x = Descent(singly(partial(penalised, sign, penalty)), x).run("auto", 15, 0.2 / 5**k).x
    return float(min(seen)), float(max(seen))
