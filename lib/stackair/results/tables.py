"""Small tables and means drawn from a dataset of strategies."""

import numpy as np
import pandas as pd
import xarray as xr

from stackair.scenario.scenario import Scenario

TOTALS = {
    "pollution": "J_P (kg/km²)",
    "travel_cost": "J_T (h)",
    "vehicles_served": "vehicles served",
    "vehicles_kept_out": "vehicles kept out",
    "emitted": "emitted (kg)",
}


def costs(strategies: xr.Dataset) -> pd.DataFrame:
    table = pd.DataFrame({label: strategies[name].to_pandas() for name, label in TOTALS.items()})
    return table.round({TOTALS["vehicles_served"]: 0, TOTALS["vehicles_kept_out"]: 0})


def shares(strategies: xr.Dataset, kind: str, along: str = "strategy") -> pd.DataFrame:
    """The `preference` or `restriction` of every turn that has a rival."""
    owner = strategies.from_road if kind == "preference" else strategies.to_road
    turns = [strategies[name].values for name in ("junction", "from_road", "to_road")]
    index = pd.MultiIndex.from_arrays(turns, names=["junction", "from", "to"])
    values = strategies[kind].transpose("movement", along).values
    table = pd.DataFrame(values, index, strategies[along].values)
    rivals = pd.Series(owner.values).duplicated(keep=False).to_numpy()
    return table[rivals].sort_index(level="junction", sort_remaining=False)


def network_means(strategies: xr.Dataset) -> xr.Dataset:
    """Against time: density and flow averaged over road length, queue and outflow over gates."""
    on_roads = strategies[["density", "flow"]].weighted(strategies.cell_length).mean("cell")
    return on_roads.assign(
        queue=strategies.queue.sum("entry") / max(strategies.sizes["entry"], 1),
        outflow=strategies.outflow.sum("exit") / max(strategies.sizes["exit"], 1),
    )


def road_means(scenario: Scenario, strategies: xr.Dataset, over_time: bool = True) -> xr.Dataset:
    """For each road in the scenario's order: mean density, flow, and density over jam density."""
    fields = strategies[["density", "flow"]]
    fields = fields.mean("time") if over_time else fields
    means = (
        fields.groupby("cell_road").mean().rename(cell_road="road").sel(road=list(scenario.roads))
    )
    jam = [road.jam_density * road.lanes for road in scenario.roads.values()]
    return means.assign(occupancy=means.density / xr.DataArray(jam, dims="road"))


def busiest_roads(scenario: Scenario, strategies: xr.Dataset, count: int = 6) -> list[str]:
    """The roads whose density differs most between the strategies, in the scenario's order."""
    occupancy = road_means(scenario, strategies).occupancy
    spread = (occupancy.max("strategy") - occupancy.min("strategy")).values
    return occupancy.road.values[np.sort(np.argsort(-spread, kind="stable")[:count])].tolist()


def search_rounds(result: xr.Dataset) -> pd.DataFrame:
    """A leader search by round. During the GA `best` is the best so far; after it, the round's."""
    if "trial_value" not in result:  # the city had nothing to choose
        only = {"phase": "final response", "solves": 1, "best": result.pollution[-1:]}
        return pd.DataFrame(only).assign(median=np.nan, genetic=False)
    trials = pd.DataFrame({"phase": result.trial_phase, "value": result.trial_value})
    table = trials.groupby("phase", sort=False).value.agg(
        solves="size", best="min", median="median"
    )
    genetic = table.index.str.startswith(("first", "generation"))
    table.loc[genetic, "best"] = table.best[genetic].cummin()
    return table.assign(solves=table.solves.cumsum(), genetic=genetic).reset_index()
