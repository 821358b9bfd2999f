"""An appraisal as part of a result, and what it says of the gain."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.city.datasets.responses import SOCIAL_HOURS
from stackair.city.policy.appraisal import EMITTED, MASS, Appraisal
from stackair.city.policy.attribution import CAUSES
from stackair.city.policy.cases import BURDEN, ERROR, GAP, HOURS, POLLUTION, rises
from stackair.city.policy.dwellings import Dwellings
from stackair.city.policy.settings import PolicySettings
from stackair.results.settling import measure_of
from stackair.results.sites import names
from stackair.results.strategy import WORST, at_homes
from stackair.results.units import BY_VOLUME
from stackair.results.variables import recorded, variable

STRATEGIES = ("No intervention", "Policy")
MENDING = "mending assumed timings"
ROUNDING = 1e-4  # of J_P: the least noise that is assumed


def with_appraisal(
    results: xr.Dataset, found: Appraisal, settings: PolicySettings, dwellings: Dwellings | None
) -> xr.Dataset:
    measure, units = measure_of(results), results.pollution.units
    described = {
        "vehicle_hours": (HOURS, "h", "time on roads and in queues"),
        "pollution": (POLLUTION, units, "J_P, the mean concentration"),
        "social_hours": (BURDEN, "h", SOCIAL_HOURS),
        "gap": (GAP, "1", "gap of the drivers' equilibrium"),
    } | ({"residual": (ERROR, "1", "its residual")} if measure == "residual" else {})
    cases = np.stack([*found.cases.values()], axis=1)

    def variables(dims: str, rows: Floats, hours: Floats) -> dict[str, xr.Variable]:
        """`hours` are today's."""
        columns = np.moveaxis(rows, -1, 0).copy()
        columns[BURDEN] -= hours
        kind = dims.split()[-1]
        return {
            f"{kind}_{k}": variable(dims, columns[n], *more) for k, (n, *more) in described.items()
        }

    results = results.assign(variables("strategy case", cases, cases[0, :, HOURS]))
    results = results.assign_coords(
        case=names("case", found.cases, "case in which both were solved")
    )
    meaning = f"{measure} at which it counts as settled"
    results[f"case_{measure}_sought"] = variable("case", _sought(results, settings), "1", meaning)
    if dwellings and dwellings.airshed.scenario.leader.no2_limit:
        # A turned wind is no part of the limit, and has the same traffic as the first case.
        own = [name.startswith(("as ", "at ", "demand", "responses")) for name in found.cases]
        worst = np.full(len(own), np.nan)
        worst[own] = dwellings.above(*cases[-1, own, MASS:])["worst_no2"]
        results["case_worst_no2"] = variable("case", worst, BY_VOLUME, f"the policy's {WORST}")
    results = results.assign(
        spared=variable("cause", found.spared, units, "J_P that the policy takes away"),
        mended_hours=variable("", found.mended, "h", "saved by mending assumed signal timings"),
    ).assign_coords(cause=names("cause", [*CAUSES, MENDING], "where that comes from"))
    described["emitted"], today = (EMITTED, "kg", "pollutant emitted"), cases[0, 0, HOURS]
    if settings.prices:
        meaning = "charge on today's routes, as a multiple of their time"
        results = results.assign(variables("price", found.prices, today))
        results["price"] = variable("price", np.array(settings.prices, float), "1", meaning)
    if found.simple:
        rows = np.array([row for _, row in found.simple.values()])
        policies = (json.dumps(policy.plain()) for policy, _ in found.simple.values())
        results = results.assign(variables("simple", rows, today))
        results["simple"] = names("simple", found.simple, "name of the simple policy")
        results["simple_policy"] = variable(
            "simple", np.array([*policies], object), None, "as JSON"
        )
        results = results.assign(
            at_homes("simple", dwellings.above(*rows[:, MASS:]) if dwellings else {})
        )
    return results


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
    unsettled: list[str]  # the cases in which the drivers did not settle

    @property
    def reliable(self) -> bool:
        return self.low > 0 and not self.jammed and not self.unsettled


def errors(results: xr.Dataset) -> xr.DataArray:
    """For each case: the larger of its two gaps, or with `drivers` of its two residuals."""
    return results[f"case_{measure_of(results)}"].max("strategy")


def sought(results: xr.Dataset) -> xr.DataArray:
    """What those may be. The first is the final one, which the prices share."""
    if (name := f"case_{measure_of(results)}_sought") in results:
        return results[name]
    # A result of an earlier release has only its settings.
    given = recorded(results, "settings") if "input_settings" in results.attrs else {}
    settings = PolicySettings.parse({k: given[k] for k in ("gap", "final_gap") if k in given})
    return results.case.copy(data=_sought(results, settings))


def _sought(results: xr.Dataset, settings: PolicySettings) -> Floats:
    """The second case is the looser one."""
    is_loose = np.arange(results.sizes["case"]) == 1
    both = settings.for_noise(), settings.for_reports()
    return np.where(is_loose, *(getattr(one, measure_of(results)) for one in both))


def mended_in(results: xr.Dataset) -> float:
    """The part of J_P that goes by mending assumed timings. No gain includes it."""
    if "spared" not in results:
        return 0.0
    return float(results.spared.sel(cause=MENDING)) / (float(results.pollution[0]) or np.inf)


def gain_in(results: xr.Dataset) -> Gain:
    """The range covers every case, and is widened by how far the gap alone moves the gain."""
    gains = -rises(*results.case_pollution.values) - mended_in(results)
    solved = results.case_pollution.notnull()
    unsettled = results.case.values[errors(results) > sought(results)].tolist()
    if len(gains) == 1:
        return Gain(0.0, 0.0, 0.0, False, unsettled)
    noise = np.fmax(abs(gains[1] - gains[0]), ROUNDING)
    jammed = (solved.isel(strategy=0) & ~solved.isel(strategy=-1)).any()
    low, high = float(np.nanmin(gains) - noise), float(np.nanmax(gains) + noise)
    return Gain(
        float(gains[0]), low, min(high, max(np.nanmax(gains), 1.0)), bool(jammed), unsettled
    )
