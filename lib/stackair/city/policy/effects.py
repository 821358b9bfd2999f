"""How each decision variable acts on the roads: the chain rule from a gradient by road."""

from itertools import pairwise

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment.regimes import Regime
from stackair.city.gradient.adjoint import Gradient
from stackair.city.gradient.curvature import curvature
from stackair.city.gradient.tape import Tape
from stackair.city.policy.variables import Variable, Variables, giving
from stackair.scenario.levels import Part
from stackair.scenario.rules import roads_of, tolls_of
from stackair.scenario.schema_policy import Charge
from stackair.scenario.schema_year import DAY

CLOSING = 1 / 60  # h. To rank closures, each counts as this toll along its length
# Of a signal's capacity. Beyond it the model, which has no random arrivals, is too kind.
BUSIEST = 0.9


class Effects:
    """`reach` is by (variable, road). It has the toll of a charge in hours, the green ratio that a
    phase gains, or the km that a speed limit slows."""

    def __init__(self, variables: Variables) -> None:
        self.variables, scenario = variables, variables.scenario
        self.index = {name: k for k, name in enumerate(scenario.roads)}
        self.reach = np.zeros((len(variables), len(scenario.roads)))
        for row, one in zip(self.reach, variables.each, strict=True):
            for road, value in self._reach(one):
                row[self.index[road]] += value
        self.cycle = np.zeros(len(scenario.roads))  # h
        for signal in scenario.signals.values():
            served = [self.index[road] for roads in signal.phases.values() for road in roads]
            self.cycle[served] = signal.cycle / 3600
        time = scenario.time
        hours = {hour for one in variables.each if not scenario.year for hour in one.hours or ()}
        self.cuts = [round((hour - time.start) / time.step) for hour in hours]

    def _reach(self, one: Variable) -> list[tuple[str, float]]:
        scenario, lever = self.variables.scenario, self.variables.lever(one)
        if one.kind == "green":
            signal = scenario.signals[one.name]
            ratio = one.size * signal.green_time / signal.cycle
            ways = (one.phase, ratio), (giving(signal), -ratio)
            return [(road, way) for phase, way in ways for road in {*signal.phases[phase]}]
        if one.kind == "charges":
            where = {key: getattr(lever, key) for key in ("roads", "cordon", "area", "per")}
            return [*tolls_of(scenario, Charge.model_construct(amount=one.size, **where)).items()]
        km = {road: scenario.road_length(road) for road in roads_of(scenario, lever)}
        scale = CLOSING / sum(km.values()) if one.kind == "closures" else 1
        return [(road, scale * length) for road, length in km.items()]

    def slopes(self, tape: Tape, part: Part, x: Floats, found: Gradient) -> Floats:
        """By each variable, if it acts in this part's hours."""
        kinds, blocks, sums = self.variables.kinds, self._blocks(tape, part), np.zeros(len(x))
        force, weights = self._in_force(tape, part)
        acting = [force @ weights] * len(tape.cuts) if part.spans else force.T
        for k, first in enumerate(tape.cuts):
            regime = tape.net.at(first)
            speeds = regime.diagram.speed[tape.net.first_cells]
            by_kind = {
                "green": self.reach @ (found.green[k] / _ratios(tape, regime)),
                "speed_limits": -self._slowing(tape, regime, x, True) @ (found.speed[k] * speeds),
            }
            tolled = (self.reach @ found.toll[k] * blocks).sum(axis=1)
            sums += acting[k] * np.select(
                [kinds == k for k in by_kind], [*by_kind.values()], tolled
            )
        return sums

    def curvature(self, tape: Tape, part: Part, x: Floats) -> Floats:
        """Of the burden, in hours. A green or a limit counts as a toll of the time that it adds."""
        kinds, regime = self.variables.kinds[:, None], tape.net.regimes[0]
        waiting = self.cycle / (1 - np.minimum(_loads(tape), BUSIEST))
        greens = self.reach * (kinds == "green")
        tolls = np.where(
            kinds == "green", -greens * waiting * (1 - _ratios(tape, regime)), self.reach
        )
        tolls = np.where(kinds == "speed_limits", self._slowing(tape, regime, x), tolls)
        found = curvature(tape, tolls.T[:, None] * self._blocks(tape, part).T)
        found += greens * (waiting * tape.run.entered[-1]) @ greens.T
        force, weights = self._in_force(tape, part)
        return found * (force * weights @ force.T)

    def room(self, tape: Tape) -> Floats:
        """Rows of how far each green can go down and up, before an approach is too busy. Then the
        same before it jams. They are negative if it is too late."""
        ratios = np.min([_ratios(tape, regime) for regime in tape.net.regimes], axis=0)
        spare = ratios - _loads(tape) / np.reshape([BUSIEST, BUSIEST, 1, 1], (4, 1, 1))
        greens = self.reach * (self.variables.kinds == "green")[:, None]
        taken = np.multiply.outer([1, -1, 1, -1], greens)
        return np.divide(spare, taken, out=np.full(taken.shape, np.inf), where=taken > 0).min(-1)

    def time_share(self, one: Variable) -> float:
        """The part of the day, or else of the period, in which it acts."""
        scenario, (begin, end) = self.variables.scenario, one.hours or (-np.inf, np.inf)
        if scenario.year:
            return min((end - begin) / DAY, 1)
        period = scenario.time.start, scenario.time.end
        return float(np.ptp(np.clip([begin, end], *period)) / scenario.time.horizon)

    def _slowing(self, tape: Tape, regime: Regime, x: Floats, each_km: bool = False) -> Floats:
        """The hours that a limit adds to each road whose speed it sets."""
        speeds, found = regime.diagram.speed[tape.net.first_cells], np.zeros_like(self.reach)
        for k in np.flatnonzero(self.variables.kinds == "speed_limits"):
            one, km = self.variables.each[k], self.reach[k]
            found[k] = one.size * (km > 0 if each_km else km) * (speeds > 0.9999 * one.speed(x[k]))
        return found

    def _blocks(self, tape: Tape, part: Part) -> Floats:
        """By (variable, block): whether its vehicles would pay."""
        found, charges = np.ones((len(self.variables), len(tape.net.blocks))), part.policy.charges
        for k in np.flatnonzero(self.variables.selective):
            one = self.variables.each[k]
            same = (n for n, c in enumerate(charges) if c.name == one.name)
            keys = {f"charges.{n}" for n in same if charges[n].hours in (None, one.hours)}
            found[k] = [bool(keys.intersection(block)) for block in tape.net.blocks]
        return found

    def _in_force(self, tape: Tape, part: Part) -> tuple[Floats, Floats]:
        """For stretches of time: the part of each in which a variable acts, and their weights.

        They are a year's clock hours, or else the tape's phases.
        """
        time, each = tape.net.scenario.time, self.variables.each
        begin, end = np.transpose([one.hours or (-np.inf, np.inf) for one in each])[..., None]
        if part.spans:
            low, high, weights = np.transpose(part.spans)
            days = DAY * np.floor(np.where(np.isfinite(begin), begin, 0) / DAY)
            spans = ((begin - days - back, end - days - back) for back in (0, DAY))
            covered = sum(np.clip(b, low, high) - np.clip(a, low, high) for a, b in spans)
            return np.minimum(covered / (high - low), 1), weights
        hours = time.start + time.step * (np.array(tape.cuts) + 0.5)
        steps = [b - a for a, b in pairwise(np.minimum([*tape.cuts, time.steps], time.steps))]
        return 1.0 * ((begin <= hours) & (hours < end)), np.array(steps) / time.steps


def _ratios(tape: Tape, regime: Regime) -> Floats:
    """The part of the cycle that is green at each road's end."""
    found, stops = np.ones(len(tape.net.counts)), regime.layout.stops
    found[tape.net.layout.road[stops.cell]] = stops.green
    return found


def _loads(tape: Tape) -> Floats:
    """Each road's flow, over the saturation flow of any signal at its end."""
    net, stops = tape.net, tape.net.regimes[0].layout.stops
    found, roads = np.zeros(len(net.counts)), net.layout.road[stops.cell]
    found[roads] = tape.run.entered[-1][roads] / net.steps / stops.saturation
    return found
