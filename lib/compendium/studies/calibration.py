"""One number fitted to the paper: the level of demand, to its baseline's travel cost alone."""

import json
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import brentq

from compendium import comparison, datasets
from compendium.datasets import quantity, stacked
from compendium.paper import Paper
from stackair import Scenario

PRECISION = 1e-5  # of the factor


def fit(
    travel_cost: Callable[[float], float], known: Mapping[float, float], target: float
) -> float:
    """The factor at which the cost meets the target, or NaN if the `known` costs never cross it.

    Of several crossings it takes the one nearest to 1.
    """
    crossings = [
        (a, b) for a, b in pairwise(known) if (known[a] - target) * (known[b] - target) <= 0
    ]
    if not crossings:
        return np.nan
    low, high = min(crossings, key=lambda ends: abs(np.clip(1, *ends) - 1))
    return float(brentq(lambda factor: travel_cost(factor) - target, low, high, xtol=PRECISION))


def dataset(
    scenario: Scenario, sweep: Mapping[float, xr.Dataset], factor: float, fitted: xr.Dataset | None
) -> xr.Dataset:
    """`fitted` are the strategies at the fitted `factor`, if there is one."""
    found = stacked("swept_", "demand", sweep.values())
    found = found.assign_coords(demand=quantity("demand", list(sweep), "1", "factor on the inflow"))
    found["factor"] = quantity("", factor, "1", "factor on the inflow that was fitted")
    if fitted is not None:
        found = found.merge(fitted.drop_dims(["trial", "ranked"], errors="ignore"))
    return found.assign_attrs(title="Calibration", input_scenario=json.dumps(scenario.plain()))


def predictions(calibration: xr.Dataset, default: xr.Dataset, paper: Paper) -> pd.DataFrame:
    """A row for each published cost. All but the first are predictions."""
    sources = {
        "paper": comparison.published_costs(paper),
        "default city": comparison.our_costs(default, paper),
        "calibrated": comparison.our_costs(calibration, paper),
    }
    table = pd.DataFrame({k: v[["travel_cost", "pollution"]].unstack() for k, v in sources.items()})
    table = table.dropna()
    table["miss"] = [
        f"{ours / theirs - 1:+z.1%}" if cost == "pollution" else f"{ours - theirs:+z,.0f} h"
        for (cost, _), theirs, ours in table[["paper", "calibrated"]].itertuples()
    ]
    table["role"] = ["fitted"] + ["predicted"] * (len(table) - 1)
    return table.rename(index=comparison.HEADINGS, level=0).rename_axis([None, None])


def metrics(calibration: xr.Dataset, paper: Paper) -> dict[str, Any]:
    found = {"factor": float(calibration.factor)}
    if calibration.factor.isnull():
        return found
    return found | datasets.metrics(calibration) | comparison.area_metrics(calibration, paper)
