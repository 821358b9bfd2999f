"""From values anywhere in their ranges to legal ones."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from stackair.base.arrays import Floats
from stackair.city.policy.evaluator import Evaluator, Trial
from stackair.city.policy.goal import UNSETTLED
from stackair.city.policy.local import Local
from stackair.city.policy.model import RIDGE
from stackair.city.policy.variables import Variables
from stackair.search.objective import OVER_CAP

SPACED = 11  # values of a variable, at most, that are looked at beside the nearest ones
FEW = 12  # variables
PATIENCE = 4  # more trials, while none meets a goal that the model says can be met


class Legal:
    """A search among legal policies. The model picks each, and learns from the nearest trial."""

    def __init__(self, evaluator: Evaluator, local: Local) -> None:
        self.evaluator, self.model, self.variables = evaluator, local.model, evaluator.variables
        self.trials: list[Trial] = []
        here, steps = self.model.x, [np.diff(one.legal).max() for one in self.variables.each]
        # The model is trusted to the next legal value, but not where a signal would jam.
        wider = local._replace(reach=np.maximum(local.reach, steps) + 1e-9)
        self.smooth = self.variables.smooth(here)
        self.low, self.high = wider.bounds(self.smooth, here)

    def best_from(self, x: Floats) -> Floats:
        """By the model alone."""
        x = self._rounded(x)
        [value] = self._foreseen(x[None])
        while len(near := self._trusted(self._near(x), x)):
            if (values := self._foreseen(near)).min() >= value:
                break
            x, value = near[np.argmin(values)], values.min()
        return x

    def walk(self, x: Floats, most: int, spare: int) -> Iterator[Trial]:
        """Up to `most` trials that promise a gain. A small town has `spare` ones for any others."""
        follower, x, safe = (
            self.evaluator.follower(),
            self.best_from(x),
            self._rounded(self.model.x),
        )
        [at_safe] = self._foreseen(safe[None])
        while True:
            self.trials.append(trial := self.evaluator.score(x, follower))
            yield trial
            best, tried = min(self.trials, key=lambda one: one.value), len(self.trials)
            seen, aim = {one.x.tobytes() for one in self.trials}, self.best_from(best.x)
            both = safe, aim, *self._near(aim), *self._near(best.x, tried < spare)
            if not len(near := np.array([one for one in both if one.tobytes() not in seen])):
                return
            values = np.where(self._trusts(near, best.x), self._foreseen(near), np.inf)
            if safe.tobytes() not in seen:  # where the model was made, it needs no correction
                values[0] = at_safe
            extra = PATIENCE * (values.min() < OVER_CAP <= best.value)
            if values.min() < best.value - self._slight(best) and tried < max(most + extra, spare):
                x = near[np.argmin(values)]
            elif tried < spare:
                changed = np.count_nonzero(near - best.x, axis=1)
                new = ((near != best.x) & ~self.smooth).any(axis=1)
                x = near[np.lexsort([self._foreseen(near), ~new, changed])[0]]
            else:
                return

    def _near(self, x: Floats, widely: bool = False) -> Floats:
        """No list grows too long, even if that would meet the goal."""
        near, count = _near(self.variables, x, widely), self.variables.count
        return near[count(near) <= max(self.evaluator.settings.max_levers, count(x))]

    def _rounded(self, x: Floats) -> Floats:
        """To the nearest legal values that are trusted."""
        x = x.copy()
        for k in np.flatnonzero(x):
            legal = self.variables.each[k].legal
            trusted = legal[(legal == 0) | ((self.low[k] <= legal) & (legal <= self.high[k]))]
            doubted = np.isin(legal, trusted, invert=True) * (legal[-1] - legal[0]) / len(legal)
            x[k] = legal[np.argmin(np.abs(legal - x[k]) + doubted)]
        return self.variables.allowed(x, legal=True)

    def _trusts(self, points: Floats, start: Floats) -> Any:
        within = (self.low <= points) & (points <= self.high)
        modelled = self.smooth & ((points == 0) | (points == start))
        return (within | modelled).all(axis=1)

    def _trusted(self, points: Floats, start: Floats) -> Floats:
        return points[self._trusts(points, start)]

    def _slight(self, best: Trial) -> float:
        return self.evaluator.worth / 10 * (OVER_CAP if best.value >= OVER_CAP else 1)

    def _foreseen(self, x: Floats) -> Floats:
        found, rest = np.transpose(self.model.at(x)), ~self.smooth
        solved = [one for one in self.trials if one.value < UNSETTLED]
        if solved := [one for one in solved if (one.x == self.model.x)[rest].all()]:
            there = np.array([one.x for one in solved])
            readings = np.array([self.evaluator.reading(one.detail) for one in solved])
            errors = readings - np.transpose(self.model.at(there))
            scale = np.sqrt(np.abs(self.model.curvature.diagonal()) + RIDGE)
            found += errors[cdist(x * scale, there * scale, "cityblock").argmin(axis=1)]
        return self.evaluator.value(x, *found.T)


def _near(variables: Variables, x: Floats, widely: bool = False) -> Floats:
    """Other values of one variable, a measure undone, and small steps of two that are in use.

    `widely` also tries each unused one of FEW at all its values, and in the place of a used one.
    """
    moves: list[dict[int, float]] = [dict.fromkeys(group, 0.0) for group in variables.used(x)]
    undone, steps, widely = list(moves), {}, widely and len(variables) <= FEW
    for k, one in enumerate(variables.each):
        own, last = int(np.searchsorted(one.legal, x[k])), len(one.legal) - 1
        places = {own - 1, own + 1}
        if x[k]:
            steps[k] = [
                one.legal[n] for n in range(own - 2, own + 3) if 0 <= n <= last and n != own
            ]
        if x[k] or widely:
            places |= {own - 2, own + 2, *np.linspace(0, last, SPACED).round().astype(int).tolist()}
        alone = [{k: one.legal[n]} for n in sorted(places - {own}) if 0 <= n <= last]
        moves += alone
        if widely and not x[k]:
            moves += [old | new for old in undone for new in alone[::-3]]
    for a, b in combinations(steps, 2):
        moves += [{a: first, b: second} for first, second in product(steps[a], steps[b])]
    found = np.tile(x, (len(moves), 1))
    for row, move in zip(found, moves, strict=True):
        row[[*move]] = [*move.values()]
    return found[[variables.holds(row) for row in found]]
