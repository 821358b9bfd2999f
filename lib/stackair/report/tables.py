"""The tables of a policy and of its appraisal, which `stackair.tables` offers."""

import numpy as np
import pandas as pd
import xarray as xr

from stackair.base.errors import InputError
from stackair.city.datasets.appraisal import (
    MENDING,
    STRATEGIES,
    gain_in,
    mended_in,
    relative,
    sought,
)
from stackair.city.policy.cases import rises
from stackair.report.changes import changes_in
from stackair.report.limit import at_homes_in
from stackair.results.settling import measure_of
from stackair.results.strategy import over_the_year, strategies_in

COLUMNS = {
    "social_hours": "social cost",
    "pollution": "exposure",
    "people_above": "people above the limit",
    "worst_no2": "NO₂ at the worst home",
}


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
    """Of an appraisal: the policy's relative changes in each case, and the larger gap.

    Any social cost is a part of the value of today's hours.
    """
    results = _appraised(results, "case_pollution")
    columns = {
        "exposure": results.case.copy(data=rises(*results.case_pollution.values)),
        "vehicle-hours": relative(results.case_vehicle_hours),
    }
    if "class_trips" in results:
        hours = results.case_vehicle_hours.isel(strategy=0, drop=True)
        columns["social cost"] = results.case_social_hours.isel(strategy=-1, drop=True) / hours
    for name in dict.fromkeys(("gap", measure_of(results))):
        columns[name] = results[f"case_{name}"].max("strategy")
    return pd.DataFrame({label: values.to_pandas() for label, values in columns.items()})


def gain_parts(results: xr.Dataset) -> pd.Series:
    """Of an appraisal: where the gain comes from, in parts of today's exposure that add up to it.

    A last row has what mending assumed signal timings takes away. That is no part of the gain.
    """
    results = _appraised(results, "spared")
    parts = (results.spared / (float(results.pollution[0]) or np.inf)).to_pandas()
    return parts if parts[MENDING] else parts.drop(MENDING)


def front(results: xr.Dataset) -> pd.DataFrame:
    """Of an appraisal: today, the policy, the search's other points and simple policies, by cost.

    Social cost and exposure are relative to today, and give no credit for mending timings. With
    annual NO₂ there are the people above the limit too, and the NO₂ at the worst home.
    """
    results = _appraised(results, "case_pollution")
    reported = results.isel(case=0)
    hours, before = (
        float(reported[f"case_{k}"][0]) or np.inf for k in ("vehicle_hours", "pollution")
    )
    # In the first release, the only social cost was time.
    costs = reported.get("case_social_hours", reported.case_vehicle_hours - hours).values
    own = {
        "social_hours": costs + np.array([0, float(results.get("mended_hours", 0))]),
        "pollution": reported.case_pollution.values + np.array([0, mended_in(results) * before]),
    }
    tables = [
        pd.DataFrame(own | at_homes_in(results), ["Today", "The policy"]).assign(
            kind=["today", "policy"]
        )
    ]
    for dim in (dim for dim in ("front", "simple") if dim in results.dims):
        columns = {k: results[f"{dim}_{k}"].values for k in COLUMNS if f"{dim}_{k}" in results}
        kinds = results.front_kind.values if dim == "front" else "simple"
        labels = np.char.capitalize(kinds) if dim == "front" else results.simple.values
        tables.append(pd.DataFrame(columns, labels).assign(kind=kinds))
    table = pd.concat(tables).dropna(subset="pollution")
    table = table.assign(
        social_hours=table.social_hours / hours, pollution=table.pollution / before - 1
    )
    table = table.sort_values("social_hours", kind="stable")
    return table[~_beaten(table)].rename(columns=COLUMNS)


def _beaten(table: pd.DataFrame) -> np.ndarray:
    """The search's other points for which another legal policy is as good in every column."""
    own = table.kind.isin(["today", "policy"]).to_numpy()
    legal = ~table.kind.isin(["simple", "unrounded"]).to_numpy()
    values, beaten = table.drop(columns="kind").round(6).to_numpy(), np.zeros(len(table), bool)
    for k in np.flatnonzero(legal & ~own):
        beaten[k] = (legal & ~beaten & (values <= values[k]).all(axis=1)).sum() > 1
    return beaten


def yardstick(results: xr.Dataset) -> pd.DataFrame:
    """Of an appraisal: the relative changes at each price on the roads' damage, and the gap."""
    results = _appraised(results, "price_pollution")
    today = over_the_year(results).isel(strategy=0)
    today = today.assign(
        {
            k: today[k] * results.trips.sum() / today.trips.sum()
            for k in ("vehicle_hours", "emitted")
        }
    )
    labels = {"pollution": "exposure", "vehicle_hours": "vehicle-hours", "emitted": "emissions"}
    columns = {
        label: (results[f"price_{key}"] - today[key]) / (float(today[key]) or np.inf)
        for key, label in labels.items()
    }
    if "class_trips" in results:
        columns["social cost"] = results.price_social_hours / today.vehicle_hours
    columns |= {name: results[f"price_{name}"] for name in ("gap", measure_of(results))}
    return pd.DataFrame({label: values.to_pandas() for label, values in columns.items()})


def unsettled_prices(results: xr.Dataset) -> pd.Series:
    """For each price, whether it or today, which it is measured against, did not settle."""
    name = measure_of(results)
    found = results[f"price_{name}"].clip(min=results[name].values[0])
    return (found > sought(results).values[0]).to_pandas()


def _appraised(results: xr.Dataset, name: str) -> xr.Dataset:
    results = strategies_in(results)
    if name not in results or tuple(results.strategy.values) != STRATEGIES:
        raise InputError("is missing: pass the whole of what game.appraise gives", name)
    return results
