"""The trade-off, the ensemble, other winds and refinement."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from stackair.plot.style import POLLUTION, TRAVEL, literal, panels, styled

MARKERS = "osD^v<>ph*"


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
    figure.legend(loc="outside right center")
    return figure


@styled
def bound_curve(points: pd.DataFrame) -> Figure:
    figure, [axes] = panels(1, 2, (4, 3))
    rows = points[points.kind == "lower bound"]
    for ax, cost, label in zip(
        axes, ("pollution", "travel_cost"), (POLLUTION, TRAVEL), strict=True
    ):
        ax.plot(rows.setting, rows[cost], "o-")
        ax.set(xlabel="Lower bound on β (share)", ylabel=label)
    return figure


@styled
def member_costs(changes: xr.Dataset, marks: dict[str, pd.DataFrame]) -> Figure:
    """Members' changes from their baselines. `marks` have a row for each policy, in that form."""
    figure, [axes] = panels(1, 2, (4.2, 2.4), sharey=True)
    policies = changes.compared.values
    for ax, cost, label in zip(
        axes, ("pollution", "travel_cost"), ("pollution", "travel cost"), strict=True
    ):
        values = changes[f"member_{cost}"].transpose("compared", "member").values
        rows = np.arange(len(policies))[:, None] + np.linspace(-0.2, 0.2, values.shape[1])
        ax.plot(values.ravel(), rows.ravel(), ".", color="0.45", label="members")
        for k, (name, mark) in enumerate(marks.items()):
            look = {
                "marker": "D*"[k],
                "ms": 8 + 4 * k,
                "ls": "",
                "color": f"C{3 * k}",
                "mec": "white",
            }
            ax.plot(mark[cost].reindex(policies), range(len(policies)), label=name, **look)
        ax.set(xlabel=f"Change in {label} from the baseline", ylim=(-0.6, len(policies) - 0.4))
        ax.set_yticks(range(len(policies)), [literal(name) for name in policies])
        if np.abs(values).max() > 10:  # a baseline's J_T can be near zero
            ax.set_xscale("symlog", linthresh=1)
            ax.autoscale(axis="x")
        else:
            ax.locator_params("x", nbins=5)
        ax.xaxis.set_major_formatter("{x:,.0%}")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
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
        axes, ("pollution", "travel_cost"), ("$J_P$", "$J_T$"), strict=True
    ):
        for ax, (what, size) in zip(row, sizes.items(), strict=True):
            series = convergence[f"level_{cost}"][convergence.refined == what]
            base = series[series.factor == 1].values
            changes = 100 * ((series.values - base) / np.abs(base)).round(12)
            for k, name in enumerate(series.strategy.values):
                ax.plot(
                    series.factor, changes[:, k], marker=MARKERS[k % 10], ms=4, label=literal(name)
                )
            ax.set(xscale="log", xlabel=f"Factor on the {size}" if cost == "travel_cost" else "")
            ax.set_xticks(series.factor.values, [f"{factor:g}" for factor in series.factor.values])
            ax.xaxis.set_minor_locator(NullLocator())
        row[0].set_ylabel(f"Change in {symbol} (%)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
