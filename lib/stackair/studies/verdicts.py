"""What the studies' results come to, as tables."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import binomtest

HOLDS, FAILS, DEPENDS = "holds", "does not hold", "depends on the inputs"


def claims_table(robustness: xr.Dataset, agreement: float | None = None) -> pd.DataFrame:
    """A verdict needs our city and `agreement` of the members to say the same."""
    ours, share = robustness.claim_holds.values == 1, robustness.member_holds.mean("member").values
    columns = {
        "paper": robustness.claim_paper.values,
        "ours": robustness.claim_ours.values,
        "in our city": np.where(ours, "yes", "no"),
        "in members": share,
        "90% interval": [_interval(row) for row in robustness.member_holds.transpose("claim", ...)],
    }
    if agreement is not None:
        agreed = np.where(ours, share, 1 - share) >= agreement - 1e-9
        columns["verdict"] = np.where(agreed, np.where(ours, HOLDS, FAILS), DEPENDS)
    return pd.DataFrame(columns, index=robustness.claim.values)


def _interval(holds: xr.DataArray) -> str:
    """Wilson's, for the share that ever more members would give."""
    low, high = binomtest(int(holds.sum()), holds.size).proportion_ci(0.9, "wilson")
    return f"{100 * low:.0f}–{high:.0%}"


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
