"""Annual NO₂ against the limits: the people and streets above them, and the worst."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from stackair.air import no2
from stackair.base.errors import InputError, whole_number
from stackair.results.settling import marked
from stackair.results.strategy import scenario_in, strategies_in

BESIDE = 0.1  # km: a home further from every street has no street's name


def annual_in(results: xr.Dataset) -> xr.Dataset:
    """Its strategies, provided that they have annual means of NO₂."""
    results = strategies_in(results, "pollution")
    if "kerb_no2" not in results:
        key = "air.background" if "kerb_nox" in results else "year"
        raise InputError("is needed for annual means of NO₂, and these results have none", key)
    return results


def caveat(results: xr.Dataset) -> str:
    """What must be said beside these results' NO₂: its known bias, or that it is no annual mean."""
    return no2.caveat(scenario_in(results))


@marked
def compliance(results: xr.Dataset) -> pd.DataFrame:
    """The people and the km of street above each limit for the annual mean, in each strategy.

    Unless the year has a correction, further columns show the same without the model's known bias.
    """
    results, scenario = annual_in(results), scenario_in(results)
    assert scenario.year and scenario.air.background
    factors = {
        "as modelled": 1.0,
        f"with traffic's NOx × {1 / no2.BIAS:.1f}, for the known bias": 1 / no2.BIAS,
    }
    if scenario.year.correction != 1:
        factors = {f"corrected by {scenario.year.correction:g}": 1.0}
    sizes = {"people": "home_people", "km of street": "kerb_length"}
    background, columns = no2.background_nox(scenario.air.background), {}
    for label, factor in factors.items():
        rows = {}
        for kind, size in ((k, results[name]) for k, name in sizes.items() if name in results):
            nox = results[f"{size.dims[0]}_nox"].transpose("strategy", ...).values
            for limit in no2.ANNUAL:
                above = no2.no2(factor * nox + background) > limit.value
                rows[kind, f"above {limit.value:g} ({limit.name})"] = above @ size.values
            rows[kind, "in all"] = np.full(len(nox), size.values.sum())
        columns[label] = pd.DataFrame(rows, results.strategy.values).T
    return pd.concat(columns, axis=1, names=["annual NO₂, µg/m³", None])


def streets_of(results: xr.Dataset, names: Mapping[str, str] | None = None) -> np.ndarray:
    """Of each kerb's road: what `names` calls it, or else its street's name, or else its id."""
    names = names or {k: road.name or k for k, road in scenario_in(results).roads.items()}
    return np.array([names[road] for road in results.kerb_road.values.tolist()], object)


def streets_of_homes(results: xr.Dataset, names: Mapping[str, str] | None = None) -> np.ndarray:
    """That of each home's nearest kerb."""
    kerbs = KDTree(np.column_stack([results.kerb_x, results.kerb_y]))
    homes = np.column_stack([results.home_x, results.home_y])
    nearest = kerbs.query(homes, distance_upper_bound=BESIDE)[1]
    return np.append(streets_of(results, names), "away from the streets")[nearest]


@marked
def worst_streets(results: xr.Dataset, count: int | None = 10) -> pd.DataFrame:
    """Those with the highest NO₂ in the first strategy, and their km above the EU's limits."""
    results = annual_in(results)
    values = pd.DataFrame(
        results.kerb_no2.transpose("kerb", "strategy").values,
        streets_of(results),
        results.strategy.values,
    )
    columns = {"highest NO₂ (µg/m³)": values.groupby(level=0).max()}
    for limit in no2.ANNUAL[1:]:
        above = (values > limit.value).mul(results.kerb_length.values, axis=0)
        columns[f"km above {limit.value:g}"] = above.groupby(level=0).sum()
    return _first(pd.concat(columns, axis=1).rename_axis("street"), 0, count)


@marked
def worst_homes(results: xr.Dataset, count: int | None = 10) -> pd.DataFrame:
    """The worst home of each street in the first strategy: its x and y, and its NO₂ in each."""
    if "home_no2" not in (results := annual_in(results)):
        raise InputError(
            "is needed for homes, and these results have none", "air.exposure.population"
        )
    homes = results.home_no2.transpose("home", "strategy")
    table = pd.DataFrame(
        np.column_stack([homes.home_x, homes.home_y, homes.values]),
        pd.Index(streets_of_homes(results), name="street"),
        ["x", "y", *results.strategy.values],
    )[results.home_people.values > 0]
    table = _first(table, 2, None)
    return _first(table[~table.index.duplicated()], 2, count)


def _first(table: pd.DataFrame, column: int, count: int | None) -> pd.DataFrame:
    order = np.argsort(-table.iloc[:, column].to_numpy(), kind="stable")
    return table.iloc[order[: None if count is None else whole_number(count, 1, "count")]]
