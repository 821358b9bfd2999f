"""A policy on the map, its junctions one by one, and against damage-cost pricing."""

import math
import textwrap
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from stackair.city.datasets.appraisal import gain_in
from stackair.plot import basemap
from stackair.plot.labels import HALO
from stackair.plot.style import literal, panels, styled
from stackair.report import marks, tables
from stackair.report.changes import Change, changes_in, moved, street
from stackair.report.field import difference_scale, field_in
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

LISTED, JUNCTIONS = 16, 12  # at most
SPREAD = math.radians(38)  # the least angle between two arms of a junction, as drawn


@styled
def policy(results: xr.Dataset) -> Figure:
    """The last strategy's changes, numbered, beside what it does to the air of the first."""
    results = strategies_in(results, "mean_concentration")
    scenario, changes, field = scenario_in(results), changes_in(results), field_in(results)
    figure, [[left, right]] = basemap.map_panels(scenario, 1, 2, side=5.6)
    basemap.draw_roads(left, scenario, colors="0.7")
    marked = marks.marked_roads(scenario, changes)
    for (kind, width), roads in groupby(marked, lambda road: road[1:]):
        label, colour = marks.LOOKS[kind]
        look: dict[str, Any] = {"colors": colour, "linewidths": width, "label": label, "zorder": 5}
        left.add_collection(LineCollection([line for line, _, _ in roads], **look))
    for one in (one for one in changes if one.outline):
        left.fill(*np.transpose(one.outline), fill=False, ls="--", ec="0.15", lw=1, zorder=6)
    for k, (place, anchor) in enumerate(marks.number_places(scenario, changes)):
        left.plot(*np.transpose([place, anchor]), color="0.15", lw=0.8, ls="-", zorder=7)
        box = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": marks.LOOKS[changes[k].kind][1]}
        left.text(*place, str(k + 1), ha="center", va="center", size=7.5, bbox=box, zorder=8)
    if marked:
        figure.legend(*left.get_legend_handles_labels(), loc="outside upper left", ncols=5)
    change = field.values[-1] - field.values[0]
    top = difference_scale(change)
    look = {"cmap": "RdBu_r", "norm": Normalize(-top, top), "rasterized": True}
    image = right.pcolormesh(field.x, field.y, change, **look)
    label = f"{field.label}, change ({field.unit})".replace("₂", "$_2$")
    basemap.colour_bar(image, right, label, "both")
    first, last = (literal(results.strategy.values[k]) for k in (0, -1))
    left.set_title(f"{last}: {'what changes' if changes else 'nothing changes'}")
    right.set_title(f"{last}, against {first}")
    width, height = figure.get_size_inches()
    listed = [
        line
        for k, one in enumerate(changes[:LISTED], 1)
        for line in textwrap.wrap(f"{k}. {one.text}", int(15 * width), subsequent_indent="     ")
    ]
    listed += [f"and {len(changes) - LISTED} more"] * (len(changes) > LISTED)
    figure.supxlabel(literal("\n".join(["", *listed])), x=0.02, ha="left", size=8)
    figure.set_size_inches(width, height + 0.14 * len(listed))
    return figure


@styled
def junctions(results: xr.Dataset) -> Figure:
    """A sketch of each junction that the last strategy changes, with each approach's share."""
    scenario = scenario_in(results)
    changed = [(k, one) for k, one in enumerate(changes_in(results), 1) if one.shares]
    shown = changed[:JUNCTIONS]
    columns = min(max(len(shown), 1), 3)
    figure, axes = panels(max(math.ceil(len(shown) / columns), 1), columns, (3.7, 3.1))
    for ax in axes.flat:
        ax.set(aspect="equal", xlim=(-2.3, 2.3), ylim=(-1.7, 1.7))
        ax.set_axis_off()
    for ax, (number, change) in zip(axes.flat, shown, strict=False):
        _sketch(ax, scenario, change)
        what = f"room on {street(scenario, change.onto)}" if change.onto else "green"
        ax.set_title(literal(textwrap.fill(f"{number}. {change.place}: {what}", 42)), size=9)
    if not shown:
        figure.text(0.5, 0.5, "No junction is changed", ha="center")
    if len(changed) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(changed)}; the summary has more", size=9)
    return figure


