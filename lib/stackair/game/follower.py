"""The drivers' problem: the preferences of least travel cost under given restrictions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from stackair.arrays import Floats
from stackair.game.descent import Descent, growth
from stackair.game.islands import Islands
from stackair.game.model import Model
from stackair.game.search import Search
from stackair.game.settings import FollowerSettings

# Travel costs this close, relative to their size, are the same to the drivers.
INDIFFERENCE = 1e-9


@dataclass(frozen=True, eq=False)
class Response:
    alpha: Floats
    simulations: int = 0  # of the cost alone
    gradients: int = 0
    generations: int = 0


def respond(
    levels: Sequence[Model],
    beta: Floats,
    settings: FollowerSettings,
    seed: int,
    warm: Sequence[Floats] = (),
    islands: Islands | None = None,
) -> Response:
    """Search on the first level and polish on the last. `warm` preferences join the samples."""
    coarse, fine, chart = levels[0], levels[-1], levels[0].preferences
    if not chart.size:
        return Response(chart.equal)
    genetic = settings.solver != "local"
    count = settings.islands * settings.population - 1 if genetic else settings.samples
    known = [chart.point(alpha) for alpha in (chart.equal, *warm)]
    points = np.vstack([*known, chart.sample(np.random.default_rng(seed), count)])
    if genetic:
        search, score = Search(islands or Islands()), partial(_score, coarse, beta)
        trials = search.evolve(lambda _: score, points, settings, seed)
        starts, simulations = trials.best(settings.starts, apart=0.05).x, len(trials)
        generations = (len(search.names) - 1) * settings.generations
    else:
        values = [coarse.travel(chart.shares(x), beta) for x in points]
        starts = points[np.argsort(values, kind="stable")[: settings.starts]]
        simulations, generations = len(points), 0

    x, gradients = starts[0], 0
    if settings.solver != "ga":
        slope = partial(_slope, coarse, beta)
        iterations = round(settings.iterations * growth(chart.size))
        descents = [Descent(slope, x).run(settings.method, iterations) for x in starts]
        x, gradients = min(descents, key=lambda d: d.value).x, sum(d.calls for d in descents)
        for level in dict.fromkeys(levels) if settings.polish else ():
            polish = Descent(partial(_slope, level, beta), x).polish(
                settings.method, settings.polish
            )
            x, gradients = polish.x, gradients + polish.calls
    return Response(_break_ties(fine, chart.shares(x), beta), simulations, gradients, generations)


def _score(model: Model, beta: Floats, x: Floats) -> tuple[float, Floats]:
    return model.travel(model.preferences.shares(x), beta), np.empty(0)


def _slope(model: Model, beta: Floats, x: Floats) -> tuple[float, Floats]:
    travel, slopes = model.travel_gradient(model.preferences.shares(x), beta)
    return travel, model.preferences.pull_back(x, slopes)


def _break_ties(model: Model, alpha: Floats, beta: Floats) -> Floats:
    """Where drivers are indifferent, they split equally.

    A road's turns are a tie if J_T has the same slope for all of them, and an equal split, tried in
    the scenario's order of roads, does not raise it.
    """
    chart = model.preferences
    travel, slopes = model.travel_gradient(alpha, beta)
    slack = INDIFFERENCE * abs(travel)
    ties = [group for group in chart.groups if np.ptp(slopes[group]) <= slack]
    # All at once usually works, and spares a large network a simulation for each.
    for group in [np.concatenate(ties), *ties] if ties else ():
        trial = alpha.copy()
        trial[group] = chart.equal[group]
        if (trial != alpha).any() and model.travel(trial, beta) <= travel + slack:
            alpha = trial
    return alpha
