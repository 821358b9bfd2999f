"""The traffic and the plume at one time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from stackair.base.errors import InputError
from stackair.plot.basemap import LABELLED, map_panels
from stackair.plot.maps import draw_plume, plume_levels
from stackair.plot.style import literal, styled
from stackair.results.drawing import extent
from stackair.results.mesh import read_mesh
from stackair.results.strategy import scenario_in, strategies_in
from stackair.results.units import unit_of
from stackair.scenario import network
from stackair.scenario.scenario import Scenario


@styled
def snapshot(results: xr.Dataset, hour: float) -> Figure:
    """The frame nearest a clock hour: the plume, and each cell as dark as it is full.

    The colour scale is that of the whole period, so that snapshots can be compared.
    """
    results = strategies_in(results, "concentration")
    scenario, mesh = scenario_in(results), read_mesh(results)
    begin, end = scenario.time.start, scenario.time.end
    end = max(end, float(results.time[-1]))  # trips go on after the period
    if not begin - scenario.time.step <= hour <= end + scenario.time.step:
        raise InputError(f"should be from {begin:g} to {end:g}, got {hour:g}", "hour")
    now, levels = results.sel(time=hour, method="nearest"), plume_levels(results.concentration)
    across, up = extent(scenario)
    side = 3 * np.clip(up / across, 1, 1.6)  # a tall domain keeps more of its width
    figure, [axes] = map_panels(scenario, 1, now.sizes["strategy"], side)
    figure.set_size_inches(*np.add(figure.get_size_inches(), (1.2, 0.6)))  # a second bar, a clock
    cells, jam = zip(*_cells(scenario), strict=True)
    width = 2.5 if len(scenario.roads) <= LABELLED else 0.8
    for ax, name in zip(axes, now.strategy.values, strict=True):
        state = now.sel(strategy=name)
        plume = draw_plume(ax, mesh, state.concentration.values, levels)
        look: dict[str, Any] = {
            "cmap": "Blues",
            "norm": Normalize(0, 1),
            "linewidths": width,
            "zorder": 5,
        }
        ax.add_collection(LineCollection(cells, colors="0.2", linewidths=1.4 * width, zorder=4))
        roads = ax.add_collection(LineCollection(cells, array=state.density.values / jam, **look))
        ax.set_title(literal(name))
    look = {"ax": axes, "location": "right", "shrink": 0.8, "pad": 0.2 / figure.get_figwidth()}
    figure.colorbar(roads, label="Density / jam density", **look)
    figure.colorbar(plume, label=f"Concentration ({unit_of(results.concentration)})", **look)
    hours, minutes = divmod(round(60 * float(now.time)), 60)
    figure.suptitle(f"{hours:02}:{minutes:02}")
    return figure


def _cells(scenario: Scenario) -> Iterator[tuple[np.ndarray, float]]:
    for road in scenario.roads.values():
        ends = network.along(
            scenario, road, np.linspace(0, 1, network.cell_count(scenario, road) + 1)
        )
        for k in range(len(ends) - 1):
            yield ends[k : k + 2], road.jam_density * road.lanes
