"""A year's hours in a few levels of demand, and in parts by the measures that are in force.

Each level has one equilibrium. An hour takes that of its level, scaled to its own traffic.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.scenario.schema import Sections
from stackair.scenario.schema_policy import KINDS, Policy, measures
from stackair.scenario.schema_year import DAY, WEEK, YEAR


class Levels(NamedTuple):
    factors: Floats  # on the period's demand, from the quietest level up
    level: NDArray[np.int64]  # of each hour of the week
    scale: Floats  # each of those hours' traffic, over its level's


class Part(NamedTuple):
    """The hours that share an equilibrium. Without a year, the period is the only part."""

    policy: Policy  # in a year: the measures in force, without their hours
    level: int | None = None
    factor: float = 1.0
    share: float = 1.0  # of its level's traffic
    periods: float = 1.0  # how many runs of the period at that factor it adds up to
    spans: tuple[tuple[float, float, float], ...] = ()  # clock hours, and their part of its traffic


def levels_of(scenario: Sections) -> Levels:
    """Drivers without destinations have no equilibrium to solve, so theirs is the period's."""
    assert scenario.year
    week = scenario.year.week
    if not scenario.trips:
        return Levels(np.ones(1), np.zeros(WEEK, np.int64), week)
    return _levels(tuple(week.tolist()), scenario.year.levels)


@lru_cache(maxsize=8)
def _levels(week: tuple[float, ...], most: int) -> Levels:
    """The groups of least squared error in the factor, with each hour weighed by its traffic.

    The top level has the busiest hour's demand, so that no jam is averaged away.
    """
    values, hours = np.unique([factor for factor in week if factor], return_counts=True)
    size, weights = len(values), values * hours

    def factor(low: int, high: int) -> float:
        if high in (size, low + 1):
            return float(values[high - 1])
        return float(f"{np.average(values[low:high], weights=weights[low:high]):.4g}")

    errors = {
        (low, high): float(weights[low:high] @ (values[low:high] - factor(low, high)) ** 2)
        for high in range(1, size + 1)
        for low in range(high)
    }
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, (0,))}  # by the values covered
    for count in range(1, min(most, size) + 1):
        best = {
            high: min(
                (e + errors[low, high], (*cuts, high))
                for low, (e, cuts) in best.items()
                if low < high
            )
            for high in range(count, size + 1)
        }
    cuts = best[size][1]
    factors = np.array([factor(*pair) for pair in pairwise(cuts)])
    level = np.searchsorted(values[np.array(cuts[1:]) - 1], week)
    return Levels(factors, level, np.array(week) / factors[level])


def parts_of(scenario: Sections, policy: Policy) -> list[Part]:
    """A measure holds between its clock hours on every day."""
    if not scenario.year:
        return [Part(policy)]
    levels, period = levels_of(scenario), scenario.time.span
    ends = {round(hour % DAY, 9) for _, one in measures(policy) for hour in one.hours or ()}
    hours: dict[tuple[int, str], list[tuple[float, float, float]]] = defaultdict(list)
    found: dict[str, Policy] = {}
    for begin, end in pairwise(sorted({*range(DAY + 1), *ends})):
        rules = _in_force(policy, (begin + end) / 2)
        found[key := rules.model_dump_json()] = rules
        for hour in range(int(begin), WEEK, DAY):
            hours[int(levels.level[hour]), key].append(
                (begin, end, levels.scale[hour] * (end - begin))
            )
    whole = np.bincount(levels.level, levels.scale)
    parts = []
    for (k, key), spans in sorted(hours.items(), reverse=True):  # the likeliest to jam first
        if own := sum(size for _, _, size in spans):
            sizes = float(levels.factors[k]), own / whole[k], own * YEAR / WEEK / period
            clock = tuple((begin, end, float(size / own)) for begin, end, size in spans)
            parts.append(Part(found[key], k, *sizes, clock))
    return parts


def _in_force(policy: Policy, hour: float) -> Policy:
    kept = {
        kind: tuple(
            one.model_copy(update={"hours": None}) if one.hours else one
            for one in getattr(policy, kind)
            if not one.hours or (hour - one.hours[0]) % DAY < one.hours[1] - one.hours[0]
        )
        for kind in KINDS
    }
    return policy.model_copy(update=kept)
