"""The vehicles on each road, and how strategies move them."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from stackair.base.arrays import Floats
from stackair.plot import basemap
from stackair.plot.style import literal, styled
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario.scenario import Scenario


@styled
def flows(results: xr.Dataset) -> Figure:
    """The vehicles on each road under the first strategy, and each other's difference from it."""
    results = strategies_in(results, "road_vehicles")
    scenario, (first, *others) = scenario_in(results), results.strategy.values
    roads = results.road_vehicles.sel(road=list(scenario.roads))
    base, *rest = roads.transpose("strategy", "road").values
    figure, [axes] = basemap.map_panels(scenario, 1, 1 + len(rest), side=5)
    drawn = draw_values(axes[0], scenario, base, "cividis_r", Normalize(0, base.max() or 1))
    axes[0].set_title(literal(first))
    look: dict[str, Any] = {"location": "bottom", "shrink": 0.7}
    figure.colorbar(drawn, ax=axes[0], label="Vehicles that entered the road", **look)
    if others:
        changes = np.array(rest) - base
        top = max(np.abs(changes).max(), 1)
        for ax, name, change in zip(axes[1:], others, changes, strict=True):
            drawn = draw_values(ax, scenario, change, "RdBu_r", Normalize(-top, top))
            ax.set_title(f"{literal(name)}, against {literal(first)}")
        figure.colorbar(
            drawn, ax=axes[1:], label="Change in vehicles", aspect=20 * len(rest), **look
        )
    basemap.name_roads(scenario, {ax: {} for ax in axes})
    return figure


def draw_values(
    ax: Any, scenario: Scenario, values: Floats, cmap: str, norm: Any
) -> LineCollection:
    """As wide as their values are large, with the largest on top."""
    lines = [np.array(line.coords) for line in basemap.road_lines(scenario).values()]
    order = np.argsort(np.abs(values), kind="stable")
    widest = 5 if len(lines) <= basemap.LABELLED else 2.5
    ordered, widths = [lines[k] for k in order], 0.3 + widest * np.abs(values[order]) / norm.vmax
    ax.add_collection(LineCollection(ordered, colors="0.65", linewidths=widths + 0.4, zorder=4))
    look = {"array": values[order], "cmap": cmap, "norm": norm, "linewidths": widths, "zorder": 4}
    return ax.add_collection(LineCollection(ordered, **look))
