"""What a policy costs, how the drivers respond, and what changes inside and outside its zone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from stackair.base.errors import InputError
from stackair.city.datasets.routes import policies_in
from stackair.importers.tables.text import printable
from stackair.report.changes import money, outline_of
from stackair.results.settling import marked
from stackair.results.strategy import over_the_year, scenario_in, strategies_in
from stackair.scenario.record import Point
from stackair.scenario.rules import parts_inside
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import measures

PARTS = {
    "time_cost": "time",
    "trip_loss": "trips given up",
    "renewal_cost": "renewals",
    "social_cost": "social cost",
    "charges_paid": "charges, a transfer",
}
NOTICED = 5e-4  # of the trips
DETOURS = 2e-3  # a fall in the gap that is worth a word


@marked
def social_cost(results: xr.Dataset) -> pd.DataFrame:
    """In money, against today, for each strategy. The first three rows add up to the fourth."""
    if "social_cost" not in (results := over_the_year(strategies_in(results))):
        cause = "is missing: it needs trips, levers.value_of_time, and today among the strategies"
        raise InputError(cause, "social_cost")
    table = pd.DataFrame({label: results[key].to_pandas() for key, label in PARTS.items()}).T
    unit = results.social_cost.attrs.get("currency", "") + " a year" * ("year_trips" in results)
    return table.rename_axis(columns=unit.strip() or None)


@marked
def responses(results: xr.Dataset) -> pd.DataFrame:
    """For each vehicle class: today's trips, and what becomes of them in the last strategy."""
    if "class_trips" not in (results := over_the_year(strategies_in(results))):
        raise InputError("is missing: it needs `drivers`, or classes or an area", "class_trips")
    last = results.isel(strategy=-1)
    table = last.class_trips.transpose("vehicle_class", "response").to_pandas()
    table.insert(0, "trips today", table.sum(axis=1))
    table["renewed as"] = last.class_renewed_as.values
    return table.rename_axis(
        index="class", columns="trips a year" if "year_trips" in results else None
    )


def _outlines(results: xr.Dataset) -> list[tuple[Point, ...]]:
    found = (outline_of(one) for _, one in measures([*policies_in(results).values()][-1]))
    return [outline for outline in found if outline]


@marked
def zone(results: xr.Dataset) -> pd.DataFrame:
    """Traffic and air inside and outside the areas and cordons of the last strategy, taken as one.

    It is empty if there are none. `change` is relative, from the first strategy to the last.
    """
    results, rows = over_the_year(strategies_in(results, "road_vehicles")), {}
    if outlines := _outlines(results):
        scenario = scenario_in(results)
        within = parts_inside(scenario, *outlines)
        parts = xr.DataArray([within.get(name, 0.0) for name in scenario.roads], dims="road")
        km = xr.DataArray([scenario.road_length(name) for name in scenario.roads], dims="road")
        homes = np.reshape(scenario.air.exposure.population or (), (-1, 3))
        shape = shapely.union_all([shapely.Polygon(outline) for outline in outlines])
        at_home = shapely.intersects_xy(shape, homes[:, :2])
        for side, part, own in (("inside", parts, at_home), ("outside", 1 - parts, ~at_home)):
            rows[side, "vehicle-km"] = results.road_vehicles @ (part * km)
            rows[side, "NOx emitted (kg)"] = results.road_emitted @ part
            if "home_nox" in results and (people := homes[:, 2] * own).any():
                weights = xr.DataArray(people / people.sum(), dims="home")
                rows[side, "NOx at homes (µg/m³)"] = results.home_nox @ weights
    values = np.reshape([row.values for row in rows.values()], (-1, results.sizes["strategy"]))
    table = pd.DataFrame(
        values, pd.MultiIndex.from_tuples(rows, names=[None] * 2), results.strategy.values
    )
    before = np.where(values[:, 0] > 0, values[:, 0], np.nan)
    return table.assign(change=values[:, -1] / before - 1)


def trips_served(results: xr.Dataset) -> str:
    """A sentence or two on the last strategy's trips."""
    if "trips_made" not in results:
        return "Every trip is served."
    last, today = results.isel(strategy=-1), float(results.trips.sum())
    change, renewed = float(last.trips_made.sum()) / today - 1, float(last.renewed) / today
    drivers = scenario_in(results).drivers
    text = (
        f"Trips change by {change:+z.2%}."
        if drivers and drivers.elasticity
        else "Every trip is served."
    )
    return text + f" {renewed:.1%} of today's are made in a renewed vehicle." * (renewed > NOTICED)


def response_lines(scenario: Scenario, results: xr.Dataset) -> Iterator[str]:
    """For the summary, where a result has its trips by class."""
    last = results.isel(strategy=-1)
    part = float(last.social_hours / last.today_hours)
    share = f"{part:+z.2%} of the value of today's hours"
    yield ""
    if "social_cost" in results:
        cost = money(scenario, round(float(last.social_cost), 2))
        yield f"The social cost is {cost}{' a year' * bool(scenario.year)}, or {share}."
        for label, value in social_cost(results).iloc[:, -1].drop("social cost").items():
            yield f"  {label:26}{value:>z16,.2f}"
    else:
        yield f"The social cost is {share}."
    if (spared := float(results.gap[0] - last.gap)) > DETOURS and scenario.drivers:
        yield (
            f"That counts a saving of about {spared:.1%} of today's hours, since drivers take "
            "fewer of the detours that drivers.spread assumes."
        )
    table = responses(results)
    numbers = table.iloc[:, :-1][table.iloc[:, 0] > 0].rename(index=printable)
    splits = [tuple(row) for row in numbers.div(numbers.iloc[:, 0], axis=0).round(4).to_numpy()]
    if any(split[1] < 1 - NOTICED or split[-1] < -NOTICED for split in splits):
        # The commonest split is given once, for all the classes that share it.
        own = np.array([split != max(splits, key=splits.count) for split in splits])
        own |= (~own).sum() == 1
        rest = [("other classes" if own.any() else "all classes", numbers[~own].sum())]
        widest = len(f"{numbers.iloc[:, 0].sum():,.1f}") + 2
        widths = {label: max(len(label) + 2, 10, widest) for label in numbers}
        yield from (
            "",
            f"{'Trips' + ' a year' * bool(scenario.year):28}"
            + "".join(f"{k:>{w}}" for k, w in widths.items()),
        )
        for label, row in [*numbers[own].iterrows(), *rest * (not own.all())]:
            yield f"  {label:26}" + "".join(f"{row[k]:z{w},.1f}" for k, w in widths.items())
        if len(new := table["renewed as"][table.renews > NOTICED * table.iloc[:, 0]]):
            yield printable(f"Renewed: {'; '.join(f'{k} as {v}' for k, v in new.items())}.")
    if len(sides := zone(results)):
        yield from ("", f"{'The zone':28}{'inside':>14}{'outside':>14}")
        for label, row in (
            sides.change.unstack(0, sort=False).reindex(columns=["inside", "outside"]).iterrows()
        ):
            yield f"  {label:26}" + "".join(
                f"{'–' if np.isnan(v) else f'{v:+z.1%}':>14}" for v in row
            )
