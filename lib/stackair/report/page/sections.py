"""The page's charts and tables on the front, the streets, and who gains and pays."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stackair.city.datasets.appraisal import MENDING
from stackair.city.policy.dwellings import has_annual_no2, limit_of
from stackair.report import tables
from stackair.report.changes import street
from stackair.report.field import field_in
from stackair.report.figures.front import draw_front
from stackair.report.limit import price_in
from stackair.report.page.blocks import BAD, GOOD, PLAIN, Block, Table, bars, chart, in_rows, signed
from stackair.report.page.scales import ROUND
from stackair.report.responses import responses, social_cost
from stackair.report.verdict import verdict
from stackair.results.compliance import streets_of, streets_of_homes
from stackair.results.strategy import over_the_year
from stackair.scenario.scenario import Scenario
from stackair.scenario.zone_names import names_of

STREETS, PAIRS, CLASSES = 10, 5, 8
NOTICED = 0.05  # µg/m³, beyond which no rise hides in the middle band
WHEN = "today", "with the policy"
KINDS = {"unrounded": "The policy, with more measures and no round values"}


def front(scenario: Scenario, results: xr.Dataset) -> Iterator[Block]:
    if not verdict(results) or len(table := tables.front(results)) <= 2:
        return
    cost, exposure, people, worst = tables.COLUMNS.values()
    limit, price = limit_of(scenario), price_in(results)
    axes = {exposure: "Change in exposure"}
    if people in table:
        axes = {worst: "NO₂ at the worst home (µg/m³)"} if scenario.leader.no2_limit else axes
        axes = {people: f"People above {limit:g} µg/m³ of NO₂"} | axes

    def draw(ax: Any, column: str) -> None:
        draw_front(ax, table, column)
        ax.set(xlabel="Social cost, against today's travel time", ylabel=axes[column])
        ax.figure.legend(loc="outside lower center", ncols=2, fontsize=8.5)

    charts = [chart(f"{axes[k]} against social cost", 3.7, partial(draw, column=k)) for k in axes]
    columns = {"Social cost": [signed(k, "z.1%") for k in table[cost]]}
    if price.whole:
        columns[price.unit] = [
            signed(float(f"{k * price.whole:.3g}"), "z,.0f") for k in table[cost]
        ]
    columns["Exposure"] = [signed(k, "+z.1%") for k in table[exposure]]
    if people in table:
        columns[f"People above {limit:g}"] = [signed(k, ",.0f") for k in table[people]]
        columns["Worst home"] = [signed(k, ".1f") for k in table[worst]]
    names = [
        name
        if kind in ("today", "policy", "simple")
        else KINDS.get(kind, "The search's best at this cost")
        for name, kind in table.kind.items()
    ]
    text = (
        "Each point is a policy, and the line joins the best that the search found at each cost. "
        * ("front" in results.dims)
        + "Simple policies, such as a flat charge, are scored as they stand. "
        * ("simple" in results.dims)
        + "The social cost is given as a share of the value of today's travel time."
    )
    rows = [*zip(names, *columns.values(), strict=True)]
    yield Block("", text, charts, Table(["Policy", *columns], rows, [*table.kind].index("policy")))


def worst_streets(scenario: Scenario, results: xr.Dataset) -> pd.DataFrame:
    """Today's worst: in each strategy, its highest value at a home, a kerb or along a road."""
    field = field_in(results)
    if has_annual_no2(scenario):
        values = (
            results.home_no2.where(results.home_people > 0).transpose("home", "strategy").values
        )
        names = streets_of_homes(results)
    elif (name := f"kerb_{field.key}") in results:
        values, names = results[name].transpose("kerb", "strategy").values, streets_of(results)
    else:
        values = field.along_roads(scenario).T
        names = np.array([street(scenario, road) for road in scenario.roads], object)
    return pd.DataFrame(values, names).groupby(level=0).max().dropna().nlargest(STREETS, 0)


