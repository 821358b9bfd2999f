"""The summary's lines on a policy: what it changes, what it gains, and who pays."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from stackair.city.datasets.appraisal import (
    MENDING,
    STRATEGIES,
    errors,
    gain_in,
    mended_in,
    relative,
    sought,
)
from stackair.city.datasets.routes import policies_in
from stackair.importers.tables.text import printable
from stackair.report import tables
from stackair.report.changes import changes_in, money
from stackair.report.limit import against_the_limit
from stackair.report.responses import response_lines, trips_served
from stackair.results.settling import measure_of
from stackair.results.strategy import over_the_year, scenario_in
from stackair.scenario.plain_names import names_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy, measures

NOTICED = 0.01  # a relative change that makes somebody worse off, or better
CLEAN = 0.1  # µg/m³: a change at a cleaner home is measured against this
STEADY_LIMITS = (
    "The emission curves take a low speed for stop and go, so a steady 30 km/h looks dirtier here "
    "than it is."
)


def verdict(results: xr.Dataset) -> str:
    """The gain of an appraisal in words, and whether it is reliable. Empty for other results."""
    if "case_pollution" not in results or tuple(results.strategy.values) != STRATEGIES:
        return ""
    if (gain := gain_in(results)).unsettled:
        return _unsettled(results, gain.unsettled)
    limit = against_the_limit(results)
    if results.sizes["case"] == 1:
        return limit or _unchanged(results)
    way = f"{'falls' if gain.value > 0 else 'rises'} by {abs(gain.value):.2%}"
    size = (
        f"Exposure {way if round(gain.value, 4) else 'stays the same'}. Over all cases, and with a "
        f"margin for solver noise, the gain ranges from {gain.low:+.2%} to {gain.high:+.2%}"
    )
    mending = _mending(results)
    if gain.reliable:
        return f"{limit} {size}, so it is reliable.{mending}".lstrip()
    jam = ", and in one the policy ends in gridlock" * gain.jammed
    return f"{limit} No reliable gain was found. {size}{jam}.{mending}".lstrip()


def _mending(results: xr.Dataset) -> str:
    if not (hours := float(results.get("mended_hours", 0))):
        return ""
    return (
        " These figures give no credit for merely mending signal timings that were assumed. That "
        f"takes a further {mended_in(results):.2%} off the exposure, and saves "
        f"{hours / float(results.case_vehicle_hours[0, 0]):.2%} of today's hours."
    )


def _unsettled(results: xr.Dataset, cases: list[str]) -> str:
    gaps = errors(results).sel(case=cases)
    worst, gap = cases[int(np.argmax(gaps.values))], float(gaps.max())
    wanted = 100 * float(sought(results).sel(case=worst))
    how = (
        f"the {measure_of(results)} is {gap:.2%}, and {wanted:.3g}% was sought"
        if gap < np.inf
        else "trips do not end"
    )
    return (
        f"No verdict: the drivers did not settle into an equilibrium in {len(cases)} of "
        f"{results.sizes['case']} cases. In the case “{worst}” {how}. So no change that is given "
        "here is reliable. Allow more iterations."
    )


def _unchanged(results: xr.Dataset) -> str:
    if "trial_value" not in results:
        return "The policy is empty, so nothing is changed."
    if "trial_settled" in results and (lost := int((results.trial_settled == 0).sum())):
        return (
            f"No verdict: the search changes nothing, but the drivers did not settle in {lost} of "
            f"its {results.sizes['trial']} trials. It may have missed a gain. "
            "Allow more iterations."
        )
    today = float(results.case_pollution.isel(strategy=0, case=0))
    least = float(results.trial_pollution.where(results.trial_value.notnull(), today).min())
    return "No reliable gain was found, so nothing is changed." + (
        f" The cleanest trial within the cap seemed to gain {1 - least / (today or 1):.1%}, but no "
        f"change gained enough at a tighter {measure_of(results)} and in the other cases."
    ) * (least < (1 - NOTICED / 2) * today)


def policy_lines(scenario: Scenario, results: xr.Dataset) -> list[str]:
    """Of two strategies with trips."""
    changes, appraised = changes_in(results), verdict(results)
    lines, whole = [appraised] if appraised else [], over_the_year(results)
    if changes:
        lines += [
            "",
            "Changes:",
            *(f"{k:3}. {printable(c.text)}" for k, c in enumerate(changes, 1)),
        ]
    if scenario.fleet and (
        scenario.levers.speed_limits or any(p.speed_limits for p in policies_in(results).values())
    ):
        lines.append(STEADY_LIMITS)
    lines += ["", _source(whole, bool(appraised) and gain_in(results).reliable)]
    if changes and "spared" in results:
        lines += _parts(results)
    # Vehicle-hours also fall when trips do.
    lost = whole.time_cost[-1] if "time_cost" in whole else relative(whole.vehicle_hours)
    if any(change.kind == "green" for change in changes) and lost < 0:
        lines.append(
            "Drivers save time, so this partly mends today's signal timings: check those first."
        )
    held = float(results.mean_queue[-1] - results.mean_queue[0]) * scenario.time.horizon
    if held > NOTICED / 10 * results.vehicle_hours[0]:
        lines.append(
            f"Drivers queue for {held:,.1f} more vehicle-hours at the entries, where exhaust may "
            "count for less than on the streets."
        )
    if window := scenario.air.exposure.window:
        lines.append("Exposure counts only from hour {:g} to hour {:g}.".format(*window))
    if scenario.year:
        lines.append(
            "Those changes are a year's. The times and charges of trips below are the period's."
        )
    lines += _worse_off(scenario, results)
    if changes and "class_trips" in results:
        lines += response_lines(scenario, whole)
    if appraised and changes:
        cases = tables.cases(results)
        short = (errors(results) > sought(results)).to_pandas()
        lines += ["", *_rows("Cases", cases, short)]
    if appraised and "price_pollution" in results:
        front = tables.yardstick(results).rename("price {:g}".format)
        lines += [
            "",
            "For comparison, damage-cost pricing: every road is charged for its damage.",
        ]
        lines += _rows("", front, tables.unsettled_prices(results))
    return lines + _front(results) if appraised else lines


def _parts(results: xr.Dataset) -> list[str]:
    parts = tables.gain_parts(results)
    lines = ["", "Where the gain comes from, in parts of today's exposure:"]
    lines += [
        f"  {cause:26}{part:+z17.2%}" + "  (does not count)" * (cause == MENDING)
        for cause, part in parts.items()
    ]
    return [*lines, ""]


def _front(results: xr.Dataset) -> list[str]:
    if len(table := tables.front(results)) <= len(STRATEGIES):
        return []
    formats = dict(zip(tables.COLUMNS.values(), ("+z.2%", "+z.2%", ",.0f", ".2f"), strict=True))
    columns = {name: max(len(name) + 2, 13) for name in formats if name in table}
    lines = ["", f"{'Other policies':28}" + "".join(f"{k:>{w}}" for k, w in columns.items())]
    for label, row in table.iterrows():
        cells = (f"{format(row[name], formats[name]):>{width}}" for name, width in columns.items())
        lines.append(f"  {label:26}" + "".join(cells))
    return [*lines, *filter(None, [rounding(results)])]


def rounding(results: xr.Dataset) -> str:
    """Of an appraisal: what the search lost by a short list of legal values, if that is known."""
    table = tables.front(results).set_index("kind")
    if "unrounded" not in table.index or not changes_in(results):
        return ""
    free, own = table.loc["unrounded"], table.loc["policy"]
    [policy] = results.front_policy.values[results.front_kind == "unrounded"]
    count = len([*measures(Policy.parse(json.loads(policy)))])
    found = f"Unrounded, with {count} measure{'s' * (count != 1)}, the search"
    if scenario_in(results).leader.no2_limit:
        worst, costs = free[tables.COLUMNS["worst_no2"]], (k["social cost"] for k in (free, own))
        return (
            f"{found} leaves {worst:.2f} µg/m³ at the worst home, at a social cost of "
            "{:z.2%}. The short list of legal values costs {:z.2%}.".format(*costs)
        )
    lost = 1 - own.exposure / free.exposure if own.exposure > free.exposure < 0 else 0
    return (
        f"{found} gains {-free.exposure:z.2%} at a social cost of {free['social cost']:z.2%}. "
        f"The short list of legal values loses {f'{lost:.0%}' if lost else 'none'} of that gain."
    )


def _rows(title: str, table: pd.DataFrame, unsettled: pd.Series) -> list[str]:
    table = table.drop(columns=["gap", "residual"], errors="ignore")
    rows = [(title, *table.columns)]
    rows += [
        (f"  {label}", *("gridlock" if np.isnan(value) else f"{value:+z.2%}" for value in values))
        for label, values in table.iterrows()
    ]
    return [
        f"{label:28}" + "".join(f"{cell:>17}" for cell in cells) + "  (unsettled)" * short
        for (label, *cells), short in zip(rows, [False, *unsettled], strict=True)
    ]


def _source(results: xr.Dataset, reliable: bool) -> str:
    emitted, exposure = (float(relative(results[key])) for key in ("emitted", "pollution"))
    text = f"{trips_served(results)} Total emissions change by {emitted:+z.2%}"
    if "vehicle_km" in results:
        text += f", and the distance driven by {float(relative(results.vehicle_km)):+z.2%}"
    if reliable and emitted > exposure / 2:
        text += ". So the gain comes mainly from moving exhaust to where it counts for less"
    elif reliable and "trips_made" in results and relative(results.vehicles_served) < exposure / 4:
        text += ". So much of the gain comes from trips that are given up"
    return text + "."


def _worse_off(scenario: Scenario, results: xr.Dataset) -> list[str]:
    trips, rise = results.trips, relative(results.travel_time)
    minutes = 60 * results.travel_time.diff("strategy").isel(strategy=0, drop=True)
    lines = [f"{_part(rise, trips)} of the trips are between zones whose time rises by over 1%."]
    if (rise > NOTICED).any():
        worst = minutes.isel(pair=int(np.argmax(minutes.values)))
        ids = worst.origin.item(), worst.destination.item()
        ends = printable(" to ".join(map(names_of(scenario).__getitem__, ids)))
        lines.append(f"The trips from {ends} lose most: {worst.item():.1f} minutes.")
    if "travel_charge" in results and (charge := results.travel_charge.isel(strategy=-1)).any():
        made = results.trips_made.isel(strategy=-1) if "trips_made" in results else trips
        paid = float(charge @ made) * (scenario.levers.value_of_time or 0)
        dearer = relative(results.travel_time + results.travel_charge)
        lines.append(
            f"Drivers pay {money(scenario, round(paid, 2))} in charges. With those, "
            f"{_part(dearer, trips)} of the trips cost over 1% more."
        )
    if "home_nox" not in results:
        return [*lines, "To see which people are worse off, give air.mixing and a population."]
    # Those outside an exposure region too, who are the likeliest to lose.
    rows, (before, after) = scenario.air.exposure.population or (), results.home_nox
    people = xr.DataArray([count for _, _, count in rows], dims="home")
    rise = (after - before) / before.clip(min=CLEAN)
    return [
        *lines,
        f"{_part(rise, people)} of the people breathe over 1% more of traffic's NOx, and "
        f"{_part(-rise, people)} over 1% less. The largest rise at a home is "
        f"{max(float(results.home_nox.diff('strategy').where(people > 0).max()), 0):.2f} µg/m³.",
    ]


def _part(rise: xr.DataArray, weights: xr.DataArray) -> str:
    return f"{float(weights.where(rise > NOTICED).sum() / weights.sum()):.0%}"
