"""Strategies as datasets: shares, costs, totals, the searches, the day's traffic and its plume."""

import json
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.results import mapping
from stackair.results.sites import names
from stackair.results.traffic import POLLUTION, TRAVEL_COST
from stackair.results.units import BY_VOLUME, concentration_units
from stackair.results.variables import record, recorded_text, require, variable
from stackair.scenario import network
from stackair.scenario.record import Shares
from stackair.scenario.scenario import Scenario
from stackair.scenario.shares import by_receiver, nest

SHARED = (
    "mesh",
    mapping.NAME,
    "triangles",
    "cell_length",
    "trips",
    "year_trips",
    "free_flow_time",
    "road_weight",
    "case_gap_sought",
    "case_residual_sought",
    "case_worst_no2",
    "mended_hours",
    "pollution_by_charge",
)
# Dimensions of what belongs to no one strategy.
UNOWNED = {"trial", "ranked", "price", "front", "simple", "cause"}
WORST = "annual mean of NO2 at the worst home"


def movement_coordinates(scenario: Scenario) -> dict[str, xr.Variable]:
    turns = network.movements(scenario)
    nodes = (scenario.roads[name].target for name, _ in turns)
    return {
        "from_road": names("movement", (name for name, _ in turns), "road left"),
        "to_road": names("movement", (onto for _, onto in turns), "road taken"),
        "junction": names("movement", nodes, "node of the turn"),
    }


def joined(
    scenario: Scenario, named: Mapping[str, xr.Dataset], efforts: Mapping[str, dict[str, Any]]
) -> xr.Dataset:
    """The datasets of single strategies as one."""
    parts = list(named.values())
    varying = [name for name in parts[0].data_vars if name not in SHARED]
    dataset = xr.concat(parts, "strategy", data_vars=varying, coords="minimal", compat="override")
    dataset = dataset.assign_coords(strategy=names("strategy", named, "name of the strategy"))
    units = concentration_units(scenario)
    dataset = dataset.assign(
        _trials(efforts, units, bool(scenario.leader.no2_limit))
        | _rankings(efforts, units)
        | _fronts(efforts, units)
    )
    dataset = dataset.assign_attrs({"source": scenario.credit} if scenario.credit else {})
    return record(
        dataset, f"Strategies for {scenario.name}", scenario.crs, scenario=scenario.plain()
    )


def strategies_in(results: xr.Dataset, *needed: str) -> xr.Dataset:
    """With a `strategy` dimension even if one was selected, and without the others' searches."""
    require(results, "strategy", *needed)
    for dim in ("trial", "ranked", "front"):
        if f"{dim}_strategy" in results:
            own = np.isin(results[f"{dim}_strategy"], results.strategy)
            results = results.isel({dim: own}) if own.any() else results.drop_dims(dim)
    if "receptor" in results.coords and "receptor" not in results.dims:
        at = [str(key) for key in results if str(key).startswith("receptor_")]
        one = results[at].expand_dims("receptor").transpose(..., "receptor")
        results = results.drop_vars([*at, "receptor"]).merge(one, compat="override")
    if "strategy" in results.dims:
        return results
    fields = [k for k, v in results.items() if k not in SHARED and not UNOWNED & {*v.dims}]
    name = results.strategy.item()
    results = results.drop_vars("strategy")
    return results.assign({key: results[key].expand_dims(strategy=[name]) for key in fields})


def over_the_year(results: xr.Dataset) -> xr.Dataset:
    """With the year's totals in the place of the period's, if it has them."""
    found = {
        str(key)[5:]: values.variable
        for key, values in results.items()
        if str(key).startswith("year_")
    }
    return results.assign(found)


def read_shares(results: xr.Dataset) -> dict[str, tuple[Shares, Shares]]:
    """Each strategy's preferences and restrictions, by the names of the roads."""
    results = strategies_in(results, "preference", "restriction")
    turns = list(
        zip(results.from_road.values.tolist(), results.to_road.values.tolist(), strict=True)
    )
    return {
        name: (
            nest(results.preference.isel(strategy=k).values, turns),
            nest(results.restriction.isel(strategy=k).values, by_receiver(turns)),
        )
        for k, name in enumerate(results.strategy.values.tolist())
    }


