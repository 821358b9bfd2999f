"""Traffic averaged over the network and over each road."""

import numpy as np
import xarray as xr

from stackair.scenario.scenario import Scenario


def network_means(strategies: xr.Dataset) -> xr.Dataset:
    """Against time: density and flow averaged over road length, queue and outflow over gates."""
    on_roads = strategies[["density", "flow"]].weighted(strategies.cell_length).mean("cell")
    return on_roads.assign(
        queue=strategies.queue.sum("entry") / max(strategies.sizes["entry"], 1),
        outflow=strategies.outflow.sum("exit") / max(strategies.sizes["exit"], 1),
    )


def road_means(scenario: Scenario, strategies: xr.Dataset) -> xr.Dataset:
    """For each road in the scenario's order: mean density, flow, and density over jam density.

    The means are over the period, without the time in which any trips end after it.
    """
    time = scenario.time
    strategies = strategies.isel(
        time=strategies.time.values < time.start + time.horizon + time.step
    )
    fields = strategies[["density", "flow"]].mean("time")
    means = (
        fields.groupby("cell_road").mean().rename(cell_road="road").sel(road=list(scenario.roads))
    )
    jam = [road.jam_density * road.lanes for road in scenario.roads.values()]
    return means.assign(occupancy=means.density / xr.DataArray(jam, dims="road"))


def most_changed_roads(scenario: Scenario, strategies: xr.Dataset) -> list[str]:
    """The six roads whose density differs most between the strategies, in the scenario's order."""
    occupancy = road_means(scenario, strategies).occupancy
    spread = (occupancy.max("strategy") - occupancy.min("strategy")).values
    return occupancy.road.values[np.sort(np.argsort(-spread, kind="stable")[:6])].tolist()
