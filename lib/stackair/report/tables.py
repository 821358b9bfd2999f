"""The tables of a policy and of its appraisal, which `stackair.tables` offers."""

import numpy as np
import pandas as pd
import xarray as xr

from stackair.base.errors import InputError
from stackair.city.datasets.appraisal import STRATEGIES, gain_in, relative, sought_gaps
from stackair.city.policy.cases import rises
from stackair.report.changes import changes_in
from stackair.results.strategy import strategies_in


def changes(results: xr.Dataset) -> pd.DataFrame:
    """What the last strategy changes, in plain words, numbered as on the maps."""
    found = [(change.kind, change.text) for change in changes_in(results)]
    return pd.DataFrame(found, range(1, len(found) + 1), ["kind", "change"])


def gain(results: xr.Dataset) -> pd.Series:
    """Of an appraisal: the part of J_P that the policy takes away, and its range."""
    found = gain_in(_appraised(results, "case_pollution"))
    return pd.Series(
        {"gain": found.value, "low": found.low, "high": found.high, "reliable": found.reliable}
    )


def cases(results: xr.Dataset) -> pd.DataFrame:
    """Of an appraisal: the policy's relative changes in each case, and the larger gap."""
    results = _appraised(results, "case_pollution")
    columns = {
        "exposure": results.case.copy(data=rises(*results.case_pollution.values)),
        "vehicle-hours": relative(results.case_vehicle_hours),
        "gap": results.case_gap.max("strategy"),
    }
    return pd.DataFrame({label: values.to_pandas() for label, values in columns.items()})


def yardstick(results: xr.Dataset) -> pd.DataFrame:
    """Of an appraisal: the relative changes at each price on the roads' damage, and the gap."""
    results = _appraised(results, "price_pollution")
    today = results.isel(strategy=0)
    labels = {"pollution": "exposure", "vehicle_hours": "vehicle-hours", "emitted": "emissions"}
    columns = {
        label: (results[f"price_{key}"] - today[key]) / (float(today[key]) or np.inf)
        for key, label in labels.items()
    }
    return pd.DataFrame(
        {k: v.to_pandas() for k, v in (columns | {"gap": results.price_gap}).items()}
    )


def unsettled_prices(results: xr.Dataset) -> pd.Series:
    """For each price, whether it or today, which it is measured against, missed the gap."""
    return (
        results.price_gap.clip(min=results.gap.values[0]) > sought_gaps(results).values[0]
    ).to_pandas()


def _appraised(results: xr.Dataset, name: str) -> xr.Dataset:
    results = strategies_in(results)
    if name not in results or tuple(results.strategy.values) != STRATEGIES:
        raise InputError("is missing: pass the whole of what game.appraise gives", name)
    return results