def streets(scenario: Scenario, results: xr.Dataset, worst: pd.DataFrame) -> Iterator[Block]:
    field, limit = field_in(results), limit_of(scenario) if "kerb_no2" in results else None
    what = f"{field.label} ({field.unit})"

    def draw(ax: Any) -> None:
        rows, values = np.arange(len(worst)), worst.to_numpy().T
        ax.hlines(rows, values[0], values[-1], "0.7", lw=2, ls="-")
        for own, when, colour in zip(values, WHEN, (PLAIN, GOOD), strict=False):
            ax.plot(own, rows, "o", color=colour, ls="none", label=when.capitalize())
        if limit:
            ax.axvline(limit, color=BAD, lw=1.2, ls="--", label="The limit")
        ax.figure.legend(loc="outside upper right", ncols=3, columnspacing=1, handletextpad=0.3)

    form = ".1f" if worst.to_numpy().max() >= 1 else ".3g"
    columns = {
        f"Highest {WHEN[k]}": [signed(v, form) for v in own]
        for k, own in enumerate(worst.to_numpy().T)
    }
    text = (
        f"{what}, at the worst kerb of each street."
        if "kerb_nox" in results
        else f"{what}, along the worst road of each street."
    )
    if has_annual_no2(scenario):
        above = ((results.home_no2 > limit) * results.home_people).transpose("home", "strategy")
        counts = pd.DataFrame(above.values, streets_of_homes(results)).groupby(level=0).sum()
        for when, own in zip(
            WHEN, counts.reindex(worst.index).fillna(0).to_numpy().T, strict=False
        ):
            columns[f"People above {limit:g} {when}"] = [f"{count:,.0f}" for count in own]
        text = f"{what}, at the worst home of each street. A home counts for its nearest street."
    table = Table(["Street", *columns], [*zip(worst.index, *columns.values(), strict=True)])
    yield Block("", text, [in_rows("The worst streets", [*worst.index], what, draw)], table)


def who(scenario: Scenario, results: xr.Dataset) -> Iterator[Block]:
    """Of today and a policy that changes something."""
    if "home_nox" in results:
        yield _residents(scenario, results)
    if "spared" in results and verdict(results):
        yield _causes(results)
    if "social_cost" in results:
        yield _costs(results)
    if "class_trips" in results:
        yield from _classes(results)
    if "travel_time" in results:
        yield from _trips(scenario, results)
    else:
        yield _totals(results)


def _residents(scenario: Scenario, results: xr.Dataset) -> Block:
    key, gas = ("home_no2", "NO₂") if "home_no2" in results else ("home_nox", "traffic's NOx")
    people = np.reshape(scenario.air.exposure.population or (), (-1, 3))[:, 2]
    change = np.diff(results[key].transpose("strategy", "home").values, axis=0)[0]
    top = max(float(np.quantile(np.abs(change[people > 0]), 0.99)), 0.2)
    steps = ROUND[top > ROUND][-4:].tolist()
    steps[0] = min(steps[0], NOTICED)
    sizes = [*(f"{a:g} to {b:g}" for a, b in pairwise(steps)), f"over {steps[-1]:g}"]
    labels = [f"Falls by {k}" for k in sizes[::-1]] + [f"Stays within {steps[0]:g}"]
    labels += [f"Rises by {k}" for k in sizes]
    bands = np.searchsorted([*(-k for k in steps[::-1]), *steps], change)
    counts = np.bincount(bands, people, len(labels))
    shown = np.flatnonzero((counts > 0) | (np.arange(len(labels)) <= len(steps) + 1))
    colours = np.array([GOOD] * len(steps) + [PLAIN] + [BAD] * len(steps))[shown]
    labels, counts = [labels[k] for k in shown], counts[shown]
    rows = [
        (k, f"{n:,.0f}", f"{n / people.sum():.1%}") for k, n in zip(labels, counts, strict=True)
    ]
    rise = change[people > 0].max()
    text = f"People, by what happens to the {gas} at their home, in µg/m³. " + (
        f"The largest rise at a home is {rise:.2f}."
        if rise >= 0.005
        else "No home has a rise of note."
    )
    drawn = bars("People, by the change at their home", labels, counts, "People", colours)
    return Block(
        "Residents", text, [drawn], Table([gas[0].upper() + gas[1:], "People", "Share"], rows)
    )


