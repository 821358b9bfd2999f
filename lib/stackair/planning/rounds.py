"""The rounds of a policy's search: levers alone, a GA, refinement, and a harder finish."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from stackair.arrays import in_turn
from stackair.optimise.jobs import IslandTask, Job
from stackair.optimise.search import Search
from stackair.optimise.trials import Trials
from stackair.planning.cases import HOURS
from stackair.planning.dials import Dials, LeverName, Notches
from stackair.planning.judge import Judge
from stackair.planning.settings import PolicySettings

FINALISTS = 3
ROOM = (0.9, 0.6)  # parts of the allowed rise in time, within each of which the best goes on too


def _tried(
    search: Search, name: str, judge: Judge, rows: Iterable[Notches], rescoring: bool = False
) -> Trials:
    points = {x.tobytes(): x for x in map(judge.dials.point, rows)}
    return search.round(
        name,
        [Job(partial(in_turn, judge), IslandTask(x[None])) for x in points.values()],
        rescoring,
    )


def _turned(dials: Dials, trials: Trials) -> Notches:
    return dials.notches(trials.x.reshape(-1, len(dials.dials)))


def screen(search: Search, judge: Judge, count: int) -> tuple[list[LeverName], Trials]:
    """The `count` levers that do best alone, and the trials."""
    dials = judge.dials
    search.expect(0.2)
    trials = _tried(search, "levers alone", judge, dials.probes())
    ranked = _turned(dials, trials[np.argsort(trials.value, kind="stable")])
    levers = dict.fromkeys(dials.dials[np.flatnonzero(row)[0]].lever for row in ranked)
    return list(levers)[:count], trials


def explore(search: Search, judge: Judge, settings: PolicySettings, seed: int) -> Trials:
    """The finalists. The judge already knows how each dial does alone."""
    dials, count = judge.dials, settings.islands * settings.population
    today = np.zeros(len(dials.dials), dtype=int)
    probes = np.array([today, *dials.probes()])
    values = np.array([judge(x)[0] for x in dials.point(probes)])
    order = np.argsort(values, kind="stable")
    stacks = list(_stacked(today, probes[order][values[order] < values[0]]))
    # The rest of the first population is sparse, as a good policy is.
    rng = np.random.default_rng(seed)
    anywhere = dials.notches(rng.random((count, len(today))))
    kept = np.where(rng.random(anywhere.shape) < 0.5, stacks[-1] if stacks else today, 0)
    drawn = np.where(rng.random(anywhere.shape) < 2 / max(len(today), 3), anywhere, kept)
    first = dials.point(np.vstack([today, *stacks, *drawn])[:count])
    search.expect(0.6, 1 + settings.migrations + settings.refinement)
    search.evolve(lambda _: partial(in_turn, judge.knowing(search.trials)), first, settings, seed)

    for number in range(1, settings.refinement + 1):
        best = search.trials.best(1)
        [start] = _turned(dials, best)
        knowing = judge.knowing(search.trials)
        near = _tried(search, f"refinement {number}", knowing, _neighbours(dials, start))
        if not (better := near.value < best.value[0]).any():
            break
        ranked = _turned(dials, near[better].best(better.sum()))
        knowing = judge.knowing(search.trials)
        _tried(search, f"refinement {number}", knowing, _stacked(start, ranked))

    # A tighter gap moves the time a little, and could put the very best over the cap.
    trials, allowed = search.trials, judge.objective.travel_cap - judge.today[0, HOURS]
    rise = trials.detail[:, HOURS] - judge.today[0, HOURS]
    safer = [trials[rise <= part * allowed].best(1) for part in ROOM]
    return Trials.join([trials.best(FINALISTS, apart=0.5 / dials.sizes.max()), *safer])


def _stacked(start: Notches, moves: Iterable[Notches]) -> Iterator[Notches]:
    """`start` with the first of these moves, then with the second too, and so on."""
    stack, taken = start, np.zeros(len(start), dtype=bool)
    for move in moves:
        if not ((moved := move != start) & taken).any():
            stack, taken = np.where(moved, move, stack), taken | moved
            yield stack


def _neighbours(dials: Dials, start: Notches) -> Iterator[Notches]:
    """Each dial a notch either way. One that is in use also further, and back to today's."""
    for k, unit in enumerate(np.eye(len(start), dtype=int)):
        stride = max(2, dials.sizes[k] // 4)
        turns = (-1, 1, -stride, stride, -start[k]) if start[k] else (-1, 1)
        yield from (start + turn * unit for turn in turns)


def decide(search: Search, judge: Judge, finalists: Trials) -> Trials:
    """The best by this harder judge, without any change that does not earn its place."""
    dials = judge.dials
    today = np.zeros(len(dials.dials), dtype=int)
    search.expect(1 - search.done, 3)
    trials = _tried(
        search, "tighter gap", judge, [today, *_turned(dials, finalists)], rescoring=True
    )
    while True:
        [start] = _turned(dials, best := trials.best(1))
        undone = [np.where(np.isin(range(len(start)), k), 0, start) for k in dials.changes]
        undone = [row for row in undone if (row != start).any()]
        found = _tried(search, "changes undone", judge.knowing(trials), undone)
        if not (idle := found.value < best.value[0]).any():
            return best
        trials, ranked = Trials.join([trials, found]), _turned(dials, found[idle].best(idle.sum()))
        together = _tried(search, "changes undone", judge.knowing(trials), _stacked(start, ranked))
        trials = Trials.join([trials, together])
