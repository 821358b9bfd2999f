"""What each amount of social cost can buy."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator, PercentFormatter

from stackair.city.policy.dwellings import limit_of
from stackair.plot.style import literal, panels, styled
from stackair.report import tables
from stackair.results.strategy import scenario_in

MARKERS = {"New buses": "v", "Standard zone": "^"}  # of the simple policies; else a square
FAR = 4  # times the search's dearest point. Beyond that the axis of cost is logarithmic


@styled
def front(results: xr.Dataset) -> Figure:
    """Of an appraisal: exposure, and any people above the limit, against social cost.

    The line joins the searched policies that no cheaper one of them beats.
    """
    table, limit = tables.front(results), limit_of(scenario_in(results))
    labels = {"exposure": "Change in exposure"}
    if (name := tables.COLUMNS["people_above"]) in table:
        labels[name] = f"People above {limit:g} µg/m³ of NO$_2$"
    figure, [axes] = panels(1, len(labels), (4.6, 3.9))
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        draw_front(ax, table, column)
        ax.set(xlabel="Social cost, as a share of the value of today's hours", ylabel=label)
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2 * len(axes),
        fontsize=8,
    )
    return figure


def draw_front(ax: Any, table: pd.DataFrame, column: str) -> None:
    """One column of `tables.front` against the social cost."""
    legal, cost = table[~table.kind.isin(["simple", "unrounded"])], tables.COLUMNS["social_hours"]
    looks: list[tuple[Any, dict[str, Any]]] = [
        (
            legal[~legal.kind.isin(["today", "policy"])],
            {"color": "C0", "ms": 4, "label": "Searched at other costs"},
        ),
        (table[table.kind == "today"], {"color": "0.2", "label": "Today"}),
        (table[table.kind == "policy"], {"color": "C3", "marker": "D", "label": "The policy"}),
        (table[table.kind == "unrounded"], {"color": "C3", "mfc": "none", "label": "Unrounded"}),
    ]
    for label in table.index[table.kind == "simple"]:
        look = {"color": "C1", "marker": MARKERS.get(label, "s"), "label": literal(label)}
        looks.append((table.loc[[label]], look))
    best = legal[legal[column] <= legal[column].cummin()]
    ax.plot(best[cost], best[column], "-", color="C0", lw=1)
    for rows, look in (pair for pair in looks if len(pair[0])):
        ax.plot(rows[cost], rows[column], **{"ls": "none", "marker": "o"} | look)
    if table[cost].max() > FAR * (near := max(np.abs(legal[cost]).max(), 0.01)):
        even = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, near)
        beyond = np.outer(10.0 ** np.arange(-2, 3), [1, 2, 5]).ravel()
        beyond = beyond[(beyond > 1.6 * even[-1]) & (beyond < 1.1 * table[cost].max())]
        ax.set_xscale("symlog", linthresh=even[-1], linscale=1.5)
        ax.xaxis.set_major_locator(FixedLocator([*even, *beyond[:: 1 + len(beyond) // 4]]))
        ax.minorticks_off()
        ax.axvline(even[-1], color="0.6", ls=":", lw=1, label="Logarithmic beyond")
    ax.xaxis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):zg}%")
    if column == tables.COLUMNS["pollution"]:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    elif column == tables.COLUMNS["people_above"]:
        ax.set_ylim(-0.04 * (top := max(table[column].max(), 1)), 1.06 * top)
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
