"""What the searches cost and what they found."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stackair.plot.style import POLLUTION, literal, panels, styled


@styled
def convergence(rounds: Mapping[str, pd.DataFrame]) -> Figure:
    """Leader searches, each as results.tables.search_rounds gives it."""
    figure, axes = panels(1, len(rounds), (4.8, 3.4))
    for ax, (name, table) in zip(axes.flat, rounds.items(), strict=True):
        ga, later = table[table.genetic], table[~table.genetic]
        ax.plot(ga.solves, ga["median"], "s--", ms=3, color="C1", label="GA: median of the round")
        ax.plot(ga.solves, ga.best, "o-", ms=3, color="C0", label="GA: best so far")
        for marker, row in zip("^vxDs*+", later.itertuples(), strict=False):
            ax.plot(row.solves, row.best, marker, color="C3", mfc="none", ms=7, label=row.phase)
        ax.set(title=literal(name), xlabel="Follower solves", ylabel=POLLUTION)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8)
    return figure


@styled
def solver_cost(solvers: xr.Dataset) -> Figure:
    """Simulations and gradients that each follower solver used on one case."""
    figure, [[ax]] = panels(1, 1, (5.5, 2.2))
    names = [literal(name) for name in solvers.solver.values]
    ax.barh(names, solvers.simulations, label="cost alone")
    ax.barh(
        names,
        solvers.gradients,
        left=solvers.simulations,
        hatch="//",
        ec="white",
        label="with gradient",
    )
    ax.set_xlabel("Traffic simulations")
    ax.invert_yaxis()
    ax.legend()
    return figure


@styled
def relative_costs(ratios: pd.DataFrame) -> Figure:
    """Bars for a table with a row for each strategy and columns (cost, source)."""
    costs = list(ratios.columns.unique(0))
    figure, axes = panels(1, len(costs), (4.2, 2.9))
    places = np.arange(len(ratios))
    for ax, cost in zip(axes.flat, costs, strict=True):
        width = 0.8 / ratios[cost].shape[1]
        for k, (source, values) in enumerate(ratios[cost].items()):
            offset = (k + 0.5) * width - 0.4
            bars = ax.bar(places + offset, values, width, label=source, hatch="//" * k, ec="white")
            ax.bar_label(bars, fmt="%.2f", size=8)
        ax.set_xticks(places, [literal(name) for name in ratios.index])
        ax.set_ylabel(f"${cost}$ over that of {literal(ratios.index[0])}")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
