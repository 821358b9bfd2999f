"""A policy against today, solved again in several cases, so that no gain rests on one of them."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from stackair.arrays import Floats
from stackair.planning.cases import GAP, HOURS, POLLUTION, Case, at_demand, rows
from stackair.planning.responses import respond, side_by_side
from stackair.planning.settings import PolicySettings
from stackair.routing.equilibrium import Equilibrium
from stackair.routing.network import TripNetwork
from stackair.scenario.schema_policy import TODAY, Policy


class Appraisal(NamedTuple):
    reported: list[tuple[TripNetwork, Equilibrium]]  # today's, and the policy's
    cases: dict[str, Floats]  # vehicle-hours, J_P and the gap, for each of them. NaN in gridlock


def appraise(
    case: Case, policy: Policy, settings: PolicySettings, workers: int | None
) -> Appraisal:
    """`case` is the scenario at the trials' gap, in every air that counts."""
    tight, policies = settings.for_reports(), [TODAY, policy] if policy else [TODAY]
    nets = [case.net.under(one) for one in policies]
    found = side_by_side(partial(respond, settings=tight), nets, workers)
    reported = [(nets[k], found[k]) for k in (0, -1)]
    own, *aired = np.stack([rows(*one, case.airs) for one in reported], axis=1)
    cases = {"as reported": own}
    if policy:  # else every case would show the same nothing
        others = {"at the search's gap": case._replace(airs=case.airs[:1])}
        others |= {f"demand × {k:g}": at_demand(case, k, tight) for k in settings.demands}
        tasks = product(others.values(), policies)
        again = side_by_side(lambda task: task[0].under(task[1]), tasks, workers)
        cases |= zip(others, np.reshape(again, (len(others), len(policies), -1)), strict=True)
        cases |= zip((air.name for air in case.airs[1:]), aired, strict=True)
    return Appraisal(reported, {k: v[:, [HOURS, POLLUTION, GAP]] for k, v in cases.items()})
