"""Outcomes as datasets: shares, costs, the day's traffic and its plume."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from stackair.optimise.city import DiscreteCity
from stackair.optimise.outcome import Outcome
from stackair.results import traffic
from stackair.results.mesh import mesh_dataset, on_mesh
from stackair.results.sites import names
from stackair.results.variables import record, variable

FRAMES = 240
SHARED = ("mesh", "triangles", "cell_length")


def movement_coordinates(city: DiscreteCity) -> dict[str, xr.Variable]:
    return {
        "from_road": names("movement", (name for name, _ in city.movements), "road left"),
        "to_road": names("movement", (onto for _, onto in city.movements), "road taken"),
        "junction": names("movement", city.junctions, "node of the turn"),
    }


def cost_variables(dims: str, travel_cost: Any, pollution: Any) -> dict[str, xr.Variable]:
    return {
        "travel_cost": variable(dims, travel_cost, "h", "J_T, in weighted vehicle hours"),
        "pollution": variable(dims, pollution, "kg km-2", "J_P, the mean concentration"),
    }


def outcome_dataset(city: DiscreteCity, outcome: Outcome) -> xr.Dataset:
    """Shares, costs and totals: everything about an outcome that is not a field."""
    alpha, beta = city.shares(outcome)
    return xr.Dataset(
        {
            "preference": variable("movement", alpha, "1", "share of from_road's drivers"),
            "restriction": variable("movement", beta, "1", "share of to_road's room"),
            **cost_variables("", outcome.travel_cost, outcome.pollution),
            "mean_queue": variable("", outcome.mean_queue, "1", "vehicles queued, on average"),
            **traffic.totals(city, alpha, beta),
        },
        coords=movement_coordinates(city),
    )


def read_outcomes(city: DiscreteCity, strategies: xr.Dataset) -> dict[str, Outcome]:
    shares = zip(strategies.preference.values, strategies.restriction.values, strict=True)
    outcomes = (city.outcome(alpha, beta) for alpha, beta in shares)
    return dict(zip(strategies.strategy.values.tolist(), outcomes, strict=True))


def outcomes_dataset(city: DiscreteCity, outcomes: Mapping[str, Outcome]) -> xr.Dataset:
    parts = {name: outcome_dataset(city, outcome) for name, outcome in outcomes.items()}
    return stack("strategy", "name of the strategy", parts)


def stack(dim: str, long_name: str, parts: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Datasets of one shape, along a new named dimension."""
    first = next(iter(parts.values()))
    varying = [name for name in first.data_vars if name not in SHARED]
    joined = xr.concat(parts.values(), dim, data_vars=varying, coords="minimal", compat="override")
    return joined.assign_coords({dim: names(dim, parts, long_name)})


def strategy_dataset(city: DiscreteCity, outcomes: Mapping[str, Outcome]) -> xr.Dataset:
    """The outcomes along `strategy`, each with about FRAMES frames of its traffic and its plume."""
    scenario, transport = city.scenario, city.transport()
    every, parts = math.ceil(scenario.time.steps / FRAMES), {}
    for name, outcome in outcomes.items():
        shares = city.shares(outcome)
        plume = transport.forward(traffic.emissions(city, *shares), every)
        fields = traffic.traffic_dataset(city, *shares, every).assign(
            concentration=on_mesh("time vertex", plume.frames, "kg km-2", "concentration"),
            mean_concentration=on_mesh("vertex", plume.mean, "kg km-2", "time mean concentration"),
            forward_pollution=variable("", plume.pollution, "kg km-2", "J_P by the forward model"),
        )
        parts[name] = xr.merge([outcome_dataset(city, outcome), fields, mesh_dataset(city.mesh)])
    dataset = stack("strategy", "name of the strategy", parts)
    for outcome in outcomes.values():
        if outcome.effort.get("trials"):
            dataset = dataset.assign(_search_variables(outcome.effort))
    attributes = {"source": scenario.credit, "crs": scenario.crs}
    dataset = dataset.assign_attrs({key: value for key, value in attributes.items() if value})
    return record(dataset, f"Strategies for {scenario.name}", scenario=scenario.plain())


def _search_variables(effort: dict[str, Any]) -> dict[str, xr.Variable]:
    trials, sensitivity = effort["trials"], effort["sensitivity"]
    costs = cost_variables("trial", trials["travel_cost"], trials["pollution"])
    found = {
        "trial_phase": names("trial", trials["phase"], "round of the leader's search"),
        "trial_value": variable("trial", trials["value"], "kg km-2", "goal, if under the cap"),
        **{f"trial_{name}": values for name, values in costs.items()},
    }
    if sensitivity:
        values = np.array(list(sensitivity.values()))
        found["ranked"] = names("ranked", sensitivity, "junction, most sensitive first")
        found["sensitivity"] = variable("ranked", values, "kg km-2", "slope of the goal by share")
    return found
