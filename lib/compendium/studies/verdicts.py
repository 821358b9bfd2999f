"""What the studies' results come to, as tables."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binomtest

HOLDS, FAILS = "holds", "does not hold"
DEPENDS, UNSETTLED = "depends on the inputs", "needs more members"


def claims_table(robustness: xr.Dataset, agreement: float | None = None) -> pd.DataFrame:
    """With an `agreement`, each claim gets a verdict too."""
    ours, members = robustness.claim_holds.values == 1, robustness.member_holds
    # Wilson's, for the share that ever more members would give.
    intervals = [
        binomtest(int(count), members.sizes["member"]).proportion_ci(0.9, "wilson")
        for count in members.sum("member")
    ]
    columns = {
        "paper": robustness.claim_paper.values,
        "ours": robustness.claim_ours.values,
        "in our city": np.where(ours, "yes", "no"),
        "in members": members.mean("member").values,
        "90% interval": [f"{100 * low:.0f}–{high:.0%}" for low, high in intervals],
    }
    if agreement is not None:
        pairs = zip(ours, intervals, strict=True)
        columns["verdict"] = [_verdict(holds, low, high, agreement) for holds, (low, high) in pairs]
    return pd.DataFrame(columns, index=robustness.claim.values)


def _verdict(holds: bool, low: float, high: float, agreement: float) -> str:
    """By whether the share of members that say what our city says is surely that large."""
    least, most = (low, high) if holds else (1 - high, 1 - low)
    if least >= agreement:
        return HOLDS if holds else FAILS
    return DEPENDS if most < agreement else UNSETTLED


def member_changes(robustness: xr.Dataset) -> xr.Dataset:
    """Each member's costs (member, policy), as changes from its own baseline."""
    costs = robustness[["member_pollution", "member_travel_cost"]]
    base = costs.isel(compared=0, drop=True)
    return (costs.isel(compared=slice(1, None)) - base) / abs(base)


def changes(costs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same for each source in a table of pipeline.comparison.costs_beside."""
    relative = ((costs - costs.iloc[0]) / costs.iloc[0].abs()).swaplevel(axis=1)
    labels = {"J_P": "pollution", "J_T": "travel_cost"}
    return {
        source: relative[source].rename(columns=labels).reindex(columns=list(labels.values()))
        for source in relative.columns.unique(0)
    }


def winds_table(robustness: xr.Dataset, baseline: str) -> pd.DataFrame:
    """Each strategy's pollution over the baseline's, under the same wind."""
    kinds = robustness[["pollution", "rose_pollution", "wind_pollution"]]
    ratios = kinds / kinds.sel(strategy=baseline, drop=True)
    columns = {
        "our wind": ratios.pollution,
        "over the rose": ratios.rose_pollution,
        "best direction": ratios.wind_pollution.min("direction"),
        "worst direction": ratios.wind_pollution.max("direction"),
    }
    return xr.Dataset(columns).to_dataframe().rename_axis(columns=f"J_P, of that of {baseline}")


def errors_table(convergence: xr.Dataset) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    for cost, label in (("pollution", "J_P (kg/km²)"), ("travel_cost", "J_T (h)")):
        value, error = convergence[cost].to_pandas(), convergence[f"{cost}_error"].to_pandas()
        columns |= {
            label: value,
            f"{label[:3]} error": error,
            f"{label[:3]} error, relative": error / abs(value),
        }
    return pd.DataFrame(columns).rename_axis(None)


def seed_spread(convergence: xr.Dataset) -> pd.DataFrame:
    """The range over the seeds, relative to the mean."""
    costs = convergence[["seed_pollution", "seed_travel_cost"]]
    spread = (costs.max("run") - costs.min("run")) / abs(costs.mean("run"))
    return spread.to_dataframe().set_axis(["J_P", "J_T"], axis=1)
