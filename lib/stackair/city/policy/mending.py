"""What an engineer would do to signal timings that an import assumed. No policy gets credit for it.

The engineer moves the green from today's shares towards the policy's, and stops where today's
traffic would be delayed least.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.policy.effects import Effects
from stackair.scenario.levels import parts_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import TODAY, Policy

STEPS = 60  # on the way from one timing to another


class Engineer:
    """`vehicles` enter each road in a period of today's traffic."""

    def __init__(self, scenario: Scenario, vehicles: Floats) -> None:
        self.scenario, self.period = scenario, scenario.time.span
        self.flows = dict(zip(scenario.roads, vehicles / self.period, strict=True))
        parts = parts_of(scenario, TODAY)
        self.factors, periods = np.transpose([(part.factor, part.periods) for part in parts])
        self.weights = periods / (periods @ self.factors)

    def mend(self, name: str, shares: Mapping[str, float]) -> tuple[float, float]:
        """How much of the way to these shares is mending, and the hours that it saves a period."""
        signal = self.scenario.signals[name]
        if not signal.assumed:
            return 0.0, 0.0
        way, delay = np.linspace(0, 1, STEPS + 1), np.zeros(STEPS + 1)
        for road in dict.fromkeys(road for roads in signal.phases.values() for road in roads):
            own = [phase for phase, roads in signal.phases.items() if road in roads]
            old, new = (sum(given[phase] for phase in own) for given in (signal.today, shares))
            green = (old + way * (new - old))[:, None] * signal.green_time / signal.cycle
            flow = self.flows[road] * self.factors
            load = flow / (signal.saturation_flow * self.scenario.roads[road].lanes)
            wait = signal.cycle / 3600 * (1 - green) ** 2 / (2 * (1 - np.minimum(load, green)))
            wait += self.period / 2 * np.maximum(load / green - 1, 0)  # in a growing queue
            delay += wait * flow @ self.weights * self.period
        best = int(np.argmin(delay))
        return float(way[best]), float(delay[0] - delay[best])

    def retimings(self, policy: Policy) -> list[Policy]:
        """The policy's assumed signals alone: as far as that mends them, and then all the way."""
        whole = [one for one in policy.green if self.scenario.signals[one.signal].assumed]
        mended = []
        for one in whole:
            today, way = (
                self.scenario.signals[one.signal].today,
                self.mend(one.signal, one.shares)[0],
            )
            shares = {k: round(old + way * (one.shares[k] - old), 6) for k, old in today.items()}
            mended += [one.replace(shares=shares)] * bool(way)
        timings = [mended, *[whole] * (whole != mended)]
        return [Policy(green=tuple(green)) for green in timings if green]


class Mending(NamedTuple):
    """For a search: what mending takes off cost and exposure, tabled for each assumed green."""

    tables: dict[int, Floats]  # by variable: rows of its values, the cost and the exposure

    @classmethod
    def of(cls, engineer: Engineer, effects: Effects, hours: float, slopes: Floats) -> "Mending":
        """`hours` are today's for a period's trips, and `slopes` those of today's exposure."""
        variables, tables = effects.variables, {}
        for k, one in enumerate(variables.each):
            if one.kind == "green" and variables.scenario.signals[one.name].assumed:
                shares = (variables.shares([k], np.full(k + 1, value)) for value in one.legal)
                way, saved = np.transpose([engineer.mend(one.name, own) for own in shares])
                cost, exposure = (
                    saved * effects.time_share(one) / hours,
                    -way * one.legal * slopes[k],
                )
                tables[k] = np.array([one.legal, cost, np.maximum(exposure, 0)])
        return cls(tables)

    def at(self, x: Floats) -> Floats:
        """The cost and the exposure, each for one point or for a row of them."""
        found = np.zeros((2, *x.shape[:-1]))
        for k in self.tables.keys() & np.nonzero(x)[-1].tolist():
            values, *gains = self.tables[k]
            found += [np.interp(x[..., k], values, own) for own in gains]
        return found
