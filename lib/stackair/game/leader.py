"""The city's problem, by the paper's Algorithm 3: a GA, local refinement, and a harder finish."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pygmo

from stackair.game.chart import Chart
from stackair.game.descent import FEW, growth
from stackair.game.goal import ALPHA, OVER_CAP, TRAVEL_COST, Goal, Judge
from stackair.game.jobs import Job, Plan, Problem
from stackair.game.model import Model
from stackair.game.search import Search
from stackair.game.settings import FollowerSettings, LeaderSettings
from stackair.game.trials import Trials
from stackair.traffic.arrays import Floats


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
    levels = replace(trials, x=travel[:, None], island=np.arange(len(trials)))
    found = trials[levels.varied(count // 2, np.ptp(travel) / 25).island]
    rest = trials[~np.isin(trials.value, found.value)]
    return Trials.join([found, rest.varied(count - len(found), apart)])


def _followers(settings: LeaderSettings, size: int) -> tuple[FollowerSettings, FollowerSettings]:
    """The quick one and the careful one. Both start warm, so their work need not grow with size."""
    legs, many = math.ceil(settings.iterations / growth(size)), size > FEW
    quick = FollowerSettings(samples=0 if many else 8, starts=1, iterations=legs, polish=0)
    if many:
        return quick, quick.replace(iterations=2 * legs, polish=settings.iterations)
    return quick, quick.replace(samples=24, starts=3, iterations=legs * 4 // 3)


def lead(
    coarse: Model,
    fine: Model,
    restrictions: Chart,
    goal: Goal,
    guesses: Floats,
    warm: Sequence[Floats],
    settings: LeaderSettings,
    seed: int,
    search: Search,
) -> Trials:
    """The one best trial on the fine grid.

    `guesses` join the first population and the final round, so the answer is never worse than they.
    The first is today's policy. Every follower may start from the `warm` preferences.
    """
    quick, careful = _followers(settings, coarse.preferences.size)
    rough = Judge((coarse,), restrictions, goal, quick, careful, seed)
    polished = careful.replace(polish=settings.iterations)
    smooth = Judge((coarse, fine), restrictions, goal, polished, None, seed)
    nothing = Trials.join([])
    final = replace(smooth, quick=settings.final_follower())

    def knowing(judge: Judge, trials: Trials) -> Judge:
        record = trials.value.min(initial=np.inf)
        return replace(judge, warm=[*trials.detail[:, ALPHA], *warm], record=record)

    def refine(judge: Judge, start: Trials, budget: int, step: float) -> Job:
        steps = GradientSteps(budget // 8 if judge is rough else 0)
        compass = pygmo.algorithm(pygmo.compass_search(2 * budget, step, stop_range=1e-4))
        return Job(knowing(judge, start), Plan(start.x, (steps, compass)), start, budget)

    def rescore(judge: Judge, trials: Trials) -> list[Job]:
        rows = (trials[[i]] for i in range(len(trials)))
        return [Job(knowing(judge, row), Plan(row.x), nothing) for row in rows]

    count = settings.islands * settings.population
    first = np.vstack([guesses, restrictions.sample(np.random.default_rng(seed), count)])[:count]
    # Scouting needs a cheap follower, and trials enough to move every share both ways. Failing
    # that, the GA gets those trials.
    scouting = coarse.preferences.size <= FEW and 2 * restrictions.size <= settings.refinement // 3
    genetic = (
        settings
        if scouting
        else settings.model_copy(update={"migrations": 2 * settings.migrations})
    )
    ends = trials = search.evolve(lambda parents: knowing(rough, parents), first, genetic, seed)

    if scouting:  # a few steps from many starts tell which of them lie on a slope
        starts = _unlike(trials, 4 * settings.starts, apart=0.2)
        jobs = [
            refine(rough, starts[[i]], settings.refinement // 3, 0.15) for i in range(len(starts))
        ]
        scouted = search.round("scouting", jobs)
        trials = Trials.join([trials, scouted])
        ends = Trials.join(
            [starts, *(scouted[scouted.island == i].best(1) for i in range(len(jobs)))]
        )
    starts = _unlike(ends, settings.starts, apart=0.1)
    jobs = [refine(rough, starts[[i]], settings.refinement, 0.1) for i in range(len(starts))]
    trials = Trials.join([trials, search.round("local refinement", jobs)])

    # Favouring the other of two rivals can be as good, and no small step leads there.
    best, size = trials.best(1), restrictions.size
    mirrors = np.abs(np.eye(size)[: settings.refinement // 3] - best.x)
    parts = [part for part in np.array_split(mirrors, settings.islands) if len(part)]
    jobs = [Job(knowing(rough, best), Plan(part), nothing) for part in parts]
    trials = Trials.join([trials, search.round("mirror images", jobs)])

    # The best may sit at a jump of the drivers' response, or at the cap, and the fine grid moves
    # both a little. So its neighbours and runners-up are scored there too.
    finalists = Trials.join([trials.best(3 * settings.starts, apart=0.02), starts])
    trials = search.round("full grid", rescore(smooth, finalists.best(4 * settings.starts)))
    starts = trials.best(2)
    jobs = [refine(smooth, starts[[i]], settings.finish, 0.02) for i in range(len(starts))]
    trials = Trials.join([trials, search.round("full-grid refinement", jobs)])

    jobs = rescore(final, trials.best(settings.starts, apart=0.005))
    jobs += [Job(replace(final, warm=[]), Plan(guess[None]), nothing) for guess in guesses]
    trials = search.round("final response", jobs)

    # Of policies that are as good, the one that changes least is reported.
    best, today = trials.best(1), trials[trials.island == len(jobs) - len(guesses)]
    plain = replace(best, x=final.simplified(best.x[0], best.detail[0, ALPHA], guesses[0])[None])
    options = Trials.join(
        [today, search.round("needless changes undone", rescore(final, plain)), best]
    )
    margin = 0 if best.value[0] >= OVER_CAP else settings.tolerance * abs(best.value[0])
    return options[options.value <= best.value[0] + margin][:1]
