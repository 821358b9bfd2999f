"""Shares and their traffic, on the map."""

from typing import Any

import numpy as np
import shapely
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from stackair.plot import basemap
from stackair.plot.style import literal, styled
from stackair.results.means import road_means
from stackair.results.strategy import scenario_in, strategies_in

KINDS = (
    ("preference", "from_road", "drivers' preferences α"),
    ("restriction", "to_road", "city's restrictions β"),
)


@styled
def shares(results: xr.Dataset) -> Figure:
    """A row for each strategy. Each turn that has a rival is an arc, darker for a larger share."""
    strategies, scenario = strategies_in(results, "preference"), scenario_in(results)
    figure, axes = basemap.map_panels(scenario, strategies.sizes["strategy"], 2, side=6)
    lines, small = basemap.road_lines(scenario), len(scenario.roads) <= basemap.LABELLED
    reach = basemap.extent(scenario).max() / (17 if small else 40)
    notes, marks = {}, {}
    for row, name in zip(axes, strategies.strategy.values, strict=True):
        for ax, (kind, owner, title) in zip(row, KINDS, strict=True):
            basemap.draw_roads(ax, scenario, colors="0.75")
            _, group, sizes = np.unique(strategies[owner], return_inverse=True, return_counts=True)
            turns = strategies[kind].sel(strategy=name)[sizes[group] > 1].dropna("movement")
            pairs = zip(turns.from_road.values, turns.to_road.values, strict=True)
            arcs = [_arc(lines[a], lines[b], reach) for a, b in pairs]
            widths = (0.8 + 2.6 * turns.values) * (1 if small else 0.5)
            drawn = LineCollection(
                arcs,
                array=turns.values,
                norm=Normalize(0, 1),
                cmap="cividis_r",
                linewidths=widths,
                zorder=5,
            )
            ax.add_collection(drawn)
            notes[ax], marks[ax] = _labels(turns, kind), [*map(shapely.LineString, arcs)]
            ax.set_title(f"{literal(name)}: {title}")
    figure.colorbar(drawn, ax=axes, label="Share of the turn (0 to 1)", shrink=0.8 / len(axes))
    basemap.name_roads(scenario, notes, marks)
    return figure


def _arc(arriving: Any, leaving: Any, reach: float) -> Any:
    start = arriving.interpolate(-min(reach, 0.4 * arriving.length)).coords[0]
    end = leaving.interpolate(min(reach, 0.4 * leaving.length)).coords[0]
    t = np.linspace(0, 1, 12)[:, None]
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * leaving.coords[0] + t**2 * end


def _labels(turns: xr.DataArray, kind: str) -> dict[str, str]:
    """For each road that is chosen, or that is given supply, a line for each of its turns."""
    roads, others, word = turns.to_road.values, turns.from_road.values, "from"
    if kind == "restriction":
        roads, others, word = others, roads, "of"
    labels: dict[str, str] = {}
    for road, other, share in zip(roads, others, turns.values, strict=True):
        labels[road] = labels.get(road, "") + f"\n{share:.2f} {word} {literal(other)}"
    return labels


@styled
def traffic(results: xr.Dataset) -> Figure:
    """For each strategy, roads as wide as their mean flow and as dark as they are full."""
    scenario = scenario_in(results)
    means = road_means(scenario, strategies_in(results, "density"))
    figure, axes = basemap.map_panels(scenario, 1, means.sizes["strategy"], side=4.4)
    scale = (5 if len(scenario.roads) <= basemap.LABELLED else 2.5) / (float(means.flow.max()) or 1)
    for ax, name in zip(axes.flat, means.strategy.values, strict=True):
        roads = means.sel(strategy=name)
        look = {
            "cmap": "cividis_r",
            "norm": Normalize(0, float(means.occupancy.max()) or 1),
            "linewidths": 0.6 + scale * roads.flow.values,
        }
        basemap.draw_roads(ax, scenario, colors="0.4", linewidths=look["linewidths"] + 0.5)
        drawn = basemap.draw_roads(ax, scenario, array=roads.occupancy.values, **look)
        ax.set_title(literal(name))
    figure.colorbar(drawn, ax=axes, label="Mean density / jam density", shrink=0.85)
    figure.suptitle(
        f"Width shows the mean flow, up to {float(means.flow.max()):,.0f} vehicles/h", size=9
    )
    return figure
