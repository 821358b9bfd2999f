"""Equilibria in other cases, started from those of a strategy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from stackair.city.assignment.habits import Habits, habits_of
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.settling import Equilibrium
from stackair.city.assignment.tally import Strategy, network_of
from stackair.city.policy.cases import Case, Solve
from stackair.city.policy.responses import Responses, respond
from stackair.scenario.levels import parts_of


@dataclass(frozen=True)
class Warm:
    """Solves from the habits of a strategy's nearest demand. Without `drivers` there are none."""

    responses: Responses | None  # which keep what is solved
    habits: Mapping[float, Habits]

    @classmethod
    def of(cls, responses: Responses, case: Case, strategy: Strategy) -> Self:
        net, run, habits = *strategy[:2], {}
        for part in parts_of(net.scenario, net.policy) if net.scenario.drivers else ():
            if part.factor not in habits:
                routes, today = run.routes.for_part(part), case.todays[part.factor]
                habits[part.factor] = habits_of(network_of(net, part), run.beta, routes, today)
        return cls(responses, habits)

    def __call__(self, net: TripNetwork, *args: Any, **more: Any) -> Equilibrium:
        solve: Solve = self.responses.solve if self.responses else respond
        return solve(net, *args, **more, habits=self.near(net.factor))

    def near(self, factor: float) -> Habits | None:
        return self.habits[min(self.habits, key=lambda k: abs(k - factor))] if self.habits else None
