"""Levers as decision variables. Each is 0 today, and at most 1 away from that.

Some of a variable's values are *legal*, so that a city could enact them. A green share, a speed
limit or a charge also has a meaning between those. A closure or a renewal has none.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.scenario.policy_checks import spares_all
from stackair.scenario.rules import roads_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_levers import GreenLever, each_lever
from stackair.scenario.schema_policy import KMH, Policy, Signal

SHARED = {"roads", "cordon", "area", "classes", "per", "unit", "to", "cost"}  # with its measure
LEAST = 1e-3  # a smaller value counts as today's, if it is not legal


class Variable(NamedTuple):
    kind: str
    name: str  # of its lever
    hours: tuple[float, float] | None
    legal: Floats  # in rising order
    size: float = 1.0  # what 1 stands for: money, a green share, or hours for each km
    phase: str = ""  # whose share it moves, at the expense of the signal's `giving` phase
    fastest: float = 0.0  # km/h, of a speed limit's roads

    def speed(self, value: float) -> float:
        """A limit in km/h. The time on a road grows in proportion to the value."""
        return 1 / (1 / self.fastest + value * self.size)


class Variables:
    """Arrays have a value for each. `changes` lists the variables of each possible measure."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, levers = scenario, scenario.levers
        self.each = [
            Variable(kind, name, hours, np.array(legal, float), *rest)
            for kind, name, lever in each_lever(levers)
            for hours in (kind != "renewals" and (lever.periods or levers.periods)) or [None]
            for legal, *rest in _settings(scenario, kind, name, lever)
            if len(legal) > 1
        ]
        groups = defaultdict(list)
        for k, one in enumerate(self.each):
            groups[one[:3]].append(k)
        self.changes = list(groups.values())
        self._change = np.array([n for n, group in enumerate(self.changes) for _ in group])
        self.low, self.high = (np.array([one.legal[k] for one in self.each]) for k in (0, -1))
        self.kinds = np.array([one.kind for one in self.each])
        self.discrete = np.isin(self.kinds, ["closures", "renewals"])
        # Such a charge needs routes of its own. So having it at all is a discrete choice.
        self.selective = np.array([self._is_selective(one) for one in self.each], bool)

    def __len__(self) -> int:
        return len(self.each)

    def lever(self, one: Variable) -> Any:
        return getattr(self.scenario.levers, one.kind)[one.name]

    def _is_selective(self, one: Variable) -> bool:
        return one.kind == "charges" and bool(self.lever(one).classes or self.lever(one).once)

    def smooth(self, x: Floats) -> Any:
        """Which variables have a gradient here."""
        return ~self.discrete & ~(self.selective & (x == 0))

    def used(self, x: Floats) -> list[list[int]]:
        return [self.changes[k] for k in np.unique(self._change[x != 0])]

    def count(self, x: Floats) -> Any:
        """The measures of one point, or of each in a row."""
        return np.logical_or.reduceat(x != 0, [group[0] for group in self.changes], -1).sum(-1)

    def policy(self, x: Floats) -> Policy:
        sections = defaultdict(list)
        for group in self.used(x):
            one, value = self.each[group[0]], float(x[group[0]])
            lever = self.lever(one)
            measure = {"name": one.name, **lever.model_dump(include=SHARED)}
            if one.kind == "green":
                measure = {"signal": one.name, "shares": self.shares(group, x)}
            elif one.kind == "speed_limits":
                measure["limit"] = round(one.speed(value) / KMH[lever.unit], 8)
            elif one.kind == "charges":
                measure["amount"] = round(value * one.size, 10)
            sections[one.kind].append(measure | ({"hours": one.hours} if one.hours else {}))
        return Policy.parse(dict(sections))

    def shares(self, group: list[int], x: Floats) -> dict[str, float]:
        """Of the signal that these variables belong to."""
        signal = self.scenario.signals[self.each[group[0]].name]
        shares = signal.today
        for k in group:
            shares[self.each[k].phase] += (shift := float(x[k]) * self.each[k].size)
            shares[giving(signal)] -= shift
        return {phase: round(share, 6) for phase, share in shares.items()}

    def holds(self, x: Floats) -> bool:
        """Whether no phase gives or takes too much."""
        return not any(_beyond(x[group], most) for group, most in self._giving)

    def allowed(self, x: Floats, legal: bool = False) -> Floats:
        """A point nearby that `holds`, and that may have to be `legal`."""
        x = self._rounded(x) if legal else np.where(np.abs(x) < LEAST, 0, x)
        for group, most in self._giving:
            while over := _beyond(x[group], most):
                k = group[np.argmax(np.sign(over) * x[group])]
                step = np.diff(self.each[k].legal)[0] if legal else min(abs(over), abs(x[k]))
                x[k] -= np.sign(over) * step
                x = self._rounded(x) if legal else x
        return x

    @cached_property
    def _giving(self) -> list[tuple[list[int], float]]:
        """For signals of over two phases: their variables, and what these may add up to."""
        found = []
        for group in (group for group in self.changes if self.kinds[group[0]] == "green"):
            one = self.each[group[0]]
            spare, reach = _room(signal := self.scenario.signals[one.name], self.lever(one))
            found += [(group, spare[giving(signal)] / reach)] * (len(spare) > 2)
        return found

    def _rounded(self, x: Floats) -> Floats:
        pairs = zip(self.each, x, strict=True)
        return np.array([one.legal[np.argmin(np.abs(one.legal - value))] for one, value in pairs])


def _beyond(values: Floats, most: float) -> float:
    return round(values.sum() - np.clip(values.sum(), -1, most), 9)


def giving(signal: Signal) -> str:
    """The phase that makes up for the others' changes."""
    return max(reversed(signal.today), key=signal.today.__getitem__)


def _settings(scenario: Scenario, kind: str, name: str, lever: Any) -> Iterator[tuple[Any, ...]]:
    """For each of a lever's variables, the fields from `legal` on."""
    if getattr(lever, "classes", ()) and spares_all(scenario, lever):
        return
    if kind == "green":
        spare, reach = _room(signal := scenario.signals[name], lever)
        for phase in (k for k in signal.phases if k != giving(signal) and reach):
            steps = np.arange(-spare[phase], min(reach, sum(spare.values()) - spare[phase]) + 1)
            yield steps / reach, reach * lever.step, phase
    elif kind == "speed_limits":
        fastest = max(scenario.roads[road].free_speed for road in roads_of(scenario, lever))
        paces = 1 / (KMH[lever.unit] * np.unique(lever.values)[::-1]) - 1 / fastest
        if len(paces := paces[paces > 1e-12]):
            yield np.r_[0, paces / paces[-1]], float(paces[-1]), "", fastest
    elif kind == "charges":
        step = lever.step or lever.max / 10
        count = int(lever.max / step + 1e-9)
        yield np.arange(count + 1) / count, count * step
    else:
        yield ((0, 1),)


def _room(signal: Signal, lever: GreenLever) -> tuple[dict[str, int], int]:
    """The steps that each phase can give up, and the most that any may take."""
    reach = int(lever.max_shift / lever.step + 1e-9)
    spare = {k: (share - signal.least_share) / lever.step for k, share in signal.today.items()}
    return {k: min(max(int(steps + 1e-9), 0), reach) for k, steps in spare.items()}, reach
