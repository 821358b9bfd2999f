"""Where to act."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stackair.base.arrays import Floats
from stackair.plot import basemap
from stackair.plot.flow_map import draw_values
from stackair.plot.style import literal, styled
from stackair.results.strategy import scenario_in
from stackair.results.variables import require
from stackair.scenario.scenario import Scenario

SECONDS, SLOWER, GREENER = 10, 5, 0.05  # the changes that are drawn: s, km/h and a share
COLOURS = "RdBu_r"


@styled
def sensitivity(found: xr.Dataset) -> Figure:
    """Of `game.sensitivity`: what a small charge, a lower speed or another green would do.

    Each road and signal is changed alone. The upper row has exposure, and the lower social cost.
    """
    require(found, "pollution_by_charge")
    scenario, yearly = scenario_in(found), "year_social_cost_by_charge" in found
    levers, by_green = scenario.levers, bool(found.sizes["phase"])
    charge = small_charge(scenario)
    changes = {
        "charge": (charge, f"A charge of {charge:g} {literal(levers.currency)} on a road"),
        "speed": (-SLOWER, f"A road {SLOWER} km/h slower"),
        "green": (
            GREENER,
            f"A shift of {GREENER:.0%} of a signal's green,\nthe way that cuts exposure",
        ),
    }
    money = f"{literal(levers.currency)} {'a year' if yearly else 'in the period'}".strip()
    rows = {
        "pollution": (100 / (float(found.pollution) or np.inf), "Change in exposure (%)"),
        "year_" * yearly + "social_cost": (1, f"Social cost ({money})"),
    }
    figure, axes = basemap.map_panels(scenario, 2, 2 + by_green, side=3.9)
    for row, (name, (scale, label)) in zip(axes, rows.items(), strict=True):
        for ax, (lever, (size, _)) in zip(row, changes.items(), strict=False):
            values = scale * size * found[f"{name}_by_{lever}"]
            if lever == "green":
                drawn = _signals(ax, scenario, found, values.values)
            else:
                own = values.sel(road=list(scenario.roads)).values
                norm = _norm(own)
                drawn = draw_values(ax, scenario, np.clip(own, norm.vmin, norm.vmax), COLOURS, norm)
            look: dict[str, Any] = {"location": "bottom", "shrink": 0.85, "extend": "both"}
            figure.colorbar(drawn, ax=ax, label=label, ticks=MaxNLocator(4), **look)
    for ax, (_, title) in zip(axes[0], changes.values(), strict=False):
        ax.set_title(title.replace("  ", " "), size=9)
    figure.set_figheight(figure.get_figheight() + 1.6)
    return figure


def small_charge(scenario: Scenario) -> float:
    return float(f"{(scenario.levers.value_of_time or 0) * SECONDS / 3600:.1g}")


def _norm(values: Floats) -> Any:
    """A few roads may go beyond it, so that they do not wash out the rest."""
    top = np.quantile(np.abs(values), 0.99) or np.abs(values).max() or 1
    return Normalize(-top, top)


def _signals(ax: Any, scenario: Scenario, found: xr.Dataset, values: Floats) -> Any:
    """Each with the value of the phase whose green cuts exposure most."""
    places, shown = [], []
    for name, signal in scenario.signals.items():
        own = np.flatnonzero(found.signal.values == name)
        shown.append(values[own[np.argmin(found.pollution_by_green.values[own])]])
        ends = (scenario.roads[k].target for roads in signal.phases.values() for k in roads)
        places.append(np.mean([scenario.nodes[node] for node in ends], axis=0))
    basemap.draw_roads(ax, scenario, colors="0.75", linewidths=0.5)
    norm = _norm(sizes := np.abs(shown))
    look = {"cmap": COLOURS, "norm": norm, "edgecolors": "0.3", "linewidths": 0.5, "zorder": 5}
    return ax.scatter(
        *np.transpose(places), 12 + 70 * np.minimum(sizes / norm.vmax, 1), shown, **look
    )
