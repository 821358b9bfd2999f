"""The follower's solvers beside each other."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from compendium.datasets import costs, labels, quantity
from stackair import Game, Outcome

COUNTS = {
    "generations": "generations of the GA",
    "simulations": "simulations of the cost alone",
    "gradients": "simulations with a gradient",
}


def dataset(game: Game, runs: Mapping[str, Mapping[str, Outcome]]) -> xr.Dataset:
    """`runs` are by case and then by solver."""
    rows, dims = [list(row.values()) for row in runs.values()], "case solver"
    shares = [game.results(row, frames=0).preference for row in runs.values()]
    found = costs("solver_", dims, rows)
    found["solver_preference"] = quantity(f"{dims} movement", np.array(shares), **shares[0].attrs)
    for key, meaning in COUNTS.items():
        counts = [[outcome.effort[key] for outcome in row] for row in rows]
        found[f"solver_{key}"] = quantity(dims, counts, "1", meaning)
    coords = {
        "case": labels("case", runs, "name of the case"),
        "solver": labels("solver", next(iter(runs.values())), "name of the solver"),
    }
    return xr.Dataset(found, coords)


def table(follower: xr.Dataset, case: str) -> pd.DataFrame:
    """What each solver found for one case, and what it paid."""
    runs = follower.sel(case=case)
    travel = runs.solver_travel_cost.to_pandas()
    work = {key: runs[f"solver_{key}"].to_pandas() for key in COUNTS}
    gap = (travel - travel.min()).round(6)
    return pd.DataFrame({"J_T (h)": travel, "above the best (h)": gap, **work})
