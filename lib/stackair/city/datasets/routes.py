"""The drivers' routes and the policy that they respond to, as part of a result, and back."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stackair.base.errors import InputError
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes
from stackair.results.sites import names
from stackair.results.strategy import strategies_in
from stackair.results.variables import variable
from stackair.scenario.schema_policy import TODAY, Policy

MAX_STORED = 25_000_000  # shares of one strategy
CHOICE = {
    "choice_kind": "turn or entry",
    "choice_from": "road left, or origin",
    "choice_to": "road taken",
}


def routes_dataset(net: TripNetwork, strategies: Sequence[Routes]) -> xr.Dataset:
    """Empty if they are too large. Routes with fewer intervals than others repeat their last."""
    count, zones = max(len(routes.shares) for routes in strategies), len(net.destinations)
    if count * len(net.choices) * zones > MAX_STORED:
        return xr.Dataset()
    shares = [
        r.shares[np.minimum(np.arange(count), len(r.shares) - 1), :, :zones] for r in strategies
    ]
    intervals = [routes.interval for routes in strategies]
    dims, meaning = "strategy interval choice bound_for", "share of those bound for the zone"
    columns = zip(CHOICE.items(), zip(*net.choices, strict=True), strict=True)
    return xr.Dataset(
        {
            "route_share": variable(dims, np.array(shares), "1", meaning),
            "route_interval": variable("strategy", intervals, "h", "time for which routes hold"),
        },
        coords={key: names("choice", values, meaning) for (key, meaning), values in columns}
        | {"bound_for": names("bound_for", net.destinations, "zone of arrival")},
    )


def read_routes(results: xr.Dataset) -> dict[str, Routes]:
    results = strategies_in(results)
    if "route_share" not in results:
        cause = (
            "is missing: the result has no trips, or its routes were too large to store "
            f"(over {MAX_STORED:,} shares). Call best_response again"
        )
        raise InputError(cause, "route_share", results.encoding.get("source", ""))
    choices = list(zip(*(results[key].values.tolist() for key in CHOICE), strict=True))
    shares = results.route_share.transpose("strategy", "interval", "choice", "bound_for").values
    zones, intervals = results.bound_for.values.tolist(), results.route_interval.values.tolist()
    return {
        name: Routes(shares[k], intervals[k], choices, zones)
        for k, name in enumerate(results.strategy.values.tolist())
    }


def policies_in(results: xr.Dataset) -> dict[str, Policy]:
    """Each strategy's. A result without trips, or from before there were policies, has none."""
    results = strategies_in(results)
    strategies = results.strategy.values.tolist()
    if "policy" not in results:
        return dict.fromkeys(strategies, TODAY)
    found = (Policy.parse(json.loads(text)) for text in results.policy.values.tolist())
    return dict(zip(strategies, found, strict=True))
