"""Our results beside the paper's, as tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from compendium.paper import OURS, Paper
from compendium.stage import Stage
from compendium.text import change
from stackair.results import tables
from stackair.scenario import shares


def all_strategies(stage: Stage) -> xr.Dataset:
    """The strategies of the follower's and both leaders' stages, in one dataset."""
    parts = [stage.result(name) for name in ("follower", *OURS)]
    parts = [
        part.drop_dims(["trial", "ranked", "case", "solver"], errors="ignore") for part in parts
    ]
    return xr.concat(parts, "strategy", data_vars="minimal", coords="minimal", compat="override")


def solver_runs(follower: xr.Dataset, case: str) -> xr.Dataset:
    """The `solver_*` variables for one case, under their plain names."""
    names = {name: str(name).removeprefix("solver_") for name in follower if "solver_" in str(name)}
    return follower[list(names)].sel(case=case).rename(names)


def solver_table(runs: xr.Dataset) -> pd.DataFrame:
    table = runs[["travel_cost", "generations", "simulations", "gradients"]]
    frame = table.reset_coords(drop=True).to_dataframe()
    best = frame.travel_cost.min()
    frame.insert(1, "above the best", (frame.travel_cost - best) / (abs(best) or 1))
    return frame.rename(columns={"travel_cost": "J_T (h)"})


def costs_beside(strategies: xr.Dataset, paper: Paper, names: Sequence[str]) -> pd.DataFrame:
    """Columns (cost, source). A paper that gives no costs for these strategies is left out."""
    columns: dict[tuple[str, str], Any] = {}
    for cost, label in (("pollution", "J_P"), ("travel_cost", "J_T")):
        columns[label, "ours"] = strategies[cost].sel(strategy=list(names)).values
        columns[label, "paper"] = [getattr(paper.published(name), cost, None) for name in names]
    return pd.DataFrame(columns, index=list(names), dtype=float).dropna(axis=1, how="all")


def changes(costs: pd.DataFrame, name: str) -> Iterator[str]:
    """Sentences that set a row of `costs_beside` against its first."""
    for label, word in (("J_P", "Pollution"), ("J_T", "Travel cost")):
        found = {
            source: change(values[name], values.iloc[0])
            for source, values in costs[label].dropna(axis=1).items()
        }
        theirs = f" (the paper: {found['paper']})" if "paper" in found else ""
        yield f"{word} is {found['ours']} the baseline's{theirs}."


def shares_beside(strategies: xr.Dataset, paper: Paper, kind: str) -> pd.DataFrame:
    """Our policies' `preference` or `restriction` shares, each followed by the paper's."""
    pairs = list(zip(strategies.from_road.values, strategies.to_road.values, strict=True))
    pairs = pairs if kind == "preference" else shares.by_receiver(pairs)
    columns = {}
    for name in OURS.values():
        columns[name] = strategies[kind].sel(strategy=name).values
        if (printed := getattr(paper.published(name), f"{kind}s", None)) is not None:
            columns[f"{name}, paper"] = shares.flatten(printed, pairs, kind)
    joined = strategies[[kind]].drop_dims("strategy").assign_coords(strategies.movement.coords)
    joined[kind] = ("strategy", "movement"), np.array(list(columns.values()))
    return tables.shares(joined.assign_coords(strategy=list(columns)), kind)


def turn_shares(preferences: xr.DataArray, turns: dict[str, str]) -> xr.DataArray:
    """The preferences of just these turns."""
    pairs = zip(preferences.from_road.values, preferences.to_road.values, strict=True)
    return preferences.isel(movement=[turns.get(road) == onto for road, onto in pairs])


def metrics(strategies: xr.Dataset) -> dict[str, dict[str, float]]:
    kept = strategies[["pollution", "travel_cost", "vehicles_served"]].reset_coords(drop=True)
    return kept.to_dataframe().to_dict("index")
