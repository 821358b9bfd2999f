"""Scoring one policy, by letting the drivers respond to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from stackair.arrays import Floats
from stackair.optimise.interfaces import Follower, Group, PolicyEncoding, TrafficModel
from stackair.optimise.objective import LeaderObjective
from stackair.optimise.settings import FollowerSettings
from stackair.traffic.solver import TRAVEL

# A trial's detail is its three costs and then the response.
TRAVEL_COST, COSTS, RESPONSE = 0, slice(3), slice(3, None)


@dataclass(eq=False)
class PolicyEvaluator:
    """Scores points of `encoding`.

    A sloppy follower would let the leader win by exploiting the solver. So a policy that beats the
    `record` is solved again, by the `careful` follower, before it counts.
    """

    levels: tuple[TrafficModel, ...]
    follower: Follower
    encoding: PolicyEncoding
    objective: LeaderObjective
    quick: FollowerSettings
    careful: FollowerSettings | None
    seed: int
    warm: list[Floats] = field(default_factory=list)
    record: float = np.inf

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        policy, model = self.encoding.decode(x), self.levels[-1]
        response = self.follower(self.levels, policy, self.quick, self.seed, self.warm).choice
        costs = model.costs(response, policy)
        if self.careful and self.objective(costs) < self.record:
            second = self.follower(
                self.levels, policy, self.careful, self.seed + 1, [response]
            ).choice
            if (again := model.costs(second, policy)).travel <= costs.travel:
                response, costs = second, again
        if (value := self.objective(costs)) < self.record:
            self.record, self.warm = value, [response, *self.warm[:11]]
        return value, np.r_[costs, response]

    def simplified(self, x: Floats, response: Floats, today: Floats) -> Floats:
        """`x` with today's values wherever they change neither costs nor the drivers' slopes."""
        encoding, model = self.encoding, self.levels[-1]
        policy, plain = encoding.decode(x), encoding.decode(today)

        def effect(policy: Floats) -> Floats:
            costs, slopes = model.gradient(response, policy, TRAVEL)
            return np.r_[costs, slopes[0][0]]

        before = effect(policy)
        for group in encoding.groups:
            trial = policy.copy()
            trial[group] = plain[group]
            if np.allclose(effect(trial), before, rtol=1e-7, atol=0):
                policy = trial
        return encoding.encode(policy)

    def idle_groups(self, x: Floats, response: Floats, today: Floats, limit: float) -> list[Group]:
        """The changes that can each be undone within `limit`, if the drivers keep `response`."""
        policy, plain = self.encoding.decode(x), self.encoding.decode(today)
        changed = (g for g in self.encoding.groups if not np.allclose(policy[g], plain[g]))
        without = ((g, self.encoding.decode(self.undone(x, [g], today))) for g in changed)
        return [
            g for g, p in without if self.objective(self.levels[-1].costs(response, p)) <= limit
        ]

    def undone(self, x: Floats, groups: Iterable[Group], today: Floats) -> Floats:
        policy, plain = self.encoding.decode(x), self.encoding.decode(today)
        for group in groups:
            policy[group] = plain[group]
        return self.encoding.encode(policy)

    def downhill(self, x: Floats) -> Floats:
        """The signs in which the objective falls if the drivers keep their latest response."""
        policy = self.encoding.decode(x)
        _, slopes = self.levels[0].gradient(self.warm[0], policy, self.objective.mix)
        return -np.sign(self.encoding.pull_back(x, slopes[0][1]))