def _causes(results: xr.Dataset) -> Block:
    parts = tables.gain_parts(results)
    own = parts.drop(MENDING, errors="ignore").rename(str.capitalize)
    rows = [(k, signed(v, "z.1%")) for k, v in (*own.items(), ("The gain", own.sum()))]
    text = "Each part is a share of today's exposure that the policy takes away."
    if MENDING in parts:
        text += (
            f" Merely mending signal timings that were assumed takes away {parts[MENDING]:z.1%} "
            "more, which does not count."
        )
    axis, colours = "Share of today's exposure (%)", np.where(own < 0, BAD, GOOD)
    drawn = bars("The parts of the gain", [*own.index], 100 * own, axis, colours)
    return Block(
        "Where the gain comes from", text, [drawn], Table(["Cause", "Share"], rows, len(own))
    )


def _costs(results: xr.Dataset) -> Block:
    time, trips, renewals, _, charges = social_cost(results).iloc[:, -1]
    price = price_in(results)
    parts = {"Time lost": time, "Trips given up": trips, "Cleaner vehicles": renewals}
    if results.get("mended_hours", 0):
        parts["Time saved only by mending signals"] = price.share * price.whole - sum(
            parts.values()
        )
    whole = parts | {"The social cost": sum(parts.values()), "Charges paid": charges}
    text = (
        "The social cost is what drivers and vehicle owners lose. Charges are no part of it, since "
        "they only pass from the drivers to the town. A negative cost is a saving."
    )
    shown = parts | {"Charges paid": charges}
    colours = [*(BAD if value > 0 else GOOD for value in parts.values()), PLAIN]
    drawn = bars("What drivers lose and pay", [*shown], shown.values(), price.unit, colours)
    rows = [(label, signed(value, "z,.0f")) for label, value in whole.items()]
    return Block("What drivers pay", text, [drawn], Table(["Cost", price.unit], rows, len(parts)))


def _classes(results: xr.Dataset) -> Iterator[Block]:
    table = responses(results).iloc[:, :-1]
    table = table[table.iloc[:, 0] > 0]
    shares = table.iloc[:, 1:].div(table.iloc[:, 0], axis=0)
    if (shares.iloc[:, 0] > 0.9995).all():
        return
    # Classes that respond alike share a row.
    groups = shares.round(3).groupby(list(shares.columns), sort=False).groups.values()
    rows = []
    for names in sorted(groups, key=lambda own: -table.loc[own].iloc[:, 0].sum())[:CLASSES]:
        own, listed = table.loc[names].sum(), ", ".join(map(str, names))
        name = (f"{len(names)} classes", listed, "") if len(names) > 2 else listed
        rows.append([name, *(signed(k / own.iloc[0], "z.0%") for k in own.iloc[1:])])
        rows[-1].insert(1, f"{own.iloc[0] / table.iloc[:, 0].sum():.0%}")
    head = ["Vehicles", "Share of trips", *(str(k).capitalize() for k in shares.columns)]
    text = "What becomes of today's trips. To avoid is to keep off the charged or closed roads."
    yield Block("How drivers respond", text, (), Table(head, rows))


def _trips(scenario: Scenario, results: xr.Dataset) -> Iterator[Block]:
    names, value = names_of(scenario), scenario.levers.value_of_time or 0
    times = results.travel_time.transpose("strategy", "pair").values
    charges = results.get("travel_charge", 0 * results.travel_time).isel(strategy=-1).values
    loss = times[-1] + charges - times[0]
    rows = [
        (
            " to ".join(names[results[end].values[k]] for end in ("origin", "destination")),
            *(f"{60 * hours:.1f}" for hours in times[:, k]),
            *[f"{value * charges[k]:.2f}"] * bool(charges.any()),
        )
        for k in np.argsort(-loss, kind="stable")[:PAIRS]
        if loss[k] > 0.01 * times[0, k]
    ]
    head = ["From, and to", *(f"Minutes {when}" for when in WHEN)]
    head += [f"Mean charge {scenario.levers.currency}".strip()] * bool(charges.any())
    if rows:
        text = "These lose most in time and charges together, in the modelled period."
        yield Block("The trips that lose most", text, (), Table(head, rows))


def _totals(results: xr.Dataset) -> Block:
    labels = {"vehicle_hours": "Vehicle-hours", "vehicles_served": "Vehicles served"}
    labels |= {"vehicles_kept_out": "Vehicles kept out"}
    whole = over_the_year(results)
    rows = [(v, *(f"{n:,.0f}" for n in whole[k].values)) for k, v in labels.items() if k in whole]
    return Block("Drivers", "", (), Table(["Total", *(k.capitalize() for k in WHEN)], rows))
