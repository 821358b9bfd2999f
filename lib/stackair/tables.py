"""Tables from a dataset of strategies, as `game.results` gives it."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import xarray as xr

from stackair.air import no2 as chemistry
from stackair.base.errors import InputError
from stackair.base.exporting import on_first_use
from stackair.results.compliance import caveat, compliance, worst_homes, worst_streets
from stackair.results.monitors import correction, monitors
from stackair.results.settling import marked
from stackair.results.strategy import scenario_in, strategies_in
from stackair.results.units import unit_of

if TYPE_CHECKING:
    from stackair.report.responses import responses, social_cost, zone
    from stackair.report.tables import cases, changes, front, gain, gain_parts, yardstick
    from stackair.report.verdict import rounding, verdict

__all__ = [
    "cases",
    "caveat",
    "changes",
    "compliance",
    "correction",
    "costs",
    "front",
    "gain",
    "gain_parts",
    "monitors",
    "no2",
    "receptors",
    "responses",
    "rounding",
    "search_rounds",
    "shares",
    "social_cost",
    "travel_times",
    "verdict",
    "worst_homes",
    "worst_streets",
    "yardstick",
    "zone",
]
_HOMES = dict.fromkeys(
    ("cases", "changes", "front", "gain", "gain_parts", "yardstick"), "report.tables"
)
_HOMES |= dict.fromkeys(("responses", "social_cost", "zone"), "report.responses")
_HOMES |= dict.fromkeys(("rounding", "verdict"), "report.verdict")
__getattr__ = on_first_use(__name__, _HOMES)

_TOTALS = {
    "vehicle_hours": "vehicle-hours",
    "pollution": "J_P ({unit})",
    "travel_cost": "J_T (h)",
    "vehicles_served": "vehicles served",
    "vehicles_kept_out": "vehicles kept out",
    "emitted": "emitted (kg)",
    "year_vehicle_hours": "vehicle-hours a year",
    "year_emitted": "emitted (kg a year)",
    "gap": "gap",
    "residual": "residual",
}


def costs(results: xr.Dataset) -> pd.DataFrame:
    """A row of totals for each strategy."""
    results = strategies_in(results, "pollution")
    if "gap" in results:  # with trips, J_T is the vehicle-hours and nobody is kept out
        results = results.drop_vars(["travel_cost", "vehicles_kept_out"], errors="ignore")
    labels = {k: v.format(unit=unit_of(results.pollution)) for k, v in _TOTALS.items()}
    table = pd.DataFrame({v: results[k].to_pandas() for k, v in labels.items() if k in results})
    if "residual_sought" in results:
        table["settled"] = (results.residual <= results.residual_sought).values
    return table.round({_TOTALS["vehicles_served"]: 0, _TOTALS["vehicles_kept_out"]: 0})


@marked
def shares(results: xr.Dataset, kind: Literal["preference", "restriction"]) -> pd.DataFrame:
    """A row for every turn that has a rival, and a column for each strategy."""
    if kind not in ("preference", "restriction"):
        raise InputError(f"should be 'preference' or 'restriction', got {kind!r}", "kind")
    results = strategies_in(results, kind)
    owner = results.from_road if kind == "preference" else results.to_road
    turns = [results[name].values for name in ("junction", "from_road", "to_road")]
    index = pd.MultiIndex.from_arrays(turns, names=["junction", "from", "to"])
    values = results[kind].transpose("movement", "strategy").values
    table = pd.DataFrame(values, index, results.strategy.values)
    rivals = pd.Series(owner.values).duplicated(keep=False).to_numpy()
    return table[rivals].sort_index(level="junction", sort_remaining=False)


@marked
def travel_times(results: xr.Dataset, *, names: bool = False) -> pd.DataFrame:
    """For each pair of zones: its trips, and their minutes on empty roads and in each strategy.

    With `names`, a zone goes by its district or street in place of its id.
    """
    results = strategies_in(results, "travel_time")
    ends = ["origin", "destination"]
    suffix = "_name" * (names and "origin_name" in results.coords)
    pairs = pd.MultiIndex.from_arrays([results[end + suffix].values for end in ends], names=ends)
    minutes = 60 * results.travel_time.transpose("pair", "strategy").values
    given = {"trips": results.trips.values, "free flow": 60 * results.free_flow_time.values}
    driven = pd.DataFrame(minutes, pairs, results.strategy.values)
    return pd.concat([pd.DataFrame(given, pairs), driven], axis=1)


@marked
def receptors(results: xr.Dataset) -> pd.DataFrame:
    """For each receptor and strategy: traffic's mean NOx, and with a background its NO₂."""
    results = strategies_in(results, "receptor_nox")
    labels = {"receptor_nox": "traffic's NOx (µg/m³)", "receptor_no2": "NO₂ (µg/m³)"}
    columns = {v: results[k].T.to_pandas() for k, v in labels.items() if k in results}
    return pd.concat(columns, axis=1)


@marked
def no2(results: xr.Dataset) -> pd.DataFrame:
    """Mean NO₂ at homes and receptors for each strategy, and then the limit values."""
    results = strategies_in(results, "pollution")
    if (background := scenario_in(results).air.background) is None:
        raise InputError("is needed for NO₂, and these results have none", "air.background")
    ones, rows = np.ones(results.sizes["strategy"]), {}
    rows["place", "background"] = chemistry.no2(chemistry.background_nox(background) * ones)
    if "home_no2" in results:
        homes = results.home_no2.transpose("strategy", "home").values
        people = results.home_people.values
        rows["place", "homes, mean by people"] = np.average(homes, axis=1, weights=people)
        rows["place", "the worst home"] = homes[:, people > 0].max(axis=1)
    if "receptor_no2" in results:
        at = results.receptor_no2.transpose("receptor", "strategy")
        rows |= {("receptor", one.receptor.item()): one.values for one in at}
    rows |= {("annual mean", limit.name): limit.value * ones for limit in chemistry.ANNUAL}
    rows["hourly mean", chemistry.HOURLY.name] = chemistry.HOURLY.value * ones
    columns = pd.Index(results.strategy.values, name="NO₂ (µg/m³)")
    return pd.DataFrame([*rows.values()], pd.MultiIndex.from_tuples(rows), columns)


def search_rounds(results: xr.Dataset) -> pd.DataFrame:
    """A row for each round of each leader search. During the GA, `best` is the best so far."""
    results = strategies_in(results, "pollution")
    columns = ["phase", "solves", "best", "median", "genetic"]
    if "trial_value" not in results:  # no search, or one with nothing to choose
        return pd.DataFrame(columns=["strategy", *columns])
    # The first release stored the trials of one search, without its name.
    owners = results.get("trial_strategy", "Search")
    trials = pd.DataFrame(
        {"strategy": owners, "phase": results.trial_phase, "value": results.trial_value}
    )
    rounds = trials.groupby(["strategy", "phase"], sort=False)
    table = rounds.value.agg(solves="size", best="min", median="median").reset_index()
    genetic, searches = (
        table.phase.str.startswith(("first", "generation")),
        table.groupby("strategy"),
    )
    best = table.best.mask(genetic, searches.best.cummin())
    return table.assign(solves=searches.solves.cumsum(), best=best, genetic=genetic)


def __dir__() -> list[str]:
    return __all__
