"""Our results beside the paper's."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from compendium.paper import OURS, Paper, Shares

RISE, CHANGE = "rise in J_T (h)", "change in J_P"
HEADINGS = {"pollution": "J_P (kg/km²)", "travel_cost": "J_T (h)"}


def published_costs(paper: Paper) -> pd.DataFrame:
    """A row for each strategy of the main comparison; NaN where the paper gives none."""
    rows = {name: paper.published(name) for name in paper.compared}
    costs = ("pollution", "travel_cost")
    table = {cost: {k: getattr(row, cost, None) for k, row in rows.items()} for cost in costs}
    return pd.DataFrame(table, dtype=float)


def our_costs(strategies: xr.Dataset, paper: Paper) -> pd.DataFrame:
    return strategies[["pollution", "travel_cost"]].sel(strategy=paper.compared).to_dataframe()


def effects(costs: pd.DataFrame) -> pd.DataFrame:
    """The later rows against the first. J_T has no true zero, so only its differences count."""
    base, policies = costs.iloc[0], costs.iloc[1:]
    relative = policies.pollution / (base.pollution or np.nan) - 1
    return pd.DataFrame({CHANGE: relative, RISE: policies.travel_cost - base.travel_cost})


def beside(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Columns (quantity, source), without those that are empty."""
    joined = pd.concat(tables, axis=1).swaplevel(axis=1)
    joined = joined[list(joined.columns.unique(0))].dropna(axis=1, how="all")
    return joined.rename(columns=HEADINGS, level=0).rename_axis(None)


def least_share(preferences: xr.DataArray, turns: Mapping[str, str]) -> float:
    """The smallest preference for any of these turns."""
    pairs = zip(preferences.from_road.values, preferences.to_road.values, strict=True)
    return float(preferences.isel(movement=[turns.get(a) == b for a, b in pairs]).min())


def printed_policies(paper: Paper) -> Iterator[tuple[str, Shares, Shares]]:
    """The name, preferences and restrictions of each policy that is printed with both."""
    for name in OURS.values():
        if (printed := paper.published(name)) and printed.preferences is not None:
            yield f"{name}, as printed", printed.preferences, printed.restrictions


def area_traffic(strategies: xr.Dataset, roads: tuple[str, ...]) -> pd.DataFrame:
    """Vehicles on each of these roads, and those of the busiest as a share of all that got out."""
    table = strategies.road_vehicles.sel(road=list(roads)).to_pandas().rename_axis(None, axis=1)
    served = strategies.vehicles_served.to_pandas()
    share = (table.max(axis=1) / served.clip(lower=1)).rename("busiest, of all served")
    return pd.concat([table.round(), share], axis=1)


def area_metrics(strategies: xr.Dataset, paper: Paper) -> dict[str, Any]:
    if paper.kept_clear is None:
        return {}
    shares = area_traffic(strategies, paper.kept_clear.roads).iloc[:, -1]
    return {"area_share": shares[list(OURS.values())].to_dict()}
