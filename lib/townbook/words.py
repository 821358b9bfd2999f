"""The sentences and tables of the town's notebooks, from the results of this run."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import HTML, display
from markupsafe import escape

from compendium.text import DOLLAR, listed, number, table, verbatim
from stackair import Scenario, tables

LISTED = 8  # streets
RESTS_ON = {
    "cleaner vehicles": "the fleet, and on what a renewal is taken to cost",
    "fewer trips": "`drivers.elasticity`, which says how readily trips are given up",
    "other routes": "where people are taken to live, and on the roads that the map holds",
    "smoother flow": "the signals' timings, and on how the emission curves depend on speed",
}
FRONT = {"social cost": "+.2%", "exposure": "+.2%", "people above the limit": ",.0f"}


def as_typed(text: str) -> None:
    """Shows a report that the library wrote."""
    page = str(escape(text)).replace("$", DOLLAR)
    display(HTML(f'<pre style="white-space:pre-wrap">{page}</pre>'))


def assumptions(report: str) -> pd.DataFrame:
    """The lines of an import's report that say what it assumed, or warns of."""
    notes = re.findall(r"^  (assumed|warning) +(.*)", report.replace("\n" + " " * 13, " "), re.M)
    return pd.DataFrame(notes, columns=["", "The import's notes"])


def total(results: xr.Dataset, key: str) -> xr.DataArray:
    """The year's, or else the period's."""
    return results.get(f"year_{key}", results[key])


def span(results: xr.Dataset) -> str:
    return "in a year" if "year_emitted" in results else "in the period"


def by_street(scenario: Scenario, columns: dict[str, xr.DataArray], how: str) -> pd.DataFrame:
    """The streets that lead in the first column. `how` combines their roads."""
    streets = [road.name or name for name, road in scenario.roads.items()]
    frame = pd.DataFrame(
        {label: values.values.ravel() for label, values in columns.items()}, streets
    )
    return frame.groupby(level=0).agg(how).nlargest(LISTED, next(iter(columns)))


def traffic(today: xr.Dataset) -> Iterator[str]:
    one, name = today.isel(strategy=0), "residual" if "residual" in today else "gap"
    found, sought = float(one[name]), json.loads(today.input_settings)[name]
    trips = float(one.trips.sum())
    minutes, free = (
        60 * float(one[k] @ one.trips) / trips for k in ("travel_time", "free_flow_time")
    )
    yield (
        f"The {trips:,.0f} trips take {number(one.vehicle_hours)} vehicle-hours and cover "
        f"{number(one.vehicle_km)} km. A trip takes {minutes:.1f} minutes on average, against "
        f"{free:.1f} on empty roads without signals."
    )
    if name == "residual":
        yield f"The spread of their choices leaves a gap of {float(one.gap):.1%}."
    if found <= sought:
        yield f"The {name} is {100 * found:.2g}%, within the {100 * sought:.3g}% that was sought."
    else:
        yield (
            f"**The drivers did not settle:** the {name} is {found:.2%}, and "
            f"{100 * sought:.3g}% was sought. Raise `equilibrium.iterations`."
        )


def air(scenario: Scenario, today: xr.Dataset, unit: str) -> Iterator[str]:
    one, exposure = today.isel(strategy=0), scenario.air.exposure
    over = "the people" if exposure.population else "the region" if exposure.region else "the map"
    over += " and the year" * bool(scenario.year)
    yield (
        f"Traffic emits {number(total(one, 'emitted'))} kg of NOx {span(one)}. "
        f"The exposure, as a mean over {over}, is "
        f"**{number(one.pollution)} {unit}**."
    )
    if one.queue_pollution > 0.01 * one.pollution:
        yield f"Queues at the entries cause {float(one.queue_pollution / one.pollution):.0%} of it."
    if not scenario.fleet:
        yield "The scenario has no `fleet`, so it uses the paper's emission factors, which are low."
    if not scenario.air.mixing:
        yield "It has no `air.mixing`, so this is a mass over an area, and not what people breathe."
    elif not scenario.air.background:
        yield "For NO₂, give `air.background`."


def levers(scenario: Scenario) -> pd.DataFrame:
    kinds = ("green", "speed_limits", "charges", "closures", "renewals")
    rows = {kind: names for kind in kinds if (names := list(getattr(scenario.levers, kind)))}
    return pd.DataFrame(
        [(len(names), ", ".join(names[:4]) + ", …" * (len(names) > 4)) for names in rows.values()],
        list(rows),
        ["levers", "names"],
    )


def question(scenario: Scenario) -> str:
    if limit := scenario.leader.no2_limit:
        return (
            "The search seeks the least social cost at which no home's annual mean NO₂ is above "
            f"{limit:g} µg/m³."
        )
    rise, most = scenario.leader.max_travel_rise, scenario.leader.max_travel_cost
    counted = "Vehicle-hours"
    if scenario.drivers or scenario.levers.renewals:
        counted = "The drivers' hours, with all other social costs counted as time,"
    caps = [] if rise is None else [f"may rise by {100 * rise:.3g}%"]
    caps += [] if most is None else [f"may reach {number(most)}"]
    cap = f"{counted} {' and '.join(caps)}." if caps else "Its usual cap on cost holds."
    return f"The search seeks the least exposure. {cap}"


