"""The discrete choices: closures, renewals, and which charges for classes or areas to have.

Each is solved once. A GA then combines them, on the guess that their effects add up, and that the
continuous levers do what today's gradient promises. Its best combinations are solved too.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain, combinations, zip_longest
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats, in_turn
from stackair.city.policy.evaluator import Evaluator
from stackair.city.policy.goal import DEAREST, UNSETTLED, Goal
from stackair.city.policy.local import Local
from stackair.city.policy.model import Best
from stackair.search.jobs import IslandTask, Job
from stackair.search.rounds import Search
from stackair.search.trials import Trials

AMOUNTS = 0.1, 0.4, 1.0  # of a charge's range, at which it is tried. The last, in a small town
COMBINATIONS = 2  # that are solved, unless the town is small
PRICES = np.geomspace(1e-3, DEAREST, 40)  # at which the continuous levers' promise is tabled


class Choice(NamedTuple):
    x: Floats  # without the continuous levers
    cost: float  # what it adds to the cost
    harms: Floats  # and the harms that it leaves

    @property
    def harm(self) -> float:
        return float(self.harms.max())


def promising(today: Local, base: Best) -> list[int]:
    """The variables of the `candidates` levers that promise most. The kinds take turns.

    A closure promises what a toll on its roads could add to the `base` of continuous levers.
    Otherwise the harm that is caused on a lever's roads decides.
    """
    evaluator, model, variables = today.evaluator, today.model, today.evaluator.variables
    slopes = model.slopes(base) + (1 + base.price * model.bend) * model.curvature @ base.x
    promise = np.maximum(-slopes, 0) ** 2 / (model.curvature.diagonal() + 1e-9)
    promise += evaluator.settings.worth * evaluator.at_stake()
    ranked = sorted(np.flatnonzero(~variables.smooth(model.x)).tolist(), key=lambda k: -promise[k])
    by_kind = (
        dict.fromkeys(variables.each[k][:2] for k in ranked if variables.kinds[k] == kind)
        for kind in ("charges", "renewals", "closures")
    )
    levers = [*filter(None, chain(*zip_longest(*by_kind)))][: evaluator.settings.candidates]
    return [k for k in sorted(ranked) if variables.each[k][:2] in levers]


@dataclass(frozen=True, eq=False)
class _Outlook:
    """What a choice would come to with the best of the continuous levers. It is the GA's score."""

    goal: Goal
    worth: float
    rest: Floats  # rows of the cost that those add, and of their factor on the harm
    today: Floats  # the harms
    options: list[list[Choice]]  # for each gene
    rivals: list[tuple[int, int]]  # variables that charge the same vehicles on the same roads

    def of(self, choice: Choice) -> float:
        (costs, factors), effort = self.rest.T, self.worth * np.count_nonzero(choice.x)
        return float(self.goal.value(choice.cost + costs, choice.harm * factors, effort).min())

    def __call__(self, genes: Floats) -> tuple[float, Floats]:
        pairs = zip(genes, self.options, strict=True)
        xs, costs, harms = zip(*(own[int(k * len(own) - 1e-9)] for k, own in pairs), strict=True)
        choice = Choice(
            np.sum(xs, axis=0), sum(costs), self.today * np.prod(harms / self.today, axis=0)
        )
        clash = any(choice.x[a] and choice.x[b] for a, b in self.rivals)
        return UNSETTLED if clash else self.of(choice), choice.x


