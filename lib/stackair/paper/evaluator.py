"""Scoring one policy, by letting the drivers respond to it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from stackair.base.arrays import Floats
from stackair.paper.interfaces import Follower, Group, PolicyEncoding, TrafficModel
from stackair.paper.settings import FollowerSettings
from stackair.paper.solver import TRAVEL
from stackair.search.objective import LeaderObjective

# A trial's detail is its three costs and then the response.
TRAVEL_COST, COSTS, RESPONSE = 0, slice(3), slice(3, None)


@dataclass(eq=False)
class PolicyEvaluator:
    """Scores points of `encoding`. The response to each new `record` joins the `warm` starts."""

    levels: tuple[TrafficModel, ...]
    follower: Follower
    encoding: PolicyEncoding
    objective: LeaderObjective
    settings: FollowerSettings
    seed: int
    warm: list[Floats] = field(default_factory=list)
    record: float = np.inf

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """All points meet the same warm starts, so none affects another."""
        policies = np.array([self.encoding.decode(x) for x in points])
        responses = self.follower(self.levels, policies, self.settings, self.seed, self.warm)
        choices = [response.choice for response in responses]
        costs = list(map(self.levels[-1].costs, choices, policies))
        values = np.array([*map(self.objective, costs)])
        if values[best := values.argmin()] < self.record:
            self.record, self.warm = values[best], [choices[best], *self.warm[:6]]
        return values, np.hstack([costs, choices])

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
