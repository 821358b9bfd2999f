"""The city's problem, by the paper's Algorithm 3: a GA, local refinement, and a harder finish."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pygmo

from stackair.arrays import Floats
from stackair.optimise.descent import FEW, growth
from stackair.optimise.evaluator import RESPONSE, TRAVEL_COST, PolicyEvaluator
from stackair.optimise.interfaces import Follower, PolicyEncoding, TrafficModel
from stackair.optimise.jobs import IslandTask, Job, Problem
from stackair.optimise.objective import OVER_CAP, LeaderObjective
from stackair.optimise.search import Search
from stackair.optimise.settings import FollowerSettings, LeaderSettings
from stackair.optimise.trials import Trials


@dataclass(frozen=True)
class GradientSteps:
    """Move all shares at once, against the gradient at fixed preferences, while that truly helps.

    With many shares, this gets further than a compass search that moves one at a time.
    """

    trials: int

    def evolve(self, population: Any) -> Any:
        step = 0.5
        for _ in range(self.trials):
            x, problem = population.get_x()[0], population.problem
            trial = np.clip(x + step * problem.extract(Problem).score.downhill(x), 0, 1)
            if (value := problem.fitness(trial))[0] < population.get_f()[0, 0]:
                population.set_xf(0, trial, value)
            else:
                step /= 2
        return population


def _unlike(trials: Trials, count: int, apart: float) -> Trials:
    """Good trials from different basins.

    Distance is a poor guide, as many shares do not matter. But policies that work in different
    ways cost the drivers differently, so half are the best at their level of travel cost.
    """
    travel = trials.detail[:, TRAVEL_COST]
    found = trials.varied(count // 2, np.ptp(travel) / 25, places=travel[:, None])
    rest = trials[~np.isin(trials.value, found.value)]
    return Trials.join([found, rest.varied(count - len(found), apart)])


def _followers(settings: LeaderSettings, size: int) -> tuple[FollowerSettings, FollowerSettings]:
    """The quick one and the careful one. Both start warm, so their work need not grow with size."""
    iterations, many = math.ceil(settings.iterations / growth(size)), size > FEW
    quick = FollowerSettings(samples=0 if many else 8, starts=1, iterations=iterations, polish=0)
    if many:
        return quick, quick.replace(iterations=2 * iterations, polish=settings.iterations)
    return quick, quick.replace(samples=24, starts=3, iterations=iterations * 4 // 3)


def _knowing(evaluator: PolicyEvaluator, trials: Trials) -> PolicyEvaluator:
    """The evaluator, with the record and these trials' responses to start from."""
    warm = [*trials.detail[:, RESPONSE], *evaluator.warm]
    return replace(evaluator, warm=warm, record=trials.value.min(initial=np.inf))


def _refining(
    evaluator: PolicyEvaluator, starts: Trials, budget: int, step: float, slides: bool
) -> list[Job]:
    """A compass search from each start, after some gradient steps if it `slides`."""
    compass = pygmo.algorithm(pygmo.compass_search(2 * budget, step, stop_range=1e-4))
    algorithms = GradientSteps(budget // 8 if slides else 0), compass
    return [
        Job(_knowing(evaluator, s), IslandTask(s.x, algorithms), s, budget) for s in starts.singly()
    ]


def _rescoring(evaluator: PolicyEvaluator, trials: Trials) -> list[Job]:
    return [Job(_knowing(evaluator, trial), IslandTask(trial.x)) for trial in trials.singly()]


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
    quick, careful = _followers(settings, coarse.choices)
    rough = PolicyEvaluator(
        (coarse,), follower, encoding, objective, quick, careful, seed, list(warm)
    )
    finalists = _explore(search, rough, guesses, settings)

    polished = careful.replace(polish=settings.iterations)
    smooth = replace(rough, levels=(coarse, fine), quick=polished, careful=None)
    trials = search.round("full grid", _rescoring(smooth, finalists))
    jobs = _refining(smooth, trials.best(2), settings.finish, 0.02, slides=False)
    trials = Trials.join([trials, search.round("full-grid refinement", jobs)])

    final = replace(smooth, quick=settings.final_follower())
    finalists = trials.best(settings.starts, apart=0.005)
    return _decide(search, final, finalists, guesses, settings.tolerance)


def _explore(
    search: Search, evaluator: PolicyEvaluator, guesses: Floats, settings: LeaderSettings
) -> Trials:
    """The rounds on the coarse grid. Returns the trials that are worth the full one."""
    encoding, count = evaluator.encoding, settings.islands * settings.population
    sampled = encoding.sample(np.random.default_rng(evaluator.seed), count)
    first = np.vstack([guesses, sampled])[:count]
    # Scouting needs a cheap follower, and trials enough to move every share both ways. Failing
    # that, the GA gets those trials.
    third = settings.refinement // 3
    scouting = evaluator.levels[0].choices <= FEW and 2 * encoding.size <= third
    migrations = settings.migrations if scouting else 2 * settings.migrations
    genetic = settings.model_copy(update={"migrations": migrations})
    ends = trials = search.evolve(partial(_knowing, evaluator), first, genetic, evaluator.seed)

    if scouting:  # a few steps from many starts tell which of them lie on a slope
        starts = _unlike(trials, 4 * settings.starts, apart=0.2)
        scouted = search.round("scouting", _refining(evaluator, starts, third, 0.15, slides=True))
        trials = Trials.join([trials, scouted])
        reached = (scouted[scouted.island == i].best(1) for i in range(len(starts)))
        ends = Trials.join([starts, *reached])
    starts = _unlike(ends, settings.starts, apart=0.1)
    jobs = _refining(evaluator, starts, settings.refinement, 0.1, slides=True)
    trials = Trials.join([trials, search.round("local refinement", jobs)])

    # Favouring the other of two rivals can be as good, and no small step leads there.
    best = trials.best(1)
    mirrors = np.array_split(np.abs(np.eye(encoding.size)[:third] - best.x), settings.islands)
    jobs = [Job(_knowing(evaluator, best), IslandTask(part)) for part in mirrors if len(part)]
    trials = Trials.join([trials, search.round("mirror images", jobs)])

    # The best may sit at a jump of the drivers' response, or at the cap, and the fine grid moves
    # both a little. So its neighbours and runners-up are scored there too.
    finalists = Trials.join([trials.best(3 * settings.starts, apart=0.02), starts])
    return finalists.best(4 * settings.starts)


def _decide(
    search: Search, evaluator: PolicyEvaluator, finalists: Trials, guesses: Floats, tolerance: float
) -> Trials:
    """The best by the hardest follower. Of those that are as good, the one that changes least."""
    jobs = [Job(replace(evaluator, warm=[]), IslandTask(guess[None])) for guess in guesses]
    trials = search.round("final response", _rescoring(evaluator, finalists) + jobs)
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
