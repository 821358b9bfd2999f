"""Maps of the city and of fields on its mesh."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stackair.air.mesh import Mesh
from stackair.base.arrays import Floats
from stackair.base.errors import of_type
from stackair.plot.air import nox_map
from stackair.plot.basemap import draw_arrows, draw_roads, map_panels, name_junctions, name_roads
from stackair.plot.style import PLUME, literal, panels, styled
from stackair.results.mesh import read_mesh
from stackair.results.strategy import scenario_in, strategies_in
from stackair.results.units import unit_of
from stackair.results.variables import require
from stackair.scenario.scenario import Scenario


@styled
def mesh(dataset: xr.Dataset) -> Figure:
    """The triangles of `game.mesh()`, or of any result with fields."""
    mesh = read_mesh(dataset)
    figure, [[ax]] = panels(1, 1, (5, 4.8))
    ax.triplot(*mesh.points.T, mesh.triangles, lw=0.4)
    ax.set(aspect="equal", xlabel="x (km)", ylabel="y (km)")
    return figure


@styled
def network(scenario: Scenario, over: xr.Dataset | None = None) -> Figure:
    """Roads, entries and exits. `over` a dataset, also its mesh, and an adjoint's mean wind."""
    of_type(scenario, Scenario, "scenario")
    figure, [[ax]] = map_panels(scenario, 1, 1, side=6)
    wind = np.zeros((1, 2))
    if over is not None:
        mesh = read_mesh(over)
        ax.triplot(*mesh.points.T, mesh.triangles, lw=0.4, color="0.85")
        if "mean_wind_x" in over:
            wind = np.column_stack([over.mean_wind_x, over.mean_wind_y])
    if top := np.linalg.norm(wind, axis=1).max():
        places = mesh.points / (np.ptp(mesh.points, axis=0).max() / 11)
        central = np.argsort(np.linalg.norm(places % 1 - 0.5, axis=1))
        few = central[np.unique(np.floor(places[central]), axis=0, return_index=True)[1]]
        arrows = ax.quiver(
            *mesh.points[few].T,
            *wind[few].T,
            color="C5",
            scale=20 * top,
            width=0.004,
            pivot="mid",
            zorder=2,
        )
        ax.quiverkey(arrows, 0.06, 1.015, top, f"wind, {top:.1f} km/h", labelpos="E")
    draw_roads(ax, scenario)
    draw_arrows(ax, scenario)
    name_junctions(ax, scenario)
    roads, nodes = scenario.roads, scenario.nodes
    gates = (
        ("entry", [nodes[roads[name].source] for name in scenario.entries], "o", "C2", 7),
        ("exit", [nodes[roads[name].target] for name in scenario.exits], "x", "C3", 6),
    )
    crowd = np.clip(len(scenario.entries) / 25, 1, 6) ** 0.5  # or the marks hide a town's roads
    for label, points, marker, colour, size in gates:
        marks = {"ms": size / crowd, "mew": 1 / crowd, "label": label, "zorder": 6}
        ax.plot(*np.reshape(points, (-1, 2)).T, marker, color=colour, **marks)
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, borderaxespad=0, markerscale=crowd
    )
    name_roads(scenario, {ax: {}})
    return figure


@styled
def adjoint(dataset: xr.Dataset, scenario: Scenario | None = None) -> Figure:
    """The time mean of `game.adjoint()`, under the scenario's roads if it is given."""
    require(dataset, "mean_adjoint")
    mesh, values = read_mesh(dataset), dataset.mean_adjoint.values
    figure, [[ax]] = map_panels(scenario, 1, 1, side=5) if scenario else panels(1, 1, (5, 4.6))
    filled = ax.tricontourf(*mesh.points.T, mesh.triangles, values, levels=12, cmap=PLUME)
    ax.tricontour(filled, colors="0.4", linewidths=0.3)
    ax.set(aspect="equal", xlabel="x (km)", ylabel="y (km)")
    figure.colorbar(
        filled, label=f"Time mean of the adjoint g ({unit_of(dataset.mean_adjoint)})", shrink=0.85
    )
    if scenario:
        draw_roads(ax, scenario)
        draw_arrows(ax, scenario)
        name_roads(scenario, {ax: {}})
    return figure


def plume_levels(values: Any) -> Floats:
    """From zero to all but the highest few values, which would otherwise flatten the rest."""
    top = np.quantile(values, 0.995)
    return np.asarray(MaxNLocator(12).tick_values(0, top if top > 0 else np.max(values) or 1))


def draw_plume(ax: Any, mesh: Mesh, values: Any, levels: Floats) -> Any:
    """Undershoots below zero take the lowest colour."""
    return ax.tricontourf(*mesh.points.T, mesh.triangles, values, levels, cmap=PLUME, extend="both")


@styled
def pollution(results: xr.Dataset) -> Figure:
    """Each strategy's mean concentration, on one colour scale."""
    results = strategies_in(results, "mean_concentration")
    if "map_nox" in results:
        return nox_map(results)
    scenario, mesh = scenario_in(results), read_mesh(results)
    fields = results.mean_concentration.values
    figure, axes = map_panels(scenario, 1, len(fields))
    levels = plume_levels(fields)
    for ax, name, values in zip(axes.flat, results.strategy.values, fields, strict=True):
        filled = draw_plume(ax, mesh, values, levels)
        ax.tricontour(
            *mesh.points.T, mesh.triangles, values, levels[1:], colors="0.4", linewidths=0.25
        )
        draw_roads(ax, scenario)
        ax.set_title(literal(name))
    label = f"Mean concentration ({unit_of(results.mean_concentration)})"
    figure.colorbar(filled, ax=axes, label=label, shrink=0.85)
    return figure
