"""The city's problem, by the paper's Algorithm 3: a GA, then local searches from several starts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pygmo

from stackair.base.arrays import Floats
from stackair.paper.compass import Compass
from stackair.paper.descent import FEW, growth
from stackair.paper.evaluator import RESPONSE, TRAVEL_COST, PolicyEvaluator
from stackair.paper.interfaces import Follower, PolicyEncoding, TrafficModel
from stackair.paper.settings import FollowerSettings, LeaderSettings
from stackair.search.jobs import IslandTask, Job, stream
from stackair.search.objective import OVER_CAP, LeaderObjective
from stackair.search.rounds import Search
from stackair.search.trials import Trials
from stackair.traffic.simd import SIMD_WIDTH

SCOUTS = 4  # for each start of the local refinement, with a sixth of its trials each
MOST_POLLS = 8
FINAL_EFFORT = 80  # a final response takes about as long as this many trials


def lead(
    coarse: TrafficModel,
    fine: TrafficModel,
    follower: Follower,
    encoding: PolicyEncoding,
    objective: LeaderObjective,
    guesses: Floats,
    warm: Sequence[Floats],
    settings: LeaderSettings,
    seed: int,
    search: Search,
) -> Trials:
    """The one best trial on the fine grid.

    `guesses` join the first population and the final round, so the answer is never worse than they.
    The first is today's policy. Every follower may start from the `warm` responses.
    """
    # A trial's follower starts warm, so its work need not grow with the number of shares.
    quick = FollowerSettings(
        samples=8 if coarse.choices <= FEW else 0,
        starts=1,
        iterations=math.ceil(settings.iterations / growth(coarse.choices)),
        polish=0,
    )
    rough = PolicyEvaluator((coarse,), follower, encoding, objective, quick, seed, list(warm))
    finalists = _explore(search, rough, guesses, settings)
    final = replace(rough, levels=(coarse, fine), settings=settings.final_follower())
    return _decide(search, final, finalists, guesses, settings.tolerance)


def _explore(
    search: Search, evaluator: PolicyEvaluator, guesses: Floats, settings: LeaderSettings
) -> Trials:
    """The rounds on the coarse grid. Returns the trials that are worth the full one."""
    encoding, starts = evaluator.encoding, settings.starts
    count = settings.islands * settings.population
    bred = count * (1 + settings.migrations * settings.generations)
    heats = [("scouting", SCOUTS * starts, settings.refinement // 6, 0.15)] * (encoding.size <= FEW)
    heats += [("local refinement", starts, settings.refinement, 0.1)]
    work = (
        bred
        + settings.refinement
        + sum(many * each for _, many, each, _ in heats)
        + FINAL_EFFORT * (starts + 5)
    )

    search.expect(bred / work, 1 + settings.migrations)
    sampled = encoding.sample(np.random.default_rng(evaluator.seed), count)
    first = np.vstack([guesses, sampled])[:count]
    trials = ends = search.evolve(partial(_knowing, evaluator), first, settings, evaluator.seed)

    for name, many, each, step in heats:
        search.expect(many * each / work)
        chosen = _unlike(ends, many)
        jobs = [
            _refining(evaluator, start, each, step, stream(evaluator.seed, len(search.names), k))
            for k, start in enumerate(chosen.singly())
        ]
        found = search.round(name, jobs)
        ends = Trials.join([chosen, *(found[found.island == k].best(1) for k in range(len(jobs)))])
        trials = Trials.join([trials, found])

    # Under a tight cap, only moves that keep most shares as they are may be allowed. So the
    # guesses are starts too.
    search.expect(settings.refinement / work)
    guessed = trials[(trials.x[:, None] == guesses).all(axis=2).any(axis=1)]
    polls = min(1 + settings.refinement // (4 * encoding.size + 8), MOST_POLLS)
    best, guessed = trials.best(1), guessed.best(3)
    jobs = [
        Job(_knowing(evaluator, start), IslandTask(start.x, Compass(polls)), start)
        for start in Trials.join([best, guessed[(guessed.x != best.x).any(axis=1)]]).singly()
    ]
    found = search.round("compass search", jobs)
    # The best may sit at a jump of the drivers' response, or at the cap, and the fine grid moves
    # both a little. So its runners-up go on too.
    return Trials.join([trials, found]).best(starts, apart=0.02)


def _unlike(trials: Trials, count: int) -> Trials:
    """Good trials from different basins.

    Distance is a poor guide, as many shares do not matter. But policies that work in different
    ways cost the drivers differently, so half are the best at their level of travel cost.
    """
    travel = trials.detail[:, TRAVEL_COST]
    found = trials.varied(count // 2, np.ptp(travel) / count, places=travel[:, None])
    rest = trials[~np.isin(trials.value, found.value)]
    return Trials.join([found, rest.varied(count - len(found), apart=0.1)])


def _knowing(evaluator: PolicyEvaluator, trials: Trials) -> PolicyEvaluator:
    """The evaluator, with the record and these trials' responses to start from."""
    warm = [*trials.detail[: 2 * SIMD_WIDTH - 1, RESPONSE], *evaluator.warm]
    return replace(evaluator, warm=warm, record=trials.value.min(initial=np.inf))


