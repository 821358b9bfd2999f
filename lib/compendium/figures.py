"""The figures that serve only the report and the studies."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from compendium.comparison import CHANGE, RISE
from stackair.plot import literal, panels, styled

MARKERS = "osD^v<>ph*"
POLLUTION = "Pollution $J_P$ (kg/km²)"
TRAVEL = "Travel cost $J_T$ (weighted vehicle-hours)"
HOURS = "Vehicle-hours"


@styled
def front(points: pd.DataFrame) -> Figure:
    """From studies.tradeoff.points. The steps show the least pollution found under each cap."""
    figure, [[ax]] = panels(1, 1, (7.6, 4.2))
    best = points[points.on_front].sort_values("travel_cost")
    ax.step(best.travel_cost, best.pollution, where="post", color="0.6", lw=1, label="front")
    searched = points[points.kind.isin(["cap", "lower bound"])]
    for (kind, rows), marker in zip(searched.groupby("kind"), "o+", strict=False):
        look: dict[str, Any] = {
            "ls": "",
            "ms": 4 if marker == "o" else 7,
            "color": "0.1",
            "zorder": 4,
        }
        ax.plot(rows.travel_cost, rows.pollution, marker=marker, label=f"under a {kind}", **look)
    for k, (name, row) in enumerate(points.drop(index=searched.index).iterrows()):
        look = {
            "marker": MARKERS[k % 10],
            "color": f"C{k % 6}",
            "ms": 11,
            "ls": "",
            "mfc": "none",
            "mew": 1.6,
        }
        ax.plot(row.travel_cost, row.pollution, label=literal(name), **look)
    ax.set(xlabel=TRAVEL, ylabel=POLLUTION)
    figure.legend(loc="outside right center", labelspacing=0.9)
    return figure


@styled
def bound_curve(points: pd.DataFrame) -> Figure:
    figure, [axes] = panels(1, 2, (4, 3))
    rows = points[points.kind == "lower bound"].sort_values("setting")
    for ax, cost, label in zip(
        axes, ("pollution", "vehicle_hours"), (POLLUTION, HOURS), strict=True
    ):
        ax.plot(rows.setting, rows[cost], "o-")
        ax.set(xlabel="Lower bound on β (share)", ylabel=label)
    return figure


@styled
def effects(marks: Mapping[str, pd.DataFrame], members: Sequence[pd.DataFrame] = ()) -> Figure:
    """Each policy against its baseline. Every table is as comparison.effects gives it."""
    figure, [axes] = panels(1, 2, (4.2, 3.4 if members else 2.4), sharey=True)
    policies = next(iter(marks.values())).index
    rows, below = np.arange(len(policies)), 0.17 if members else 0  # no mark hides a dot
    for ax, column in zip(axes, (CHANGE, RISE), strict=True):
        if members:
            offsets = np.linspace(-0.05, 0.4, len(members))[:, None]
            values = np.ravel([member[column] for member in members])
            dots = {"color": "0.35", "ms": 4.5, "mec": "white", "mew": 0.4}
            ax.plot(values, (rows + offsets).ravel(), "o", label="sampled cities", **dots)
        for k, (name, mark) in enumerate(marks.items()):
            if mark.notna().any(axis=None):
                look = {"ms": 8 + 4 * k, "color": f"C{3 * k}", "mec": "white"}
                ax.plot(mark[column], rows - below - 0.14 * k, "D*"[k], label=name, **look)
        ax.axvline(0, color="0.6", lw=0.8)
        ax.set(ylim=(-0.6, len(policies) - 0.4))
        ax.set_yticks(rows, [literal(name) for name in policies])
        ax.locator_params("x", nbins=5)
    axes[0].set_xlabel("Change in pollution from the baseline")
    axes[0].xaxis.set_major_formatter(PercentFormatter(1))
    axes[1].set_xlabel("Rise in $J_T$ over the baseline (h)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


@styled
def solver_work(runs: pd.DataFrame) -> Figure:
    """Simulations and gradients that each follower solver used, from solvers.table."""
    figure, [[ax]] = panels(1, 1, (5.5, 2.2))
    names = [literal(name) for name in runs.index]
    ax.barh(names, runs.simulations, label="cost alone")
    look = {"hatch": "//", "ec": "white", "label": "with gradient"}
    ax.barh(names, runs.gradients, left=runs.simulations, **look)
    ax.set_xlabel("Traffic simulations")
    ax.invert_yaxis()
    ax.legend()
    return figure


@styled
def by_demand(calibration: xr.Dataset, published: pd.DataFrame) -> Figure:
    """Costs against demand, with the published ones and those at the fitted level."""
    figure, [axes] = panels(1, 3, (3.3, 3.3))
    costs = {"vehicle_hours": HOURS, "travel_cost": TRAVEL, "pollution": POLLUTION}
    for ax, (cost, label) in zip(axes, costs.items(), strict=True):
        for k, name in enumerate(calibration.strategy.values):
            here = calibration.sel(strategy=name)
            ax.plot(here.demand, here[f"swept_{cost}"], ".-", color=f"C{k}", label=literal(name))
            if cost in published:
                ax.axhline(published[cost][name], color=f"C{k}", ls=":", lw=1.2)
            if cost in here:
                ax.plot(here.factor, here[cost], "D", color=f"C{k}", mec="black")
        ax.set(xlabel="Factor on every inflow", ylabel=label)
    if published.notna().any(axis=None):
        ax.plot([], [], ":", color="0.3", lw=1.2, label="the paper's")
    if "pollution" in calibration:
        ax.plot([], [], "D", color="0.6", mec="black", label="searched again at the fitted demand")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


@styled
def by_direction(pollution: xr.DataArray) -> Figure:
    figure, [[ax]] = panels(1, 1, (7.4, 3.4))
    for k, name in enumerate(pollution.strategy.values):
        values = pollution.sel(strategy=name)
        ax.plot(values.direction, values, marker=MARKERS[k % 10], ms=4, label=literal(name))
    ax.set(xlabel="Wind from (degrees clockwise from north)", ylabel=POLLUTION)
    ax.set_xticks(pollution.direction.values[:: max(1, pollution.sizes["direction"] // 8)])
    figure.legend(loc="outside right center")
    return figure


@styled
def refinement(convergence: xr.Dataset) -> Figure:
    """Both costs against each size, as changes from the level at factor 1."""
    figure, axes = panels(2, 3, (2.9, 2.4), sharex="col")
    sizes = {"cells": "cell length", "step": "time step", "mesh": "mesh size"}
    for row, cost, symbol in zip(
        axes, ("pollution", "travel_cost"), ("$J_P$ (%)", "$J_T$ (h)"), strict=True
    ):
        for ax, (what, size) in zip(row, sizes.items(), strict=True):
            series = convergence[f"level_{cost}"][convergence.refined == what]
            base = series[series.factor == 1].values
            scale = np.abs(base) / 100 if cost == "pollution" else 1
            changes = ((series.values - base) / np.where(scale, scale, 1)).round(9)
            for k, name in enumerate(series.strategy.values):
                ax.plot(
                    series.factor, changes[:, k], marker=MARKERS[k % 10], ms=4, label=literal(name)
                )
            ax.set(xscale="log", xlabel=f"Factor on the {size}" if cost == "travel_cost" else "")
            ax.set_xticks(series.factor.values, [f"{factor:g}" for factor in series.factor.values])
            ax.xaxis.set_minor_locator(NullLocator())
        row[0].set_ylabel(f"Change in {symbol}")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


@styled
def remaining(*changes: pd.DataFrame) -> Figure:
    """A panel for each table of relative changes, by step and policy."""
    figure, [axes] = panels(1, len(changes), (3.9, 3.2))
    for ax, frame in zip(axes, changes, strict=True):
        for marker, name in zip("osD", frame, strict=True):
            ax.plot(frame.index, 100 * frame[name], marker=marker, mfc="none", label=name)
        ax.axhline(0, color="0.6", lw=0.6, ls="-", zorder=0)
        ax.set(ylabel=f"{frame.columns.name} (%)", xlim=(-0.3, len(frame) - 0.7))
        ax.set_xticks(range(len(frame)), [textwrap.fill(step, 9) for step in frame.index])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
