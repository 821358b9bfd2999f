"""What a policy is compared with: damage-cost pricing, and simple policies."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.assignment.score import by_road, damage
from stackair.city.assignment.tally import Tally
from stackair.city.policy import proposals
from stackair.city.policy.cases import Case
from stackair.scenario.policy_checks import check_policy
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy

# In hours by the value of time, which at 15 EUR makes them 4 EUR a trip and 0.10 EUR a km.
NEW_BUS, FLAT = 4 / 15, 0.1 / 15


def damage_tolls(case: Case, today: Tally) -> Floats:
    """Each road's toll in hours, in proportion to the damage that driving on it does.

    At these, today's routes would be charged as much as their time is worth.
    """
    (costs, _, harm), net = today.scores[0], case.net
    vehicles, caused = today.entered / today.periods, by_road(net, harm)
    harm = np.maximum(damage(net, vehicles, case.airs[0].adjoint, caused), 0)
    whole = harm @ today.entered
    return harm * (costs.travel / whole if whole else 0)


def simple_policies(scenario: Scenario) -> dict[str, Policy]:
    """Those that the scenario has the vehicles for. All need a value of time."""
    found: dict[str, Policy] = {}
    for name, kind, measure in _simple(scenario) if scenario.levers.value_of_time else ():
        with suppress(InputError):
            if name not in found:
                check_policy(scenario, policy := Policy.parse({kind: [{"name": name} | measure]}))
                found[name] = policy
    return found


def _simple(scenario: Scenario) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The scenario's own levers come before our guesses."""
    levers, value = scenario.levers, scenario.levers.value_of_time or 0
    for renewal in levers.renewals.values():
        if all("bus" in words for words in renewal.classes):
            yield "New buses", "renewals", renewal.model_dump()
    buses = {"classes": "buses", "to": "electric-bus", "cost": round(NEW_BUS * value, 2)}
    yield "New buses", "renewals", buses
    for zone in levers.charges.values():
        if zone.area and zone.classes:
            where = zone.model_dump(include={"area", "classes", "per"})
            yield "Standard zone", "charges", where | {"amount": zone.max}
            break
    else:
        for own in [*proposals.zone_levers(scenario).values()][:1]:
            where = {key: own[key] for key in ("area", "classes")}
            yield "Standard zone", "charges", where | {"amount": own["max"]}
    if roads := [*proposals.inner_roads(scenario)]:
        yield "Flat charge", "charges", {"roads": roads, "per": "km", "amount": FLAT * value}
