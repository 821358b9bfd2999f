"""How the leader's searches went."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from stackair.plot.style import literal, panels, styled
from stackair.results.units import unit_of
from stackair.tables import search_rounds


@styled
def search(results: xr.Dataset, *more: xr.Dataset) -> Figure:
    """A panel for each leader search in these results: the objective against the trials so far."""
    rounds = pd.concat([search_rounds(part) for part in (results, *more)])
    figure, axes = panels(1, max(rounds.strategy.nunique(), 1), (4.8, 3.4))
    if rounds.empty:
        axes[0, 0].set_axis_off()
        figure.text(0.5, 0.5, "No policies were searched", ha="center")
        return figure
    unit = " or ".join(
        dict.fromkeys(unit_of(part.get("trial_value", part.pollution)) for part in (results, *more))
    )
    label = "Objective" if "gap" in results else "Pollution $J_P$"
    markers = dict(zip(rounds.phase[~rounds.genetic].unique(), cycle("^vxDs*+")))
    for ax, (name, table) in zip(axes.flat, rounds.groupby("strategy", sort=False), strict=True):
        ga, later = table[table.genetic], table[~table.genetic]
        if len(ga):
            look: dict[str, Any] = {"ms": 3, "color": "C1", "label": "GA: median of the round"}
            ax.plot(ga.solves, ga["median"], "s--", **look)
            ax.plot(ga.solves, ga.best, "o-", ms=3, color="C0", label="GA: best so far")
        else:
            values = np.concatenate([_values(part, name) for part in (results, *more)])
            ax.plot(1 + np.arange(len(values)), values, ".", color="0.6", label="a trial")
        for phase, solves, best in later.dropna()[["phase", "solves", "best"]].values:
            ax.plot(solves, best, markers[phase], color="C3", mfc="none", ms=7, label=phase)
        ax.set(title=literal(name), xlabel="Follower solves", ylabel=f"{label} ({unit})")
    kinds = {line.get_label(): line for ax in axes.flat for line in ax.lines}
    figure.legend(handles=[*kinds.values()], loc="outside lower center", ncols=3, fontsize=8)
    return figure


def _values(results: xr.Dataset, strategy: Any) -> Any:
    if "trial_strategy" not in results:
        return np.empty(0)
    return results.trial_value.values[results.trial_strategy.values == strategy]