def _refining(
    evaluator: PolicyEvaluator, start: Trials, budget: int, step: float, seed: int
) -> Job:
    """CMA-ES, which learns the direction of a narrow valley. A generation is one SIMD batch."""
    strategy = pygmo.cmaes(
        math.ceil(budget / SIMD_WIDTH), sigma0=step, ftol=0, xtol=1e-3, force_bounds=True, seed=seed
    )
    strategy.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    task = IslandTask(np.repeat(start.x, SIMD_WIDTH, axis=0), pygmo.algorithm(strategy))
    return Job(_knowing(evaluator, start), task, start)


def _rescoring(evaluator: PolicyEvaluator, trials: Trials) -> list[Job]:
    return [Job(_knowing(evaluator, trial), IslandTask(trial.x)) for trial in trials.singly()]


def _decide(
    search: Search, evaluator: PolicyEvaluator, finalists: Trials, guesses: Floats, tolerance: float
) -> Trials:
    """The best by the hardest follower. Of those that are as good, the one that changes least."""
    jobs = [Job(replace(evaluator, warm=[]), IslandTask(guess[None])) for guess in guesses]
    search.expect(0.55 * (1 - search.done))
    trials = search.round("final response", _rescoring(evaluator, finalists) + jobs, rescoring=True)
    best, today = trials.best(1), trials[trials.island == len(finalists)]
    limit = best.value[0] + (0 if best.value[0] >= OVER_CAP else tolerance * abs(best.value[0]))
    if today.value[0] <= limit:
        return today
    return _undo_needless(search, evaluator, best, guesses[0], limit)


def _undo_needless(
    search: Search, evaluator: PolicyEvaluator, best: Trials, today: Floats, limit: float
) -> Trials:
    """`best` without the changes that it does not need to stay within `limit`.

    A change that does nothing to the present traffic may still deter drivers from a turn. Only a
    new response can tell, so each undoing is put to the drivers.
    """

    def kept_if_good(x: Floats) -> Trials:
        jobs = _rescoring(evaluator, replace(best, x=x[None]))
        search.expect(0.5 * (1 - search.done))
        trial = search.round("needless changes undone", jobs)
        return trial if trial.value[0] <= limit else best

    best = kept_if_good(evaluator.simplified(best.x[0], best.detail[0, RESPONSE], today))
    idle = evaluator.idle_groups(best.x[0], best.detail[0, RESPONSE], today, limit)
    if len(idle) > 1:
        trial = kept_if_good(evaluator.undone(best.x[0], idle, today))
        if trial is not best:
            return trial
    for group in idle:
        best = kept_if_good(evaluator.undone(best.x[0], [group], today))
    return best