def _sketch(ax: Any, scenario: Scenario, change: Change) -> None:
    """Arms of one length, near their true bearings. North is up."""
    arms = {k: network.heading(scenario, scenario.roads[k]) + math.pi for k in change.shares}
    if change.onto:
        arms[change.onto] = network.heading(scenario, scenario.roads[change.onto], (0, 0.4))
    for name, angle in zip(arms, _fanned(np.array([*arms.values()])), strict=True):
        way, text = np.array([math.cos(angle), math.sin(angle)]), street(scenario, name)
        text, ends, colour, width = textwrap.fill(text, 18), (way, 0.1 * way), "0.6", 3.0
        if name in change.shares:
            before, after = change.shares[name]
            colour = "C2" if after > before + 1e-3 else "C3" if after < before - 1e-3 else "0.3"
            text, ends, width = (
                f"{text}\n{moved(before, after)}",
                (0.2 * way, way),
                1 + 5 * np.nan_to_num(after, nan=0.5),
            )
        style = {"arrowstyle": "-|>", "color": colour, "lw": width, "joinstyle": "miter"}
        ax.annotate("", *ends, arrowprops=style)
        ha, va = (
            ("right", "center", "left")[_side(way[0])],
            ("top", "center", "bottom")[_side(way[1])],
        )
        ax.text(*1.08 * way, literal(text), ha=ha, va=va, size=8).set_in_layout(False)


def _side(component: float) -> int:
    return 1 + int(component > 0.3) - int(component < -0.3)


def _fanned(angles: Any) -> Any:
    """Neighbours pushed apart, so that their labels have room."""
    order = np.argsort(angles := angles % math.tau)
    ring, least = angles[order], min(SPREAD, math.tau / len(angles))
    for _ in range(50):
        lack = np.maximum(least - np.diff(ring, append=ring[0] + math.tau), 0) / 2
        ring += np.roll(lack, 1) - lack
    return ring[np.argsort(order)]


@styled
def yardstick(results: xr.Dataset) -> Figure:
    """Of an appraisal: exposure against time, for each price on damage and for the policy.

    Where drivers lose more than time, it is against the social cost.
    """
    front, own = tables.yardstick(results).dropna(), tables.cases(results).iloc[0]
    gain, (figure, [[ax]]) = gain_in(results), panels(1, 1, (5.6, 3.8))
    cost, label = "vehicle-hours", "Change in vehicle-hours"
    if "social cost" in front:
        cost, label = "social cost", "Social cost, as a share of the value of today's hours"
    x, y = np.r_[0, front[cost]], np.r_[0, front.exposure]
    ax.plot(x, y, "o-", ms=4, label="Every road charged for its damage, at these prices")
    if len(short := front[tables.unsettled_prices(results)[front.index]]):
        hollow = {"ms": 6, "mfc": "white", "mec": "C0", "label": "The drivers did not settle"}
        ax.plot(short[cost], short.exposure, "o", **hollow)
    last = np.zeros(2)
    for price, *point in zip(front.index, x[1:], y[1:], strict=True):
        if np.hypot(*(point - last) / (np.ptp(x) or 1, np.ptp(y) or 1)) > 0.06:
            last = np.array(point)
            text = {"textcoords": "offset points", "ha": "center", "path_effects": HALO}
            ax.annotate(f"{price:g}", point, (0, 6), size=8, color="C0", **text)
    ax.margins(0.05, 0.1)
    spread = [[gain.high - gain.value], [gain.value - gain.low]]
    look: dict[str, Any] = {
        "fmt": "D",
        "color": "C3",
        "capsize": 3,
        "label": "The policy, with its range",
    }
    look["label"] += " (unsettled)" * bool(gain.unsettled)
    ax.errorbar(own[cost], own.exposure, spread, **look)
    for line in (ax.axhline, ax.axvline):
        line(0, color="0.6", lw=0.6, ls="-", zorder=0)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=label, ylabel="Change in exposure")
    figure.legend(loc="outside lower center", fontsize=8)
    return figure
