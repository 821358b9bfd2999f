"""A scenario's question, as the two evaluators of a search: of the city, and of its sketch."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stackair.base.errors import InputError
from stackair.city.policy.cases import HOURS, Case, Plan, rows, warning
from stackair.city.policy.dwellings import Dwellings
from stackair.city.policy.effects import Effects
from stackair.city.policy.evaluator import Evaluator
from stackair.city.policy.follower import Follower, sketch_of
from stackair.city.policy.goal import USUAL_CAP, Goal
from stackair.city.policy.homes import Homes
from stackair.city.policy.legal import FEW
from stackair.city.policy.mending import Engineer, Mending
from stackair.city.policy.model import Model
from stackair.city.policy.responses import Responses
from stackair.city.policy.settings import PolicySettings
from stackair.city.policy.variables import Variables
from stackair.scenario.schema_policy import TODAY

MANY, BRIEF = 20, 6  # spare trials, and iterations
SPOTS = 4, 10  # hot spots with a gradient, in a city and in a town with spare trials
SPARE_WORK, OVERHEAD = 2e9, 1e7  # in updates of one value; the latter for each equilibrium


class Question(NamedTuple):
    city: Evaluator  # at the final residual
    sketch: Evaluator
    model: Model  # today's, on the sketch
    spare: int  # trials that take a second or two in all, if they are many. Otherwise 0
    worst: float  # traffic's NOx at today's worst home, if there is a limit
    iterations: int  # that today's traffic needs, or a few

    def hasty(self) -> Evaluator:
        """For the discrete choices. Many of them jam, and would take long to settle."""
        settings = self.sketch.case.settings
        if not self.small:
            settings = settings.replace(iterations=min(settings.iterations, self.iterations))
        return replace(self.sketch, case=self.sketch.case._replace(settings=settings), hasty=True)

    @property
    def small(self) -> bool:
        """Whether the town is quick enough, and has so few levers, that much can just be tried."""
        return bool(self.spare) and len(self.city.variables) <= FEW

    def watching(self, homes: Homes) -> "Question":
        return self._replace(
            city=replace(self.city, homes=homes), sketch=replace(self.sketch, homes=homes)
        )


def posed(
    case: Case, settings: PolicySettings, dwellings: Dwellings | None, responses: Responses
) -> Question:
    """`case` is the scenario at the trials' residual, in every air that counts."""
    scenario, tight = case.net.scenario, case._replace(settings=settings.for_reports())
    if not (variables := Variables(scenario)):
        raise InputError("none has a setting besides today's; widen their bounds", "levers")
    period = tight.solved(Plan(), warning(responses.solve))
    today, (net, found) = tight.tallied(Plan(), warning(responses.solve), period), period
    work = len(found.gaps) * found.run.steps * (len(net.layout.onward) + len(net.choices))
    spare = int(SPARE_WORK / (work * net.width + OVERHEAD) / (1 + len(today.others)))
    spare *= spare >= MANY
    # A warm start and a cold one agree only to about the residual.
    margin, homes, worst = tight.settings.residual * bool(scenario.drivers), None, np.nan
    goal = Goal(cap=_cap(case, found.run.vehicle_steps * scenario.time.step) - margin)
    if scenario.leader.no2_limit:
        assert dwellings and today.by_level is not None
        worst = (nox := dwellings.nox(today.by_level)[0]).max() or 1.0
        homes = Homes(dwellings.weights(nox) / worst, scenario.time.steps, SPOTS[bool(spare)])
        if dwellings.allowed < nox.max():
            goal = Goal(True, allowed=dwellings.allowed / worst - 2 * margin)
    city = Evaluator(tight, today, settings, goal, Effects(variables), homes, Mending({}))
    rough = sketch_of(case, responses, settings.iterations)
    sketch = replace(city, case=rough, today=Follower(rough).respond(TODAY)[0])
    model = _todays(sketch)
    if any(scenario.signals[name].assumed for name in scenario.levers.green):
        [slopes] = (_todays(sketch.seeking(Goal(cap=0))) if goal.at_homes else model).harm_slopes
        engineer, hours = Engineer(scenario, found.run.entered[-1]), rows(today)[0, HOURS]
        mending = Mending.of(engineer, city.effects, hours, slopes)
        city, sketch = (replace(one, mending=mending) for one in (city, sketch))
    return Question(city, sketch, model, spare, worst, max(len(found.gaps), BRIEF))


def _todays(sketch: Evaluator) -> Model:
    _, model = sketch.modelled(np.zeros(len(sketch.variables)), Follower(sketch.case))
    assert model  # today counts as settled
    return model


def _cap(case: Case, hours: float) -> float:
    """`hours` are those of today's period."""
    asked = case.net.scenario.leader
    caps = [] if asked.max_travel_cost is None else [asked.max_travel_cost / hours - 1]
    caps += [] if asked.max_travel_rise is None else [asked.max_travel_rise]
    return min(caps, default=USUAL_CAP)
