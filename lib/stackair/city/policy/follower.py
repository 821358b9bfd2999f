"""The drivers' response to one trial after another, each from the habits of the last.

Gradients are taken on a *sketch* of the city, which is smooth and quicker to solve. Its drivers
have a spread. Hours with much the same speeds share one run, and steady traffic gets a short one.
"""

import math

import numpy as np

from stackair.city.assignment import equilibrium
from stackair.city.assignment.habits import Habits, habits_of, start_from
from stackair.city.assignment.network import Budget, TripNetwork
from stackair.city.assignment.run import Run
from stackair.city.assignment.settings import RESIDUAL
from stackair.city.assignment.tally import Solved, Tally, tallied
from stackair.city.assignment.today import Today
from stackair.city.demand.spread import suitable_spread
from stackair.city.policy.cases import Case, Plan
from stackair.city.policy.responses import Responses, respond
from stackair.scenario.levels import Part, parts_of
from stackair.scenario.schema_drivers import Drivers
from stackair.scenario.schema_levers import each_lever
from stackair.scenario.schema_policy import TODAY, Policy

WIDEST = 20  # s. Drivers without a spread get half of this, or of the one that suits their roads
ALIKE = 0.05  # by which the hours of a trip may differ between levels that share a run
STEADY = 0.05  # the part of the vehicles that may be elsewhere than at the period's end
LONGER = 3  # times today's steps, within which a trial's trips must end
MARGIN = 1.5  # a short run lasts this many times as long as traffic takes to become steady


class Follower:
    """Drivers without a spread start cold, or a small change would seem to need no response.

    The others are given up on if their hours stay that many `times` above today's.
    """

    def __init__(self, case: Case, times: float = math.inf) -> None:
        self.case, self.times = case, times
        self.habits: dict[float, Habits] = {}

    def respond(self, policy: Policy) -> tuple[Tally, list[tuple[Part, Solved]]]:
        """Parts that share a run get the very same."""
        known: dict[tuple[float, str], Solved] = {}
        found: list[tuple[Part, Solved]] = []

        def solved(part: Part) -> Solved:
            if not (today := self.case.todays.get(part.factor)):
                return self.case.solved(Plan(part.policy), respond, part.factor)
            if (key := (today.net.factor, part.policy.model_dump_json())) not in known:
                known[key] = self._solved(today, part.policy)
            found.append((part, known[key]))
            return known[key]

        parts = parts_of(self.case.net.scenario, policy)
        return tallied(parts, policy, solved, self.case.airs), found

    def _solved(self, today: Today, policy: Policy) -> Solved:
        net, beta, level = today.net.under(policy), today.net.beta(None), today.net.factor
        net.budget = Budget(LONGER * today.steps, self.times * today.vehicle_steps)
        if level not in self.habits:
            self.habits[level] = habits_of(today.net, beta, today.routes, None)
        start = start_from(net, beta, self.habits[level], today) if policy else today.routes
        found = equilibrium.solve(
            net, beta, start, self.case.settings, None, today if policy else None
        )
        if found.error <= self.case.settings.residual:
            self.habits[level] = habits_of(net, beta, found.run.routes, today)
        return net, found


def sketch_of(case: Case, responses: Responses, iterations: int) -> Case:
    net, scenario, todays = case.net, case.net.scenario, dict(case.todays)
    factors = sorted({part.factor for part in parts_of(scenario, TODAY)}, reverse=True)
    if not scenario.drivers:
        drivers = Drivers(spread=min(suitable_spread(scenario)[0], WIDEST) / 2)
        net = net.varied(1, drivers)
        todays = {k: responses.today(net.scaled(k), iterations) for k in factors}
    found: dict[float, Today] = {}
    hours = math.inf
    for factor in factors:
        own = (today := todays[factor]).net
        if today.vehicle_steps / factor < (1 - ALIKE) * hours:
            hours = today.vehicle_steps / factor
            if (steps := _enough(case, own, today.run())) < own.steps:
                own = own.shortened(steps)
                short = respond(own, case.settings.replace(residual=RESIDUAL))
                today = Today(own, short.run, short.error)
            shared = today
        found[factor] = shared
    return case._replace(net=net, todays=found)


def _enough(case: Case, net: TripNetwork, run: Run) -> int:
    """The steps of departures that stand for the period's."""
    scenario, span = net.scenario, run.routes.span(net)
    departing = net.layout.demand.departures.table
    timed = [lever.periods or scenario.levers.periods for *_, lever in each_lever(scenario.levers)]
    if (
        (any(timed) and not scenario.year)
        or not np.allclose(departing, departing[0], rtol=1e-6, atol=0)
        or np.ptp(net.releases(np.arange(net.steps)), axis=0).any()
        or scenario.air.exposure.window
        or not all(air.adjoint.is_steady for air in case.airs)
    ):
        return net.steps
    vehicles = np.vstack([part.vehicles for part in run.record if part.first < net.steps])
    elsewhere = np.abs(vehicles - vehicles[-1]).sum(axis=1) > STEADY * vehicles[-1].sum()
    steps = span * math.ceil(MARGIN * (np.flatnonzero(elsewhere).max(initial=0) + 1) / span)
    return steps if steps <= 2 / 3 * net.steps else net.steps
