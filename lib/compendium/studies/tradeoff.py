"""Pollution against travel cost: the sweeps as a dataset, and which points are on the front."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from compendium.datasets import TOTALS, labels, quantity
from stackair import InputError, Outcome, Scenario

COOPERATIVE = "Cooperative"


def feasible(scenario: Scenario, low: float) -> bool:
    """Whether every road's feeders can all get this share."""
    try:
        scenario.replace(leader=scenario.leader.replace(bounds=(low, 1)))
    except InputError:
        return False
    return True


def neighbours(outcomes: Iterable[Outcome], cap: float) -> list[Outcome]:
    """The cleanest under the cap, and the cheapest over it."""
    cheapest = sorted(outcomes, key=lambda found: found.travel_cost)
    under = sorted((o for o in cheapest if o.travel_cost <= cap), key=lambda o: o.pollution)
    return under[:1] + cheapest[len(under) :][:1]


def beaten(travel: np.ndarray, pollution: np.ndarray, spread: pd.Series) -> np.ndarray:
    """Whether another point is no worse in either cost, and better in one beyond the `spread`.

    That is the range over seeds: relative for `pollution`, and in hours for `travel_cost`.
    """
    saved, cleaned = travel[:, None] - travel, pollution[:, None] - pollution
    clear = (saved > spread.travel_cost) | (cleaned > spread.pollution * abs(pollution[:, None]))
    return ((saved >= 0) & (cleaned >= 0) & clear).any(axis=1)


def dataset(
    results: xr.Dataset, swept: Mapping[str, tuple[str, float]], spread: pd.Series
) -> xr.Dataset:
    """`swept` gives the kind and the setting of each strategy that a sweep found."""
    swept = {COOPERATIVE: ("cooperative", np.nan), **swept}
    rows = [swept.get(name, ("given", np.nan)) for name in results.strategy.values]
    chosen = results.strategy.values != COOPERATIVE  # by the drivers themselves
    front = np.zeros(len(rows), dtype="i1")
    front[chosen] = ~beaten(
        results.travel_cost.values[chosen], results.pollution.values[chosen], spread
    )
    return results.drop_dims(["trial", "ranked"], errors="ignore").assign(
        kind=labels("strategy", (kind for kind, _ in rows), "how the strategy was found"),
        setting=quantity("strategy", [v for _, v in rows], "1", "its cap in h, or lower bound"),
        on_front=quantity("strategy", front, "1", "1 if no other strategy clearly beats it"),
    )


def points(tradeoff: xr.Dataset) -> pd.DataFrame:
    columns = ["kind", "setting", *TOTALS, "emitted", "on_front"]
    return tradeoff[columns].to_dataframe().astype({"on_front": bool})