def scenario_in(results: xr.Dataset) -> Scenario:
    return _parsed(recorded_text(results, "scenario"))


@lru_cache(maxsize=1)  # a report asks many times, and a large city takes seconds
def _parsed(text: str) -> Scenario:
    with warnings.catch_warnings(action="ignore"):  # whoever made the results has seen them
        return Scenario.parse(json.loads(text))


def shares_dataset(scenario: Scenario, alpha: Floats, beta: Floats) -> xr.Dataset:
    return xr.Dataset(
        {
            "preference": variable("movement", alpha, "1", "share of from_road's drivers"),
            "restriction": variable("movement", beta, "1", "share of to_road's supply"),
        },
        coords=movement_coordinates(scenario),
    )


def _trials(
    efforts: Mapping[str, dict[str, Any]], units: str, by_cost: bool
) -> dict[str, xr.Variable]:
    searches = {name: effort["trials"] for name, effort in efforts.items() if effort.get("trials")}
    if not searches:
        return {}
    owners = [name for name, trials in searches.items() for _ in trials["value"]]
    phase, value, travel, pollution = (
        np.concatenate([trials[key] for trials in searches.values()])
        for key in ("phase", "value", "travel_cost", "pollution")
    )
    settled = {}
    if all("settled" in trials for trials in searches.values()):
        flags = np.concatenate([trials["settled"] for trials in searches.values()]).astype(np.int8)
        settled["trial_settled"] = variable("trial", flags, "1", "1 if the drivers settled")
    if all("social_hours" in trials for trials in searches.values()):
        hours = np.concatenate([trials["social_hours"] for trials in searches.values()])
        settled["trial_social_hours"] = variable("trial", hours, "h", "social cost, in hours")
    return settled | {
        "trial_strategy": names("trial", owners, "strategy that the search led to"),
        "trial_phase": names("trial", phase, "round of the leader's search"),
        "trial_value": variable(
            "trial", value, "h" if by_cost else units, "objective, if it meets the cap or limit"
        ),
        "trial_travel_cost": variable("trial", travel, "h", TRAVEL_COST),
        "trial_pollution": variable("trial", pollution, units, POLLUTION),
    }


def _rankings(efforts: Mapping[str, dict[str, Any]], units: str) -> dict[str, xr.Variable]:
    rows = [(name, *row) for name, e in efforts.items() for row in e.get("sensitivity", {}).items()]
    if not rows:
        return {}
    owners, junctions, values = zip(*rows, strict=True)
    meaning = "slope of the objective by share"
    return {
        "ranked": names("ranked", junctions, "junction, most sensitive first"),
        "ranked_strategy": names("ranked", owners, "strategy that the search led to"),
        "sensitivity": variable("ranked", np.array(values), units, meaning),
    }


def _fronts(efforts: Mapping[str, dict[str, Any]], units: str) -> dict[str, xr.Variable]:
    fronts = {name: effort["front"] for name, effort in efforts.items() if effort.get("front")}
    if not fronts:
        return {}
    keys = set.intersection(*map(set, fronts.values()))
    found = {key: np.concatenate([own[key] for own in fronts.values()]) for key in keys}
    owners = [name for name, own in fronts.items() for _ in own["kind"]]
    beyond = "without what mending assumed signal timings would take off"
    return at_homes("front", found) | {
        "front_strategy": names("front", owners, "strategy that the search led to"),
        "front_kind": names("front", found["kind"], "what this other policy was sought for"),
        "front_policy": variable("front", found["policy"].astype(object), None, "as JSON"),
        "front_pollution": variable("front", found["pollution"], units, f"J_P, {beyond}"),
        "front_social_hours": variable(
            "front", found["social_hours"], "h", f"social cost, {beyond}"
        ),
    }


def at_homes(dims: str, found: Mapping[str, Floats]) -> dict[str, xr.Variable]:
    """Of policies along these dimensions, if their NO₂ is known. The last one names them."""
    described = {"people_above": ("1", "people above the limit"), "worst_no2": (BY_VOLUME, WORST)}
    return {
        f"{dims.split()[-1]}_{k}": variable(dims, found[k], *described[k])
        for k in described
        if k in found
    }
