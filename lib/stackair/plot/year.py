"""Figures of a year: its winds, the streets and homes above the limits, and any monitors."""

import textwrap
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stackair.air.climate import SPEEDS
from stackair.air.no2 import ANNUAL
from stackair.base.errors import InputError, of_type
from stackair.plot.air import NO2
from stackair.plot.basemap import LABELLED, draw_roads, map_panels
from stackair.plot.labels import HALO
from stackair.plot.style import literal, panels, styled
from stackair.results import monitors as measured
from stackair.results.compliance import annual_in, caveat
from stackair.results.strategy import scenario_in
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_year import AllSides
from stackair.scenario.summary import weather_counts

PETALS = 12  # wide enough for directions that were rounded to tens of degrees
BANDS = "#9ecae1", "#fdd49e", "#ef6548", "#67000d"  # up to each limit, and above the last


@styled
def wind_rose(scenario: Scenario) -> Figure:
    """How often the year's wind comes from each side, by its speed."""
    year, mixing = of_type(scenario, Scenario, "scenario").year, scenario.air.mixing
    if not (year and mixing):
        raise InputError("is needed for a wind rose, and this scenario has none", "year")
    if isinstance(year.weather, AllSides):
        speed, degrees = np.full(PETALS, year.weather.speed), 360 / PETALS * np.arange(PETALS)
        title, whole = "Assumed: winds from all sides alike", PETALS
    else:
        hours, gaps, calms, aimless, _ = weather_counts(year.weather, mixing.calm_speed)
        (speed, degrees), whole = year.weather.winds(), hours - gaps
        title = f"{whole:,} hours, of which {calms:,} are calm; {gaps:,} more are missing"
        title += f"\n{aimless:,} hours have no direction, and are not drawn" * bool(aimless)
        degrees[speed < mixing.calm_speed] = np.nan
    known = np.isfinite(degrees)
    petal = np.floor(degrees[known] * PETALS / 360 + 0.5).astype(int) % PETALS
    parts = np.zeros((len(SPEEDS) + 1, PETALS))
    np.add.at(parts, (np.searchsorted(SPEEDS, speed[known] / 3.6), petal), 100 / whole)
    figure, [[ax]] = panels(1, 1, (4.8, 4.2), subplot_kw={"projection": "polar"})
    labels = [
        f"up to {SPEEDS[0]}",
        *(f"{a} to {b}" for a, b in pairwise(SPEEDS)),
        f"over {SPEEDS[-1]}",
    ]
    angles, colours = (
        2 * np.pi / PETALS * np.arange(PETALS),
        colormaps["viridis_r"](np.linspace(0, 1, len(parts))),
    )
    for part, top, label, colour in zip(parts, parts.cumsum(axis=0), labels, colours, strict=True):
        ax.bar(angles, part, 1.8 * np.pi / PETALS, top - part, color=colour, label=label)
    ax.set(theta_zero_location="N", theta_direction=-1, title=title)
    ax.set_xticks(np.pi / 2 * np.arange(4), ["N", "E", "S", "W"])
    ax.set_rlabel_position(360 / PETALS * (int(parts.sum(axis=0).argmin()) + 0.5))
    ax.yaxis.set_major_formatter("{x:g}%")
    ax.set_yticks(MaxNLocator(4, integer=True).tick_values(0, parts.sum(axis=0).max() or 1)[1:])
    ax.grid(True)
    figure.legend(loc="outside right center", title="Wind (m/s)")
    return figure


@styled
def compliance(results: xr.Dataset) -> Figure:
    """Each strategy's streets, and any homes, by the limits that their annual NO₂ exceeds."""
    results, scenario = annual_in(results), scenario_in(results)
    kinds = {"kerb": "streets"} | ({"home": "homes"} if "home_no2" in results else {})
    count = results.sizes["strategy"]
    figure, axes = map_panels(
        scenario, *((len(kinds), count) if count > 1 else (1, len(kinds))), side=5.2
    )
    limits = [limit.value for limit in ANNUAL]
    labels = [f"up to {limits[0]:g}", *(f"above {k.value:g}: {k.name}" for k in ANNUAL)]
    for row, (kind, what) in zip(axes.reshape(len(kinds), count), kinds.items(), strict=True):
        for ax, field in zip(row, results[f"{kind}_no2"], strict=True):
            draw_roads(ax, scenario, colors="0.8", linewidths=0.4, zorder=1)
            band = np.searchsorted(limits, field.values)
            if kind == "home":
                band[results.home_people.values == 0] = -1
            size = float(np.clip(2000 / max(len(band), 1), 1.2, 20))
            for k, (colour, label) in enumerate(zip(BANDS, labels, strict=True)):
                x, y = (field[f"{kind}_{axis}"].values[band == k] for axis in "xy")
                ax.scatter(x, y, size * (1 + k / 2), colour, lw=0, label=label, rasterized=True)
            ax.set_title(f"{literal(field.strategy.item())}: {what}")
    legend = figure.legend(
        *axes[0, 0].get_legend_handles_labels(),
        title=textwrap.fill(f"Annual mean {NO2} in µg/m³. {caveat(results)}", 75),
        loc="outside lower center",
        ncols=2,
        fontsize=8,
        title_fontsize=8,
    )
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):  # and not a region's outline
            handle.set_sizes([30])
    return figure


@styled
def monitors(results: xr.Dataset) -> Figure:
    """The first strategy against the monitors. The dotted lines mark a factor of two."""
    table = measured.monitors(results)
    figure, [axes] = panels(1, 2, (3.6, 3.9))
    for ax, gas, title in zip(axes, ("NO₂", "traffic's NOx"), (NO2, "Traffic's NOx"), strict=True):
        theirs, ours = table[gas].to_numpy().T
        ends = np.array([min(theirs.min(), 0), 1.2 * max(theirs.max(), ours.max(), 1)])
        for slope, style in ((1, "-"), (0.5, ":"), (2, ":")):
            ax.plot(ends, slope * ends, color="0.5", lw=0.8, ls=style)
        ax.plot(theirs, ours, "o", color="C0", ls="")
        for name, *place in (
            zip(table.index, theirs, ours, strict=True) if len(table) <= LABELLED / 2 else ()
        ):
            ax.annotate(
                literal(name), place, (4, 4), textcoords="offset points", size=7, path_effects=HALO
            )
        ax.set(xlim=ends, ylim=ends, aspect="equal", title=f"{title}, annual mean")
        ax.set(xlabel="Measured (µg/m³)", ylabel=f"{table[gas].columns[1].capitalize()} (µg/m³)")
    return figure
