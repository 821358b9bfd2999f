"""What a model says is best near its point, with all levers or with a short list of them."""

import heapq
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.policy.evaluator import Evaluator
from stackair.city.policy.model import Best, Model

GREEN_STEP, SPEED_STEP = 0.1, 0.5  # the most that a share moves at once; of a limit's range


def usual_reach(evaluator: Evaluator) -> Floats:
    kinds, sizes = evaluator.variables.kinds, np.array([v.size for v in evaluator.variables.each])
    return np.select(
        [kinds == "green", kinds == "speed_limits"], [GREEN_STEP / sizes, SPEED_STEP], 1
    )


class Local(NamedTuple):
    evaluator: Evaluator
    model: Model
    reach: Floats  # how far the model is trusted, by each variable

    def bounds(self, free: np.ndarray, x: Floats) -> tuple[Floats, Floats]:
        """All but the `free` variables stay as in x."""
        variables, model = self.evaluator.variables, self.model
        down, up = np.minimum(self.reach, model.room[:2])
        # A signal that is too busy goes back, but no further than to today's timing.
        high = np.clip(model.x + up, np.minimum(model.x, 0), variables.high)
        low = np.minimum(np.clip(model.x - down, variables.low, np.maximum(model.x, 0)), high)
        return np.where(free, low, x), np.where(free, high, x)

    def unjammed(self) -> Floats:
        """The model's point, with any signal that it jams taken back. A jam's slopes mislead."""
        x, (down, up) = self.model.x, self.model.room[2:]
        return np.clip(x, *self.bounds(((x < 0) & (down < 0)) | ((x > 0) & (up < 0)), x))

    def best(self, free: np.ndarray, x: Floats) -> Best:
        model = self.model.shifted(*self.evaluator.mended(x))
        best = model.best(self.evaluator.goal, *self.bounds(free, x))
        return best._replace(x=self.evaluator.variables.allowed(best.x))

    def fair(self, x: Floats, price: float) -> float:
        """Its value, had it just met the goal. Mending counts for nothing."""
        cost, harm = np.add(self.model.at(x), self.evaluator.mended(x))
        return self.evaluator.goal.fair(cost, harm, price)

    def merit(self, best: Best) -> float:
        """That, with what each measure must earn."""
        count = self.evaluator.variables.count(best.x)
        return self.fair(best.x, best.price) + self.evaluator.worth * count

    def pruned(self, best: Best) -> Best:
        """Without the measures that the others can best make up for, until all earn their worth."""
        variables, worth = self.evaluator.variables, self.evaluator.worth
        free = variables.smooth(self.model.x) & (best.x != 0)

        def without(group: list[int]) -> tuple[np.ndarray, Floats]:
            rest, x = free.copy(), best.x.copy()
            rest[group], x[group] = False, 0
            return rest, x

        def loss(group: list[int]) -> tuple[float, list[int]]:
            rest, x = without(group)
            # Greens stay, since the model would move them to mend.
            x = self.model.priced(best, *self.bounds(rest & (variables.kinds != "green"), x))
            return self.fair(x, best.price) - self.fair(best.x, best.price), group

        waiting = sorted(loss(group) for group in variables.used(best.x) if free[group].any())
        while waiting:
            # A loss changes as other measures go, so the least is worked out again before its use.
            lost, group = loss(heapq.heappop(waiting)[1])
            if waiting and lost > waiting[0][0] + worth / 20:
                heapq.heappush(waiting, (lost, group))
                continue
            long = variables.count(best.x) > self.evaluator.settings.max_levers
            # A great gain by dropping a measure would be a guess from too far away.
            if long or abs(lost) < worth:
                fewer = self.best(*(own := without(group)))
                if (
                    long
                    or self.evaluator.goal.cap is not None
                    or self.merit(fewer) < self.merit(best)
                ):
                    best, free = fewer, own[0]
        return best
