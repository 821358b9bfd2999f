"""Traffic averaged over the network and over each road."""

import warnings

import numpy as np
import xarray as xr

from stackair.scenario.scenario import Scenario

ENOUGH_FRAMES = 50


def network_means(strategies: xr.Dataset) -> xr.Dataset:
    """Against time: density and flow averaged over road length, queue and outflow over gates."""
    on_roads = strategies[["density", "flow"]].weighted(strategies.cell_length).mean("cell")
    return on_roads.assign(
        queue=strategies.queue.sum("entry") / max(strategies.sizes["entry"], 1),
        outflow=strategies.outflow.sum("exit") / max(strategies.sizes["exit"], 1),
    )


def road_means(scenario: Scenario, strategies: xr.Dataset) -> xr.Dataset:
    """For each road in the scenario's order: mean density, flow, and density over jam density."""
    if "road_flow" in strategies:
        means = strategies[["road_density", "road_flow"]]
        means = means.rename(road_density="density", road_flow="flow")
    else:
        means = _from_frames(scenario, strategies)
    means = means.sel(road=list(scenario.roads))
    jam = [road.jam_density * road.lanes for road in scenario.roads.values()]
    return means.assign(occupancy=means.density / xr.DataArray(jam, dims="road"))


def _from_frames(scenario: Scenario, strategies: xr.Dataset) -> xr.Dataset:
    """For a result of a release that stored no means."""
    time = scenario.time
    within = strategies.time.values < time.end + time.step
    if within.sum() < min(ENOUGH_FRAMES, time.steps):
        cause = f"this result has no road_density, so means come from its {within.sum()} frames"
        warnings.warn(
            f"{cause}; for exact ones, pass it through game.outcomes and game.results", stacklevel=2
        )
    fields = strategies[["density", "flow"]].isel(time=within).mean("time")
    means = fields.groupby("cell_road").mean().rename(cell_road="road")
    if scenario.trips:
        means["flow"] = strategies.road_vehicles / time.span
    return means


def most_changed_roads(scenario: Scenario, strategies: xr.Dataset) -> list[str]:
    """The six roads whose density differs most between the strategies, in the scenario's order."""
    occupancy = road_means(scenario, strategies).occupancy
    spread = (occupancy.max("strategy") - occupancy.min("strategy")).values
    return occupancy.road.values[np.sort(np.argsort(-spread, kind="stable")[:6])].tolist()
