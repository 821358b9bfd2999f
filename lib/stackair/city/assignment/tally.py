"""The sum over a year's parts, each of which has a run of its own. Without a year there is one."""

import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment.accounts import account
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes
from stackair.city.assignment.run import Run, load
from stackair.city.assignment.score import Air, Score, scores
from stackair.city.assignment.settling import Equilibrium
from stackair.scenario.levels import Part, parts_of
from stackair.scenario.schema_policy import Policy
from stackair.scenario.schema_year import YEAR
from stackair.search.objective import Costs

Solved = tuple[TripNetwork, Equilibrium]


class Tally(NamedTuple):
    """Hours, vehicles and kg are those of the whole year, or else of the period."""

    scores: list[Score]  # in each air
    burden: float  # the hours, with all other social costs
    entered: Floats  # each road
    periods: float  # its trips today, over those of the period
    by_level: Floats | None  # the kg of a mean period, by (level, site)
    gap: float  # the worst part's
    residual: float | None
    others: list[tuple[float, Policy, Routes]]  # of the parts that are not the period itself

    @property
    def masses(self) -> Floats:
        """`by_level` in one row, which is empty without a year."""
        return np.empty(0) if self.by_level is None else self.by_level.ravel()


class Strategy(NamedTuple):
    """The period's run, with all that a result says of it and of any year."""

    net: TripNetwork
    run: Run
    tally: Tally
    gap: float  # the worse of the period's and the year's
    residual: float | None  # likewise, with `drivers`
    effort: dict[str, Any]

    @classmethod
    def of(
        cls, net: TripNetwork, found: Equilibrium, tally: Tally, effort: dict[str, Any]
    ) -> "Strategy":
        run = replace(found.run, routes=replace(found.run.routes, others=tally.others))
        residual = None if found.residual is None else max(found.residual, tally.residual or 0)
        return cls(net, run, tally, max(found.gap, tally.gap), residual, effort)

    @property
    def score(self) -> Score:
        return self.tally.scores[0]


def tallied(
    parts: Iterable[Part],
    policy: Policy,
    solve: Callable[[Part], Solved],
    airs: Sequence[Air],
    period: Solved | None = None,
) -> Tally:
    """Of this `policy`. Any equilibrium of the `period` serves for a part that is just like it."""
    sums: dict[str, Any] = defaultdict(float)
    levels: dict[int, Any] = defaultdict(float)
    gaps, residuals, others = [], [], []
    mass: Floats = np.empty(0)
    scored: weakref.ref[Run] | None = None
    for part in parts:
        net, found = period if period and is_period(part, policy) else solve(part)
        known = mass if scored and scored() is found.run else None  # parts may share a run
        own, time = scores(net, found.run, at_level(airs, part), mass=known), net.scenario.time
        scored = weakref.ref(found.run)
        (hours, _, queue), mass, _ = own[0]
        sums["periods"] += part.periods * part.factor
        scale = stands_for(part, net)
        part = scaled(part, scale)
        sums["pollution"] += part.share * np.array([one.costs.pollution for one in own])
        sums["harm"] += part.share * np.array([one.harm for one in own])
        sums["hours"] += part.periods * hours
        sums["mass"] += part.periods * mass
        sums["burden"] += part.periods * account(net, found.run).burden
        sums["entered"] += part.periods * found.run.entered[-1]
        if part.level is not None:
            levels[part.level] += part.share * mass
            queue *= part.periods * time.steps * time.step / YEAR
        sums["queue"] += queue * (scale if part.level is None else 1)
        if not is_period(part, policy):
            others.append((part.factor, part.policy, found.run.routes))
        gaps.append(found.gap)
        residuals += [] if found.residual is None else [found.residual]
        del found  # before the next record is made
    return Tally(
        scores=[
            Score(Costs(sums["hours"], float(pollution), sums["queue"]), sums["mass"], harm)
            for pollution, harm in zip(sums["pollution"], sums["harm"], strict=True)
        ],
        burden=sums["burden"],
        entered=sums["entered"],
        periods=sums["periods"],
        by_level=np.array([levels[k] for k in sorted(levels)]) if levels else None,
        gap=max(gaps),
        residual=max(residuals, default=None),
        others=others,
    )


def stands_for(part: Part, net: TripNetwork) -> float:
    """The part's trips over the network's. It is 1, unless a search takes a shortcut."""
    return part.factor / net.factor * (net.scenario.time.steps / net.steps)


def scaled(part: Part, scale: float) -> Part:
    return part._replace(share=part.share * scale, periods=part.periods * scale)


def at_level(airs: Sequence[Air], part: Part) -> list[Air]:
    return [air._replace(adjoint=air.adjoint.at_level(part.level)) for air in airs]


def network_of(net: TripNetwork, part: Part) -> TripNetwork:
    return net.scaled(part.factor).under(part.policy)


def driven_again(net: TripNetwork, run: Run) -> Iterator[tuple[Part, TripNetwork, Run]]:
    """Each part of a strategy, one at a time, since their records are large."""
    for part in parts_of(net.scenario, net.policy):
        if is_period(part, net.policy):
            yield part, net, run
        else:
            own = network_of(net, part)
            yield part, own, load(own, run.beta, run.routes.for_part(part))


def is_period(part: Part, policy: Policy) -> bool:
    return part.factor == 1 and part.policy == policy
