"""The day's traffic and plume as frames under a time slider, in HTML that needs no network."""

import base64
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from stackair.air.mesh import Mesh
from stackair.plot.basemap import LABELLED, map_panels
from stackair.plot.maps import draw_plume, plume_levels
from stackair.plot.style import literal, picture, styled
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

SWITCH = "this.closest('div').querySelectorAll('img').forEach((f, k) => f.hidden = k != this.value)"


@styled
def moment(scenario: Scenario, mesh: Mesh, now: xr.Dataset, levels: np.ndarray) -> Figure:
    """Strategies side by side at one time: the plume, and each cell as dark as it is full."""
    figure, [axes] = map_panels(scenario, 1, now.sizes["strategy"], side=3)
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
    look = {"ax": axes, "location": "right", "shrink": 0.8, "pad": 0.01}
    figure.colorbar(roads, label="Density / jam density", **look)
    figure.colorbar(plume, label="Concentration (kg/km²)", **look)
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


def slider(scenario: Scenario, mesh: Mesh, strategies: xr.Dataset, frames: int) -> str:
    """Where scripts may not run, as in an untrusted notebook, the middle frame shows."""
    times = np.unique(np.linspace(0, strategies.sizes["time"] - 1, frames).round().astype(int))
    levels, first, images = plume_levels(strategies.concentration), len(times) // 2, []
    for k, time in enumerate(times):
        now = strategies.isel(time=time)
        data = base64.b64encode(picture(moment(scenario, mesh, now, levels), "webp")).decode()
        hidden = "" if k == first else " hidden"
        images.append(
            f'<img alt="Hour {float(now.time):g}" src="data:image/webp;base64,{data}"{hidden}>'
        )
    span = f'max="{len(times) - 1}" value="{first}"'
    control = f'<input type="range" {span} style="width:80%" oninput="{SWITCH}">'
    return f'<div class="day"><label>Time {control}</label><br>{"".join(images)}</div>'
