"""Scoring a policy, and modelling its surroundings. This is all that a worker is sent."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError
from stackair.city.assignment.score import by_road
from stackair.city.assignment.tally import Solved, Tally, at_level, scaled, stands_for
from stackair.city.gradient.adjoint import Objective, gradient
from stackair.city.gradient.tape import Tape
from stackair.city.policy.cases import BURDEN, ERROR, HOURS, POLLUTION, QUEUE, Case, rises, rows
from stackair.city.policy.effects import Effects
from stackair.city.policy.follower import Follower
from stackair.city.policy.goal import UNSETTLED, Goal
from stackair.city.policy.homes import Homes
from stackair.city.policy.mending import Mending
from stackair.city.policy.model import GENTLER, Model
from stackair.city.policy.settings import PolicySettings
from stackair.city.policy.variables import Variables
from stackair.scenario.levels import Part
from stackair.scenario.schema_year import YEAR
from stackair.scenario.trip_checks import TooLargeError

# A trial's detail is its first row, any fault, its cost, and its harm as exposure and at the worst
# home. With a year, the kg of each level and site follow.
FAULT, COST, EXPOSURE, AT_HOMES, MASS = range(ERROR + 1, ERROR + 6)
# The drivers did not settle; the routes would not fit in memory; it was not solved but foreseen.
SHORT, TOO_LARGE, FORESEEN = 1, 2, 3
SPELLS, TOLERANCE = 2, 0.1  # of a gradient
IN_COST = 0.1  # about what a unit of harm costs, where a limit can be met with ease
NEAR_WORST = 0.002  # of J_P: cases this close to the worst share its weight in a gradient


class Trial(NamedTuple):
    x: Floats
    value: float
    detail: Floats


class Aim(NamedTuple):
    """One harm, with its objective in each part of any year."""

    harm: float
    objective: Callable[[Part], Objective]


@dataclass(frozen=True, eq=False)
class Evaluator:
    """With `caution`, the exposure moves that part of the way to what the worst air makes of it."""

    case: Case
    today: Tally
    settings: PolicySettings
    goal: Goal
    effects: Effects
    homes: Homes | None
    mending: Mending
    hasty: bool = False  # it takes what the drivers do when their iterations run out

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pygmo copies its problems at every turn

    @property
    def variables(self) -> Variables:
        return self.effects.variables

    @property
    def worth(self) -> float:
        """What a measure must earn, in the unit of the value."""
        return self.settings.worth * (IN_COST if self.goal.cap is None else 1)

    def follower(self) -> Follower:
        """A peak may lose far more time than the year's cap allows on average."""
        return Follower(self.case, 2 if self.goal.cap is None else 1.2 + 4 * max(self.goal.cap, 0))

    def score(self, x: Floats, follower: Follower | None = None) -> Trial:
        return self._solved(x, follower or self.follower())[0]

    def foreseen(self, x: Floats, value: float) -> Trial:
        detail = np.full(MASS + self.today.masses.size, np.nan)
        detail[FAULT] = FORESEEN
        return Trial(x, value, detail)

    def reading(self, detail: Floats) -> tuple[float, float]:
        """The cost and the harm that the goal is about."""
        return detail[COST], detail[AT_HOMES if self.goal.at_homes else EXPOSURE]

    def harms(self, detail: Floats) -> Floats:
        """Those of which the worst counts."""
        if self.goal.at_homes and self.homes:
            return self.homes.harms(detail[MASS:])
        return detail[[EXPOSURE]]

    def at_stake(self) -> Floats:
        """The part of today's exposure that is caused on each variable's roads."""
        caused = by_road(self.case.net, self.today.scores[0].harm)
        return (self.effects.reach != 0) @ caused / self.unit

    def value(self, x: Floats, cost: Any, harm: Any, short: bool = True) -> Any:
        """Of one point or of a row. Each measure must earn its `worth`, and not by mending."""
        count, (saved, spared) = self.variables.count(x), self.mended(x)
        count = count + 1000 * short * np.maximum(count - self.settings.max_levers, 0)
        effort = self.worth * count + GENTLER * np.abs(x).sum(axis=-1)
        return self.goal.value(cost + saved, harm + spared, effort)[()]

    def mended(self, x: Floats) -> Floats:
        """The cost and the harm that go by mending assumed timings. A limit holds as it stands."""
        found = self.mending.at(x)
        found[1] *= not self.goal.at_homes
        return found

    def modelled(self, x: Floats, follower: Follower) -> tuple[Trial, Model | None]:
        """There is no model where the drivers did not settle."""
        trial, tally, runs = self._solved(x, follower)
        if not tally or trial.detail[FAULT]:
            return trial, None
        aims, hours = self._aims(tally, trial.detail), self.today.scores[0].costs.travel
        cost = Aim(trial.detail[COST], lambda part: Objective(burden=part.periods / hours))
        values = np.array([aim.harm for aim in (cost, *aims)])
        slopes, curvature = np.zeros((len(values), len(x))), np.zeros((len(x), len(x)))
        sharing = defaultdict(list)
        for part, solved in runs:
            sharing[id(solved)].append((part, solved))
        room = np.full((4, len(x)), np.inf)
        for alike in sharing.values():
            (first, (net, found)), effects = alike[0], self.effects
            today = self.case.todays[first.factor]
            tape = Tape(net, found.run, today, SPELLS, effects.cuts)
            parts = [scaled(part, stands_for(part, net)) for part, _ in alike]
            whole = _joined(parts)
            for k, aim in enumerate((cost, *aims)):
                own = gradient(tape, _summed([*map(aim.objective, parts)]), TOLERANCE)
                slopes[k] += effects.slopes(tape, whole, x, own)
                values[k] += own.rest
            curvature += effects.curvature(tape, whole, x) * (whole.periods / hours)
            room = np.minimum(room, effects.room(tape))
            del tape
        return trial, Model(x, values[0], values[1:], slopes[0], slopes[1:], curvature, room)

    def _solved(
        self, x: Floats, follower: Follower
    ) -> tuple[Trial, Tally | None, list[tuple[Part, Solved]]]:
        try:
            tally, runs = follower.respond(self.variables.policy(x))
        except (GridlockError, TooLargeError) as error:
            failed = self.foreseen(x, UNSETTLED)
            jammed = SHORT * (getattr(error, "unsettled", False) and not self.hasty)
            failed.detail[FAULT] = TOO_LARGE if isinstance(error, TooLargeError) else jammed
            return failed, None, []
        return self.scored(x, tally), tally, runs

    def scored(self, x: Floats, tally: Tally) -> Trial:
        found, today, mass = rows(tally), rows(self.today), tally.masses
        # Drivers who are far from an equilibrium could hand the city a gain that is not there.
        sought = self.case.settings.sought(self.case.net.scenario)
        short = found[0, ERROR] > 2 * max(sought, today[0, ERROR]) and not self.hasty
        cost = (found[0, BURDEN] - today[0, BURDEN]) / today[0, HOURS]
        worst, caution = self._by_air(tally).max(), self.settings.caution
        exposure = (1 - caution) * found[0, POLLUTION] + caution * today[0, POLLUTION] * (1 + worst)
        exposure += self.case.net.scenario.leader.queue_weight * found[0, QUEUE]
        at_homes = self.homes.harms(mass).max() if self.homes else np.nan
        detail = np.r_[found[0], SHORT * short, cost, exposure / self.unit, at_homes, mass]
        return Trial(x, UNSETTLED if short else self.value(x, *self.reading(detail)), detail)

    @property
    def unit(self) -> float:
        """Of the exposure."""
        return self.today.scores[0].costs.pollution or 1.0

    def _by_air(self, tally: Tally) -> Floats:
        found = rises(*(rows(one)[:, POLLUTION] for one in (self.today, tally)))
        endless = np.array([air.endless for air in self.case.airs])
        # Hours outside a window were not asked for. But a gain that vanishes with them is a delay.
        found[endless] = np.where(found[endless] > -self.settings.worth, abs(found[0]), -np.inf)
        return found

    def _aims(self, tally: Tally, detail: Floats) -> list[Aim]:
        if self.goal.at_homes:
            assert self.homes
            return [Aim(*spot) for spot in self.homes.hot_spots(detail[MASS:], self.goal)]
        scenario, before = self.case.net.scenario, rows(self.today)[:, POLLUTION]
        by_air = self._by_air(tally)
        weights = np.exp((by_air - by_air.max()) / NEAR_WORST)
        weights *= self.settings.caution / weights.sum()
        weights /= np.maximum(before, before[0] / 10) + 1e-300
        weights[0] += (1 - self.settings.caution) / self.unit
        hours = YEAR if scenario.year else scenario.time.span
        queue = scenario.leader.queue_weight / self.unit / hours

        def objective(part: Part) -> Objective:
            airs = zip(part.share * weights, at_level(self.case.airs, part), strict=True)
            return Objective([*airs], queue=queue * part.periods)

        return [Aim(detail[EXPOSURE], objective)]

    def seeking(self, goal: Goal) -> Self:
        return replace(self, goal=goal)


def _joined(parts: list[Part]) -> Part:
    periods = sum(part.periods for part in parts)
    spans = ((a, b, size * one.periods / periods) for one in parts for a, b, size in one.spans)
    return parts[0]._replace(periods=periods, spans=tuple(spans))


def _summed(objectives: list[Objective]) -> Objective:
    airs, burdens, queues = zip(*objectives, strict=True)
    return Objective([one for own in airs for one in own], sum(burdens), sum(queues))
