"""The page's section on who gains and who pays."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from stackair.city.datasets.appraisal import MENDING
from stackair.report import tables
from stackair.report.limit import price_in
from stackair.report.page.blocks import BAD, GOOD, PLAIN, WHEN, Block, Table, bars, signed
from stackair.report.page.scales import ROUND
from stackair.report.responses import responses, social_cost
from stackair.report.verdict import verdict
from stackair.results.strategy import over_the_year
from stackair.scenario.plain_names import names_of
from stackair.scenario.scenario import Scenario

PAIRS = 5
NOTICED = 0.05  # µg/m³, beyond which no rise hides in the middle band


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
        uncredited = price.share * price.whole - sum(parts.values())
        parts["Time saved only by mending signals"] = uncredited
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
    groups = shares.round(2).groupby(list(shares.columns), sort=False).groups.values()
    rows = []
    for names in sorted(groups, key=lambda own: -table.loc[own].iloc[:, 0].sum()):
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
