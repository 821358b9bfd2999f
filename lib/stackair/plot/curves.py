"""Traffic against density, distance and time."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stackair.base.errors import known
from stackair.plot.style import literal, panels, styled
from stackair.results.means import most_changed_roads, network_means
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario.schema_traffic import Road
from stackair.traffic.diagram import Diagram


@styled
def fundamental_diagram(road: Road) -> Figure:
    """Flow against density, for one of `scenario.roads`."""
    figure, [[ax]] = panels(1, 1, (4.4, 2.8))
    diagram = Diagram([road])
    [jam], [critical], [capacity] = diagram.jam, diagram.critical, diagram.capacity
    density = np.sort(np.r_[np.linspace(0, jam, 100), critical])
    ax.plot(density, diagram.flow(density))
    ax.plot([0, critical, critical], [capacity, capacity, 0], ":", color="0.4", lw=1)
    ax.annotate(f"  C = {capacity:,.0f}", (critical, capacity), va="bottom")
    ax.annotate(rf" $\rho_C$ = {critical:.1f}", (critical, 0), va="bottom")
    ax.set(xlabel="Density ρ (vehicles/km)", ylabel="Flow f(ρ) (vehicles/h)")
    ax.set(xlim=(0, jam), ylim=(0, 1.12 * capacity))
    return figure


@styled
def space_time(results: xr.Dataset, roads: Sequence[str] | None = None) -> Figure:
    """Density along `roads` through the day. By default, the six where strategies differ most."""
    strategies = strategies_in(results, "density")
    roads = [roads] if isinstance(roads, str) else roads
    roads = roads or most_changed_roads(scenario_in(results), strategies)
    for road in roads:
        known(road, set(strategies.cell_road.values.tolist()), "road", "roads")
    names = strategies.strategy.values
    figure, axes = panels(len(names), len(roads), (1.6, 2.1), sharex="col", sharey=True)
    top = float(strategies.density.max()) or 1
    for row, name in zip(axes, names, strict=True):
        for ax, road in zip(row, roads, strict=True):
            cells = strategies.sel(strategy=name).isel(cell=strategies.cell_road.values == road)
            span = (0, float(cells.cell_length.sum()), float(cells.time[0]), float(cells.time[-1]))
            look = {
                "origin": "lower",
                "aspect": "auto",
                "cmap": "Blues",
                "interpolation": "nearest",
            }
            image = ax.imshow(cells.density, extent=span, vmin=0, vmax=top, **look)
            ax.set(xlabel="Distance (km)", ylabel=f"{literal(name)}\nTime (h)")
            ax.set_title(literal(road) if name == names[0] else "")
            ax.label_outer()
    figure.colorbar(image, ax=axes, label="Density (vehicles/km)", shrink=0.7)
    return figure


@styled
def time_series(results: xr.Dataset) -> Figure:
    """Density and flow averaged over all road length, queue over entries, outflow over exits."""
    means = network_means(strategies_in(results, "density"))
    figure, axes = panels(2, 2, (4.2, 2.5), sharex=True)
    labels = {
        "density": "Mean density (vehicles/km)",
        "flow": "Mean flow (vehicles/h)",
        "queue": "Mean queue (vehicles)",
        "outflow": "Mean outflow (vehicles/h)",
    }
    for ax, (quantity, label) in zip(axes.flat, labels.items(), strict=True):
        for name in means.strategy.values:
            ax.plot(means.time, means[quantity].sel(strategy=name), label=literal(name))
        ax.set_ylabel(label)
        if not means[quantity].any():  # or half of the axis would be negative
            ax.set_ylim(-0.05, 1)
    for ax in axes[1]:
        ax.set_xlabel("Time (h)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
