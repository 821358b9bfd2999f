"""Sentences that say what a scenario and its strategies are, so that no notebook assumes it."""

import xarray as xr

from compendium.paper import TODAY, Paper
from compendium.text import change, hours, listed, verbatim
from stackair import Scenario, tables


def bounds(low: float, high: float) -> str:
    if low == 0:
        return f"may give a turn from 0 to {high:.0%} of a road's supply, so it may close turns"
    return f"must give each competing turn from {low:.0%} to {high:.0%} of a road's supply"


def no_intervention(scenario: Scenario) -> str:
    if scenario.leader.current:
        return f"**{TODAY}** means the present shares of supply, as the scenario gives them."
    return f"**{TODAY}** means that competing turns get equal shares of a road's supply."


def case(strategies: xr.Dataset, name: str) -> str:
    shares = tables.shares(strategies, "restriction")[name]
    closed = [f"{road}→{onto}" for _, road, onto in shares.index[shares == 0]]
    which = f", which close {listed(closed)}" if closed else ""
    return f"**{verbatim(name)}** is a test case of the paper's, with fixed restrictions{which}."


def baseline(strategies: xr.Dataset, scenario: Scenario, paper: Paper) -> str:
    """Defines no intervention, and the strategy that the policies are compared with."""
    if paper.baseline == TODAY:
        return f"{no_intervention(scenario)} It is the baseline for the policies."
    about = case(strategies, paper.baseline)
    return f"{no_intervention(scenario)} {about} The paper takes it as the baseline."


def others(strategies: xr.Dataset, paper: Paper) -> str:
    """Defines the strategies that `baseline` does not."""
    cases = [case(strategies, name) for name in paper.cases if name != paper.baseline]
    policies = f"{listed(paper.policies)}: the published restrictions, with our drivers' response."
    return " ".join(cases + [policies] * bool(paper.policies))


def travel_cost(scenario: Scenario) -> str:
    if any(exit.weight for exit in scenario.exits.values()):
        return (
            "The drivers' travel cost $J_T$ is weighted time less a reward for outflow. The two "
            "can cancel, so $J_T$ has no true zero. Its differences have a meaning, but not its "
            "ratios."
        )
    return "The drivers' travel cost $J_T$ is their weighted time on roads and in queues."


def exposure(scenario: Scenario) -> str:
    counted = scenario.air.exposure
    where = "the chosen region" if counted.region else "the whole area"
    where = f"the people in {where}" if counted.population is not None else where
    when = "hours {:g} to {:g}".format(*counted.window) if counted.window else "the whole period"
    return f"Pollution $J_P$ is the mean concentration over {where} and {when}."


def queues(scenario: Scenario) -> str:
    if any(entry.queue_emission for entry in scenario.entries.values()):
        return "In this scenario, queued vehicles emit at their entries."
    return "In this scenario, a vehicle that waits at an entry emits nothing (λ = 0)."


def effect(strategies: xr.Dataset, name: str, base: str) -> str:
    """One strategy against another."""
    new, old = (strategies.sel(strategy=key) for key in (name, base))
    return (
        f"**{verbatim(name)}, against {verbatim(base)}.** Drivers spend {new.vehicle_hours:,.0f} "
        f"vehicle-hours, against {old.vehicle_hours:,.0f}. Pollution is "
        f"{change(new.pollution, old.pollution)} the other's, and $J_T$ is "
        f"{hours(new.travel_cost, old.travel_cost)} the other's."
    )