def choose(
    search: Search, today: Local, base: Floats, genes: list[int], seed: int, spare: int
) -> list[Choice]:
    """No choice at all, and those that were solved, the best first.

    Closures are solved beside the `base`, since they often matter only once other roads are dear.
    A small town has `spare` trials for other combinations.
    """
    evaluator, nothing = today.evaluator, today.model.x
    variables, settings, units = evaluator.variables, evaluator.settings, np.eye(len(base))
    singles = []
    for k in genes:
        legal = variables.each[k].legal[1:]
        nearest = {legal[np.argmin(np.abs(legal - a))] for a in AMOUNTS[: 2 + bool(spare)]}
        singles += [value * units[k] for value in sorted(nearest)]
    known = {nothing.tobytes(): evaluator.scored(nothing, evaluator.today).detail}
    harms = evaluator.harms(known[nothing.tobytes()]) + 1e-12

    def solved(name: str, points: Iterable[Floats]) -> list[Choice]:
        closing = variables.kinds == "closures"
        pairs = [
            (x, base if x[closing].any() and not x[~closing].any() else nothing) for x in points
        ]
        new = {own.tobytes(): own for x, at in pairs for own in (at, x + at)}
        trials = _tried(search, name, evaluator, [x for key, x in new.items() if key not in known])
        trials = trials[trials.value < UNSETTLED]
        known.update(zip(map(np.ndarray.tobytes, trials.x), trials.detail, strict=True))
        found = []
        for x, at in pairs:
            before, after = (known.get(own.tobytes()) for own in (at, x + at))
            if before is not None and after is not None:
                cost = evaluator.reading(after)[0] - evaluator.reading(before)[0]
                factors = (evaluator.harms(after) + 1e-12) / (evaluator.harms(before) + 1e-12)
                found.append(Choice(x, cost, harms * factors))
        return found

    none, found = Choice(nothing, 0.0, harms), solved("choices", singles)
    options = [[none, *(one for one in found if one.x[k])] for k in genes]
    outlook = _Outlook(
        evaluator.goal, evaluator.worth, _rest(today), harms, options, _rivals(evaluator, genes)
    )
    if len(genes) > 1:
        count = settings.islands * settings.population
        first = np.random.default_rng(seed).random((count, len(genes)))
        first *= np.linspace(0, 1, count)[:, None] ** 0.3  # from today on, and mostly sparse
        score = partial(in_turn, outlook)
        bred = Search(search.islands).evolve(lambda _: score, first, settings, seed)
        bred = bred[np.argsort(bred.value, kind="stable")]
        good = (bred.value < outlook.of(none)) | bool(spare)
        mixed = bred.detail[good & (np.count_nonzero(bred.detail, axis=1) > 1)]
        distinct = [*{x.tobytes(): x for x in mixed}.values()]
        found += solved("the GA's best", distinct[: max(COMBINATIONS, spare // 3)])
    return sorted([none, *found], key=outlook.of)


def _tried(search: Search, name: str, evaluator: Evaluator, points: Iterable[Floats]) -> Trials:
    score = partial(in_turn, partial(_scored, evaluator))
    return search.round(name, [Job(score, IslandTask(x[None])) for x in points])


def _scored(evaluator: Evaluator, x: Floats) -> tuple[float, Floats]:
    return evaluator.score(x)[1:]


def _rest(today: Local) -> Floats:
    model, count = today.model, len(today.model.harms)
    bounds = today.bounds(today.evaluator.variables.smooth(model.x), model.x)
    rows, best = [(0.0, 1.0)], Best(model.x, 0, np.full(count, 1 / count))
    for price in PRICES:
        best = best._replace(x=model.priced(best._replace(price=price), *bounds))
        cost, harm = np.add(model.at(best.x), today.evaluator.mended(best.x))
        rows.append((cost - model.cost, np.exp(harm / (model.harms.max() or 1) - 1)))
    return np.array(rows)


def _rivals(evaluator: Evaluator, genes: list[int]) -> list[tuple[int, int]]:
    variables, reach = evaluator.variables, evaluator.effects.reach
    charges = {k: variables.each[k] for k in genes if variables.selective[k]}
    return [
        (a, b)
        for (a, one), (b, other) in combinations(charges.items(), 2)
        if one.name != other.name
        and variables.lever(one).classes == variables.lever(other).classes
        and reach[a] @ reach[b] > 0
    ]
