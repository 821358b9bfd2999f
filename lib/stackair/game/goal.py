"""What the leader minimises, and how one policy is scored: by letting the drivers answer it."""

from dataclasses import dataclass, field

import numpy as np

from stackair.arrays import Floats
from stackair.game.chart import Chart
from stackair.game.follower import respond
from stackair.game.model import TRAVEL, Model
from stackair.game.settings import FollowerSettings
from stackair.traffic.solver import Costs

# A trial's detail is its three costs and then the preferences.
TRAVEL_COST, COSTS, ALPHA = 0, slice(3), slice(3, None)
# Any policy over the travel cap ranks behind every policy under it.
OVER_CAP = 1e12


@dataclass(frozen=True)
class Goal:
    queue_weight: float = 0.0
    travel_cap: float = np.inf

    @property
    def mix(self) -> Floats:
        return np.array([[0.0, 1.0, self.queue_weight]])

    def __call__(self, costs: Costs) -> float:
        if costs.travel > self.travel_cap:
            return OVER_CAP * (2 + (costs.travel - self.travel_cap) / (1 + abs(self.travel_cap)))
        return costs.pollution + self.queue_weight * costs.mean_queue


@dataclass(eq=False)
class Judge:
    """Scores points of `restrictions`.

    A sloppy follower would let the leader win by exploiting the solver. So a policy that beats the
    `record` is answered again, by the `careful` follower, before it counts.
    """

    levels: tuple[Model, ...]
    restrictions: Chart
    goal: Goal
    quick: FollowerSettings
    careful: FollowerSettings | None
    seed: int
    warm: list[Floats] = field(default_factory=list)
    record: float = np.inf

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        beta, model = self.restrictions.shares(x), self.levels[-1]
        alpha = respond(self.levels, beta, self.quick, self.seed, self.warm).alpha
        costs = model.costs(alpha, beta)
        if self.careful and self.goal(costs) < self.record:
            second = respond(self.levels, beta, self.careful, self.seed + 1, [alpha]).alpha
            if (again := model.costs(second, beta)).travel <= costs.travel:
                alpha, costs = second, again
        if (value := self.goal(costs)) < self.record:
            self.record, self.warm = value, [alpha, *self.warm[:11]]
        return value, np.r_[costs, alpha]

    def simplified(self, x: Floats, alpha: Floats, today: Floats) -> Floats:
        """`x` with today's shares wherever they change neither costs nor the drivers' slopes."""
        chart, model = self.restrictions, self.levels[-1]
        beta, plain = chart.shares(x), chart.shares(today)

        def effect(beta: Floats) -> Floats:
            costs, slopes = model.gradient(alpha, beta, TRAVEL)
            return np.r_[costs, slopes[0, 0]]

        before = effect(beta)
        for group in chart.groups:
            trial = beta.copy()
            trial[group] = plain[group]
            if np.allclose(effect(trial), before, rtol=1e-7, atol=0):
                beta = trial
        return chart.point(beta)

    def downhill(self, x: Floats) -> Floats:
        """The signs in which the goal falls if the drivers keep their latest preferences."""
        beta = self.restrictions.shares(x)
        _, slopes = self.levels[0].gradient(self.warm[0], beta, self.goal.mix)
        return -np.sign(self.restrictions.pull_back(x, slopes[0, 1]))
