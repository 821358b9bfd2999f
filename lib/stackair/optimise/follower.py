"""The drivers' system optimum: the preferences of least total travel cost under a policy."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stackair.arrays import Floats
from stackair.optimise.costs import CostFunction
from stackair.optimise.descent import Descent, growth
from stackair.optimise.interfaces import Response
from stackair.optimise.islands import Islands
from stackair.optimise.search import Search
from stackair.optimise.settings import FollowerSettings

# Travel costs this close, relative to their size, are the same to the drivers.
INDIFFERENCE = 1e-9


def system_optimum(
    levels: Sequence[CostFunction],
    beta: Floats,
    settings: FollowerSettings,
    seed: int,
    warm: Sequence[Floats] = (),
    islands: Islands | None = None,
) -> Response:
    """Search on the first level and polish on the last. `warm` preferences join the samples."""
    coarse, fine, encoding = levels[0], levels[-1], levels[0].preferences
    if not encoding.size:
        return Response(encoding.equal)
    genetic = settings.solver != "local"
    count = settings.islands * settings.population - 1 if genetic else settings.samples
    known = [encoding.encode(alpha) for alpha in (encoding.equal, *warm)]
    points = np.vstack([*known, encoding.sample(np.random.default_rng(seed), count)])
    if genetic:
        search, score = Search(islands or Islands()), partial(_score, coarse, beta)
        trials = search.evolve(lambda _: score, points, settings, seed)
        starts, simulations = trials.best(settings.starts, apart=0.05).x, len(trials)
        generations = (len(search.names) - 1) * settings.generations
    else:
        values = [coarse.travel(encoding.decode(x), beta) for x in points]
        starts = points[np.argsort(values, kind="stable")[: settings.starts]]
        simulations, generations = len(points), 0

    x, gradients = starts[0], 0
    if settings.solver != "ga":
        slope = partial(_slope, coarse, beta)
        iterations = round(settings.iterations * growth(encoding.size))
        descents = [Descent(slope, x).run(settings.method, iterations) for x in starts]
        x, gradients = min(descents, key=lambda d: d.value).x, sum(d.calls for d in descents)
        for level in dict.fromkeys(levels) if settings.polish else ():
            polish = Descent(partial(_slope, level, beta), x).polish(
                settings.method, settings.polish
            )
            x, gradients = polish.x, gradients + polish.calls
    return Response(
        _break_ties(fine, encoding.decode(x), beta), simulations, gradients, generations
    )


def _score(model: CostFunction, beta: Floats, x: Floats) -> tuple[float, Floats]:
    return model.travel(model.preferences.decode(x), beta), np.empty(0)


def _slope(model: CostFunction, beta: Floats, x: Floats) -> tuple[float, Floats]:
    travel, slopes = model.travel_gradient(model.preferences.decode(x), beta)
    return travel, model.preferences.pull_back(x, slopes)


def _break_ties(model: CostFunction, alpha: Floats, beta: Floats) -> Floats:
    """Where drivers are indifferent, they split equally.

    A road's turns are a tie if J_T has the same slope for all of them, and an equal split, tried in
    the scenario's order of roads, does not raise it.
    """
    encoding = model.preferences
    travel, slopes = model.travel_gradient(alpha, beta)
    slack = INDIFFERENCE * abs(travel)
    ties = [group for group in encoding.groups if np.ptp(slopes[group]) <= slack]
    # All at once usually works, and spares a large network a simulation for each.
    for group in [np.concatenate(ties), *ties] if ties else ():
        trial = alpha.copy()
        trial[group] = encoding.equal[group]
        if (trial != alpha).any() and model.travel(trial, beta) <= travel + slack:
            alpha = trial
    return alpha
