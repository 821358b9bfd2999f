"""The drivers' system optimum: the preferences of least total travel cost under a policy."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stackair.base.arrays import Floats, in_turn
from stackair.paper.costs import CostFunction
from stackair.paper.descent import FEW, Descent, Rows, growth
from stackair.paper.interfaces import Response
from stackair.paper.settings import FollowerSettings
from stackair.search.islands import Islands
from stackair.search.rounds import Search

# Travel costs this close, relative to their size, are the same to the drivers.
INDIFFERENCE = 1e-9


def system_optimum(
    levels: Sequence[CostFunction],
    betas: Floats,
    settings: FollowerSettings,
    seed: int,
    warm: Sequence[Floats] = (),
    islands: Islands | None = None,
) -> list[Response]:
    """The response to each row of `betas`, all found in lockstep.

    It searches on the first level, and polishes on the last, in float64. `warm` preferences join
    the samples.
    """
    coarse, encoding = levels[0], levels[0].preferences
    if not encoding.size:
        return [Response(encoding.equal) for _ in betas]
    genetic = settings.solver != "local"
    count = settings.islands * settings.population - 1 if genetic else settings.samples
    known = [encoding.encode(alpha) for alpha in (encoding.equal, *warm)]
    points = np.vstack([*known, encoding.seeded_sample(seed, count)])
    choose = partial(_evolved, settings, seed, islands) if genetic else partial(_sampled, settings)
    starts, simulations, generations = zip(*(choose(coarse, b, points) for b in betas), strict=True)

    x, gradients = np.array([rows[0] for rows in starts]), np.zeros(len(betas), int)
    if settings.solver != "ga":
        # The smooth methods take one start at a time, and their line searches need every digit.
        method, owners = settings.method, np.repeat(range(len(betas)), [*map(len, starts)])
        slopes = partial(_slopes, coarse, method == "auto", betas[owners])
        iterations = round(settings.iterations * growth(encoding.size))
        found = Descent(slopes, np.vstack(starts)).run(method, iterations)
        firsts = np.searchsorted(owners, range(len(betas)))
        x = found.x[np.lexsort((found.value, owners))[firsts]]
        gradients += np.add.reduceat(found.calls, firsts)
        # With few shares the descent has converged, and only the finer grid needs a polish.
        rough = dict.fromkeys(levels[:-1] if encoding.size > FEW else ())
        for level in (*rough, levels[-1]) if settings.polish else ():
            simd = method == "auto" and level is not levels[-1]
            found = Descent(partial(_slopes, level, simd, betas), x)
            found.polish(method, round(settings.polish * growth(encoding.size)))
            x, gradients = found.x, gradients + found.calls
    choices = map(partial(_break_ties, levels[-1]), encoding.decode(x), betas)
    return list(map(Response, choices, simulations, gradients.tolist(), generations))


def _sampled(
    settings: FollowerSettings, model: CostFunction, beta: Floats, points: Floats
) -> tuple[Floats, int, int]:
    """The starts, and the simulations and generations that they took."""
    order = np.argsort(_score(model, beta, points)[0], kind="stable")
    return points[order[: settings.starts]], len(points), 0


def _evolved(
    settings: FollowerSettings,
    seed: int,
    islands: Islands | None,
    model: CostFunction,
    beta: Floats,
    points: Floats,
) -> tuple[Floats, int, int]:
    search, score = Search(islands or Islands()), partial(_score, model, beta)
    trials = search.evolve(lambda _: score, points, settings, seed)
    generations = (len(search.names) - 1) * settings.generations
    return trials.best(settings.starts, apart=0.05).x, len(trials), generations


def _score(model: CostFunction, beta: Floats, x: Floats) -> tuple[Floats, Floats]:
    alpha = model.preferences.decode(x)
    return model.simd.travel(alpha, np.broadcast_to(beta, alpha.shape)), np.empty((len(x), 0))


def _slopes(
    model: CostFunction, simd: bool, betas: Floats, x: Floats, rows: Rows
) -> tuple[Floats, Floats]:
    solve = model.simd.travel_gradient if simd else partial(in_turn, model.travel_gradient)
    travel, slopes = solve(model.preferences.decode(x), betas[rows])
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
