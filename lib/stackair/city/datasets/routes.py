"""The drivers' routes and the policy that they respond to, as part of a result, and back."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from stackair.base.errors import InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes
from stackair.city.assignment.settings import RESIDUAL
from stackair.city.assignment.turnout import Turnout
from stackair.results.sites import names
from stackair.results.strategy import strategies_in
from stackair.results.variables import file_of, variable
from stackair.scenario.schema_policy import TODAY, Policy

MAX_STORED = 25_000_000  # shares of one strategy
PART = "part_"
OWN_DIMS = "interval", "route_set", "group", "slot"
CHOICE = {
    "choice_kind": "turn or entry",
    "choice_from": "road left, or origin",
    "choice_to": "road taken",
}


def routes_dataset(net: TripNetwork, strategies: Sequence[Routes]) -> xr.Dataset:
    """Those of a year's other hours are in the same variables, after PART and along `part`."""
    dataset, count = _of_period(net, strategies), max(len(routes.others) for routes in strategies)
    if not count:
        return dataset
    padded = [[*own.others, *[(0.0, TODAY, own)] * (count - len(own.others))] for own in strategies]
    others = _of_period(net, [routes for row in padded for _, _, routes in row])
    if "route_share" not in others:
        return _turnouts(net, strategies)
    keys = (json.dumps([factor, policy.plain()]) for row in padded for factor, policy, _ in row)
    others["keys"] = names("strategy", keys, "as JSON: the factor on the demand, and the measures")
    others = others.rename(
        {k: f"{PART}{k}" for k in (*others, *OWN_DIMS) if k in others or k in others.dims}
    )
    split = {
        key: (("strategy", "part", *v.dims[1:]), v.values.reshape(-1, count, *v.shape[1:]), v.attrs)
        for key, v in others.items()
    }
    return dataset.assign(split).assign_coords(others.coords)


def _of_period(net: TripNetwork, strategies: Sequence[Routes]) -> xr.Dataset:
    """Without the shares if they are too large. Fewer intervals than others' repeat their last."""
    count, zones = max(len(routes.shares) for routes in strategies), len(net.destinations)
    blocks = max(len(routes.blocks) for routes in strategies)
    dataset = _turnouts(net, strategies)
    if count * len(net.choices) * zones * blocks > MAX_STORED:
        return dataset
    shares = _stacked(
        [r.by_block()[np.minimum(np.arange(count), len(r.shares) - 1)] for r in strategies]
    )
    intervals = [routes.interval for routes in strategies]
    dims, meaning = "strategy interval choice bound_for", "share of those bound for the zone"
    columns = zip(CHOICE.items(), zip(*net.choices, strict=True), strict=True)
    dataset = dataset.assign(
        route_share=variable(dims, shares[..., 0, :], "1", meaning),
        route_interval=variable("strategy", intervals, "h", "time for which routes hold"),
    )
    if blocks > 1:
        dims, meaning = (
            dims.replace("choice", "choice route_set"),
            f"{meaning}, in the further sets",
        )
        sets = (json.dumps(routes.blocks) for routes in strategies)
        dataset = dataset.assign(
            route_set_share=variable(dims, shares[..., 1:, :], "1", meaning),
            route_sets=names(
                "strategy", sets, "as JSON: the measures that each set's vehicles face"
            ),
        )
    return dataset.assign_coords(
        {key: names("choice", values, meaning) for (key, meaning), values in columns}
        | {"bound_for": names("bound_for", net.destinations, "zone of arrival")}
    )


def _turnouts(net: TripNetwork, strategies: Sequence[Routes]) -> xr.Dataset:
    turnouts = [routes.turnout for routes in strategies]
    if not any(turnouts):
        return xr.Dataset()
    parts = _stacked([one.parts if one else np.zeros((0,) * 5) for one in turnouts])
    keys = (json.dumps(one and {"groups": one.groups, "slots": one.slots}) for one in turnouts)
    dims = "strategy turnout_part group slot leaving bound_for"
    return xr.Dataset(
        {
            "turnout": variable(dims, parts, "1", "who travels, and in which vehicle"),
            "turnout_keys": names(
                "strategy", keys, "as JSON: its groups, and its slots' first steps"
            ),
        },
        coords={
            "leaving": names("leaving", net.origins, "zone of departure"),
            "bound_for": names("bound_for", net.destinations, "zone of arrival"),
        },
    )


def _stacked(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The smaller ones are filled up with zeros."""
    shape = np.max([one.shape for one in arrays], axis=0)
    return np.stack([np.pad(one, np.outer(shape - one.shape, (0, 1))) for one in arrays])


def read_routes(results: xr.Dataset) -> dict[str, Routes]:
    results = strategies_in(results)
    if "route_share" not in results:
        cause = (
            "is missing: the result has no trips, or its routes were too large to store "
            f"(over {MAX_STORED:,} shares). Call best_response again"
        )
        raise InputError(cause, "route_share", file_of(results))
    choices = list(zip(*(results[key].values.tolist() for key in CHOICE), strict=True))
    found, parted = {}, [key for key in results if str(key).startswith(PART)]
    for k, name in enumerate(results.strategy.values.tolist()):
        one, others = results.isel(strategy=k), []
        sought = float(one.get("residual_sought", RESIDUAL))
        for n in range(one.sizes.get("part", 0)):
            part = one[parted].isel(part=n)
            part = part.rename(
                {
                    k: str(k).removeprefix(PART)
                    for k in (*part, *part.dims)
                    if str(k).startswith(PART)
                }
            )
            factor, policy = json.loads(part["keys"].item())
            others += (
                [(factor, Policy.parse(policy), _read(part, choices, sought))] if factor else []
            )
        found[name] = replace(_read(one, choices, sought), others=others)
    return found


def _read(one: xr.Dataset, choices: list[Any], sought: float) -> Routes:
    shares, blocks = one.route_share.transpose("interval", "choice", "bound_for").values, [()]
    if "route_sets" in one:
        blocks = list(map(tuple, json.loads(one.route_sets.item())))
        more = one.route_set_share.transpose("route_set", "interval", "choice", "bound_for")
        shares = np.concatenate([shares, *more.values[: len(blocks) - 1]], axis=2)
    zones, interval = one.bound_for.values.tolist(), one.route_interval.item()
    return Routes(shares, interval, choices, zones, blocks, read_turnout(one), sought)


def read_turnout(strategy: xr.Dataset) -> Turnout | None:
    if "turnout" not in strategy or not (keys := json.loads(strategy.turnout_keys.item())):
        return None
    parts = strategy.turnout.transpose("turnout_part", "group", "slot", "leaving", "bound_for")
    groups = [(tuple(kept), tuple(renewed)) for kept, renewed in keys["groups"]]
    slots, origins = tuple(keys["slots"]), strategy.leaving.values.tolist()
    return Turnout(parts.values[:, : len(groups), : len(slots)], groups, slots, origins)


def policies_in(results: xr.Dataset) -> dict[str, Policy]:
    """Each strategy's. A result without trips, or from before there were policies, has none."""
    results = strategies_in(results)
    strategies = results.strategy.values.tolist()
    if "policy" not in results:
        return dict.fromkeys(strategies, TODAY)
    found = (Policy.parse(json.loads(text)) for text in results.policy.values.tolist())
    return dict(zip(strategies, found, strict=True))
