"""An appraisal as part of a result, and what it says of the gain."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.city.policy.cases import rises
from stackair.city.policy.settings import PolicySettings
from stackair.results.sites import names
from stackair.results.variables import recorded, variable

STRATEGIES = ("No intervention", "Policy")
ROUNDING = 1e-4  # of J_P: the least noise that is assumed


def with_appraisal(
    results: xr.Dataset, cases: Mapping[str, Floats], settings: PolicySettings, front: Floats
) -> xr.Dataset:
    described = {
        "vehicle_hours": ("h", "time on roads and in queues"),
        "pollution": (results.pollution.units, "J_P, the mean concentration"),
        "emitted": ("kg", "pollutant emitted"),
        "gap": ("1", "gap of the drivers' equilibrium"),
    }
    by_case = zip(("vehicle_hours", "pollution", "gap"), np.array([*cases.values()]).T, strict=True)
    results = results.assign(
        {f"case_{k}": variable("strategy case", values, *described[k]) for k, values in by_case}
    ).assign_coords(case=names("case", cases, "case in which both were solved"))
    sought = _sought(results, settings)
    results["case_gap_sought"] = variable("case", sought, "1", "gap at which it counts as settled")
    if not (prices := settings.prices):
        return results
    meaning = "charge on today's routes, as a multiple of their time"
    by_price = zip(described.items(), front.T, strict=True)
    return results.assign(
        {f"price_{k}": variable("price", values, *about) for (k, about), values in by_price}
    ).assign_coords(price=variable("price", np.array(prices, dtype=float), "1", meaning))


def relative(values: xr.DataArray) -> xr.DataArray:
    """The last strategy's change, as a part of the first's value. 0 where that is 0."""
    before, after = (values.isel(strategy=k, drop=True) for k in (0, -1))
    return (after - before) / before.where(before != 0, np.inf)


class Gain(NamedTuple):
    """The part of J_P that a policy takes away, and its range."""

    value: float
    low: float
    high: float
    jammed: bool  # whether the policy ends in gridlock in a case where today does not
    unsettled: list[str]  # the cases in which the drivers did not reach the gap that was sought

    @property
    def reliable(self) -> bool:
        return self.low > 0 and not self.jammed and not self.unsettled


def sought_gaps(results: xr.Dataset) -> xr.DataArray:
    """For each case. The first is the final gap, which the prices share."""
    if "case_gap_sought" in results:
        return results.case_gap_sought
    # A result of an earlier release has only its settings.
    given = recorded(results, "settings") if "input_settings" in results.attrs else {}
    settings = PolicySettings.parse({k: given[k] for k in ("gap", "final_gap") if k in given})
    return results.case.copy(data=_sought(results, settings))


def _sought(results: xr.Dataset, settings: PolicySettings) -> Floats:
    """The second case is the looser one."""
    is_loose = np.arange(results.sizes["case"]) == 1
    return np.where(is_loose, settings.for_noise().gap, settings.for_reports().gap)


def gain_in(results: xr.Dataset) -> Gain:
    """The range covers every case, and is widened by how far the gap alone moves the gain."""
    gains, solved = -rises(*results.case_pollution.values), results.case_pollution.notnull()
    short = (results.case_gap > sought_gaps(results)).any("strategy")
    unsettled = results.case.values[short].tolist()
    if len(gains) == 1:
        return Gain(0.0, 0.0, 0.0, False, unsettled)
    noise = np.fmax(abs(gains[1] - gains[0]), ROUNDING)
    jammed = (solved.isel(strategy=0) & ~solved.isel(strategy=-1)).any()
    low, high = float(np.nanmin(gains) - noise), float(np.nanmax(gains) + noise)
    return Gain(
        float(gains[0]), low, min(high, max(np.nanmax(gains), 1.0)), bool(jammed), unsettled
    )