def objective(scenario: Scenario) -> str:
    what, missed = "the exposure, plus a part of its rise under the worst other wind", "cap"
    if scenario.leader.no2_limit:
        what, missed = "the social cost in hours", "limit"
    return (
        f"The objective is {what}, and a small price on each measure. "
        f"Trials that miss the {missed} are not drawn. At the end of each phase, a larger mark "
        "shows its best."
    )


def effects(results: xr.Dataset) -> pd.DataFrame:
    labels = {
        "pollution": "exposure",
        "emitted": "NOx emitted (kg)",
        "vehicle_hours": "vehicle-hours",
        "vehicle_km": "vehicle-km",
        "vehicles_served": "trips",
    }
    before, after = np.transpose([total(results, key) for key in labels])
    change = (after - before) / np.where(before, before, np.nan)
    found = pd.DataFrame({"today": before, "policy": after, "change": change}, [*labels.values()])
    return found.rename_axis(columns=span(results)) if "year_emitted" in results else found


def has_verdict(results: xr.Dataset) -> bool:
    return not tables.verdict(results).startswith("No verdict")


def answer(results: xr.Dataset) -> Iterator[str]:
    yield f"**{verbatim(tables.verdict(results))}**"
    if len(changes := tables.changes(results)):
        change = effects(results).change.fillna(0)
        yield (
            f"Vehicle-hours change by {change['vehicle-hours']:+z.1%}, and total emissions by "
            f"{change['NOx emitted (kg)']:+z.1%}."
        )
        if "class_trips" in results:
            yield from cost(results)
        if tables.gain(results).reliable and change["NOx emitted (kg)"] > change.exposure / 2:
            yield "So the gain rests on where the exposure is counted, more than on less exhaust."
        lost = (
            total(results, "time_cost")[-1] if "time_cost" in results else change["vehicle-hours"]
        )
        if (changes.kind == "green").any() and lost < 0 and not results.get("mended_hours", 0):
            yield "It partly mends today's signal timings, so check first that those are real."


def cost(results: xr.Dataset) -> Iterator[str]:
    """Of the last strategy."""
    first, last = (results.isel(strategy=k) for k in (0, -1))
    trips = float(total(first, "vehicles_served"))
    yield (
        f"Trips change by {float(total(last, 'vehicles_served')) / trips - 1:+z.1%}, and "
        f"{float(total(last, 'renewed')) / trips:.1%} of today's are made in a renewed vehicle."
    )
    part = float(total(last, "social_hours") / total(last, "today_hours"))
    share = f"{part:z.1%} of the value of today's hours"
    if "social_cost" in results:
        money = total(last, "social_cost")
        amount = verbatim(f"{float(money):z,.0f} {money.currency}".strip())
        share = f"{amount} {span(results)}, or {share}"
    yield f"The social cost is {share}."


def responses(results: xr.Dataset) -> None:
    """Shows what the last strategy costs, and how each class responds to it."""
    if "social_cost" in results:
        table(tables.social_cost(results).iloc[:, -1:], ",.0f")
    if "class_trips" in results:
        found = tables.responses(results)
        table(found, dict.fromkeys(found.columns[:-1], ",.0f"))
    if len(sides := tables.zone(results)):
        table(sides, {"change": "+.1%"})


def causes(results: xr.Dataset) -> Iterator[str]:
    parts = tables.gain_parts(results).iloc[: len(RESTS_ON)]
    named = listed(f"{cause} {part:z.1%}" for cause, part in parts.items())
    yield f"These parts of today's exposure add up to the gain: {named}."
    if parts.sum() > 0:
        yield f"The largest rests on {RESTS_ON[str(parts.idxmax())]}."


def front(results: xr.Dataset) -> Iterator[str]:
    found = tables.front(results)
    yield "A **front** shows what each amount of social cost can buy."
    if len(simple := found[found.kind == "simple"]):
        yield "Simple policies are scored as they stand, whatever they cost."
    for name, row in simple.iterrows():
        yield (
            f"“{name}” changes exposure by {row.exposure:+z.1%}, at a social cost of "
            f"{row['social cost']:z.1%}."
        )
    yield tables.rounding(results)


def replaced(pieces: Iterable[dict[str, Any]]) -> str:
    """The keys that the params change, or nothing."""
    changes = [item for piece in pieces for item in piece["changes"].items()]
    keys = [k if k == "fleet" else f"{k}.{key}" for k, section in changes for key in section or ()]
    keys += [k for k, section in changes if section is None]
    return listed(dict.fromkeys(keys)) if keys else ""


def metrics(results: xr.Dataset) -> dict[str, Any]:
    gain = tables.gain(results)
    found = {key: gain[key] for key in ("gain", "low", "high")}
    verdict = "reliable" if gain.reliable else "not reliable" if has_verdict(results) else "none"
    found |= {
        key: float(total(results, key)[-1]) for key in ("social_cost", "renewed") if key in results
    }
    if "home_no2" in results and "kerb_no2" in results:
        found["worst_home_no2"] = tables.no2(results).loc["place", "the worst home"].to_dict()
    return found | {"verdict": verdict, "change": effects(results).change.to_dict()}
