"""What is left of each policy's gain in a more real city, and what levers gain there."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from compendium.datasets import labels, quantity
from compendium.paper import OURS, TODAY
from compendium.studies.steps import AIR, FLEET, GIVEN, TRIPS
from compendium.text import change, verbatim
from stackair import EquilibriumSettings, Game, GridlockError, InputError, Outcome, tables

AGAIN = "Searched again"
EVERYONE, MIDDLE = "the whole city", "its middle"
MEASURED = {
    "pollution": "exposure",
    "emitted": "emissions",
    "vehicle_hours": "vehicle-hours",
    "vehicles_served": "vehicles served",
}
GAIN = {"gain": "gain", "low": "least gain", "high": "greatest gain"}
CUT_OFF, JAMMED = "leaves some trips with no route", "leaves trips that never end"
Failures = dict[str, str]


def selfish(
    game: Game, given: Mapping[str, Outcome], gap: float
) -> tuple[dict[str, Outcome], Failures]:
    """The equilibrium under each strategy's restrictions, or else why there is none."""
    found, failures, settings = {}, {}, EquilibriumSettings(gap=gap)
    for name, outcome in given.items():
        try:
            found[name] = game.best_response(outcome.restrictions, settings=settings, progress=None)
        except InputError as error:
            if not isinstance(error, GridlockError) and error.key != "restrictions":
                raise
            failures[name] = JAMMED if isinstance(error, GridlockError) else CUT_OFF
    return found, failures


def changes(results: xr.Dataset | None) -> pd.DataFrame:
    """Each policy against no intervention. NaN for one that is not among the `results`."""
    table = pd.DataFrame(np.nan, [TODAY, *OURS.values(), AGAIN], list(MEASURED))
    if results is not None:
        table.update(results[list(MEASURED)].to_pandas())
    return (table / table.loc[TODAY] - 1).drop(TODAY)


def dataset(
    by_step: Mapping[str, pd.DataFrame], failures: Failures, appraisals: Mapping[str, xr.Dataset]
) -> xr.Dataset:
    policies = next(iter(by_step.values())).index
    found = {
        f"{key}_change": quantity(
            "step policy", [t[key] for t in by_step.values()], "1", f"relative change in {label}"
        )
        for key, label in MEASURED.items()
    }
    why = [failures.get(name, failures.get(TODAY, "")) for name in policies]
    found["failure"] = labels("policy", why, "why it has no result with trips")
    gains = pd.DataFrame([tables.gain(results) for results in appraisals.values()]).astype(float)
    for key, label in (GAIN | {"reliable": "1 if the range leaves out zero"}).items():
        found[f"lever_{key}"] = quantity("question", gains[key], "1", label)
    for key in ("emitted", "vehicle_hours"):
        rises = [float(r[key][1] / r[key][0] - 1) for r in appraisals.values()]
        found[f"lever_{key}"] = quantity(
            "question", rises, "1", f"relative change in {MEASURED[key]}"
        )
    kinds = [tables.changes(results).kind for results in appraisals.values()]
    found["lever_changes"] = quantity("question", [*map(len, kinds)], "1", "changes that are made")
    retimed = [(made == "green").sum() for made in kinds]
    found["lever_signals"] = quantity("question", retimed, "1", "of those, timings of signals")
    coords = {
        "step": labels("step", by_step, "model"),
        "policy": labels("policy", policies, "name of the policy"),
        "question": labels("question", appraisals, "where the exposure counts"),
    }
    return xr.Dataset(found, coords)


def table(realism: xr.Dataset, key: str = "pollution") -> pd.DataFrame:
    frame = realism[f"{key}_change"].to_pandas()
    return frame.rename_axis(index=None, columns=f"Change in {MEASURED[key]}")


def levers_table(realism: xr.Dataset) -> pd.DataFrame:
    columns = GAIN | {key: MEASURED[key] for key in ("emitted", "vehicle_hours")}
    frame = pd.DataFrame({v: realism[f"lever_{k}"].to_pandas() for k, v in columns.items()})
    return frame.rename_axis(index=None, columns="Levers, for")


def remains(realism: xr.Dataset) -> Iterator[str]:
    """A sentence for each of the two policies, and one for a new search."""
    exposure = table(realism) + 1
    for name in OURS.values():
        given, fleet, air, trips = exposure[name][[GIVEN, FLEET, AIR, TRIPS]]
        yield (
            f"As given, the {name.lower()} policy's exposure is {change(given, 1)} that of no "
            f"intervention. With real emissions it is **{change(fleet, 1)}** it, and with real air "
            f"too, **{change(air, 1)}**."
        )
        if np.isnan(trips):
            yield f"With trips, it {realism.failure.sel(policy=name).item()}."
        else:
            yield f"With trips as well, it is **{change(trips, 1)}**."
    emitted = table(realism, "emitted").loc[FLEET]
    if ((exposure.loc[FLEET] < 1) & (emitted > 0)).any():
        yield (
            "Where exposure falls while emissions rise, the extra exhaust is emitted where it "
            "hardly counts, such as in a queue at the edge of the map."
        )
    again = realism.sel(step=AIR, policy=AGAIN)
    yield (
        "Restrictions that are searched again for real emissions and air change exposure by "
        f"{float(again.pollution_change):+z.1%}, vehicle-hours by "
        f"{float(again.vehicle_hours_change):+z.1%} and vehicles served by "
        f"{float(again.vehicles_served_change):+z.1%}."
    )
    if np.isnan(trips := exposure.loc[TRIPS, AGAIN]):
        yield f"With trips, that policy {again.failure.item()}."
    else:
        yield f"With trips, they change exposure by {trips - 1:+z.1%}."


def survives(realism: xr.Dataset) -> str:
    with_trips = realism.pollution_change.sel(step=TRIPS).to_pandas()
    real = "with real emissions, real air and drivers who have destinations"
    if (best := with_trips.min()) < -0.01:
        cuts = f"the best policy ({str(with_trips.idxmin()).lower()}) cuts exposure by {-best:.1%}"
        return f"**Some of the gain survives:** {real}, {cuts}."
    return f"**The gains do not survive:** {real}, none of these policies cuts exposure by 1%."


def by_levers(realism: xr.Dataset) -> Iterator[str]:
    for question, row in levers_table(realism).iterrows():
        found, where = realism.sel(question=question), verbatim(question)
        span = f"from {row['least gain']:+.1%} to {row['greatest gain']:+.1%}"
        if found.lever_reliable:
            yield (
                f"For {where}, levers cut exposure by **{row.gain:.1%}** ({span}) with every trip "
                f"served. Emissions change by {row.emissions:+z.1%}, and vehicle-hours by "
                f"{row['vehicle-hours']:+z.1%}."
            )
            if row["vehicle-hours"] < 0 and found.lever_signals:
                part = "All" if found.lever_signals == found.lever_changes else "Part"
                yield f"{part} of that gain comes from mending signal timings that we assumed."
        else:
            seems = f": {row.gain:.1%}, but {span}" if found.lever_changes else ""
            yield f"For {where}, levers give **no reliable gain**{seems}."


def metrics(realism: xr.Dataset) -> dict[str, Any]:
    return {
        "exposure": table(realism).to_dict("index"),
        "levers": levers_table(realism).to_dict("index"),
    }
