"""A policy against today, solved again in several cases, so that no gain rests on one of them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment.equilibrium import warn_if_unsettled
from stackair.city.assignment.score import Strategy, scores
from stackair.city.policy.cases import GAP, HOURS, POLLUTION, Case, Plan, at_demand, rows
from stackair.city.policy.responses import Responses, side_by_side
from stackair.city.policy.settings import PolicySettings


class Appraisal(NamedTuple):
    reported: tuple[Strategy, Strategy]  # today's, and the plan's
    cases: dict[str, Floats]  # vehicle-hours, J_P and the gap, for each of them. NaN in gridlock


def appraise(
    case: Case, plan: Plan, settings: PolicySettings, responses: Responses, workers: int | None
) -> Appraisal:
    """`case` is the scenario in every air that counts."""
    tight, plans = settings.for_reports(), [Plan(), plan] if plan.changes(case.net) else [Plan()]

    def solved(one: Plan) -> tuple[Strategy, Floats]:
        found = responses.solve(net := case.net.under(one.policy), tight, one.restrictions)
        warn_if_unsettled(found, tight)
        scored = scores(net, found.run, case.airs)
        return Strategy(net, found.run, found.gap, scored[0], {}), rows(scored, found.gap)

    reported, by_air = zip(*side_by_side(solved, plans, workers), strict=True)
    own, *aired = np.stack([by_air[0], by_air[-1]], axis=1)
    cases = {"as reported": own}
    if len(plans) > 1:  # else every case would show the same nothing
        loose = settings.for_noise()
        name = "at the search's gap" if loose.gap == settings.gap else "at a looser gap"
        others = {name: Case(case.net, loose, case.airs[:1])}
        others |= {f"demand × {k:g}": at_demand(case, k, tight) for k in settings.demands}
        tasks = product(others.values(), plans)
        again = side_by_side(lambda task: task[0].under(task[1], responses.solve), tasks, workers)
        cases |= zip(others, np.reshape(again, (len(others), len(plans), -1)), strict=True)
        cases |= zip((air.name for air in case.airs[1:]), aired, strict=True)
    kept = {name: found[:, [HOURS, POLLUTION, GAP]] for name, found in cases.items()}
    return Appraisal((reported[0], reported[-1]), kept)
