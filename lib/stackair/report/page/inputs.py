"""The assumed inputs, ranked by how far another value of each moves the answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from stackair.city.datasets.appraisal import mended_in
from stackair.city.policy.dependence import AS_IT_IS
from stackair.city.policy.dwellings import limit_of
from stackair.report.page.blocks import BAD, GOOD, Block, Table, bars, signed
from stackair.scenario.assumptions import INPUTS, assumed_in
from stackair.scenario.scenario import Scenario

DRAWN = 8
GAIN, COST, WORST, PEOPLE, EXPOSURE = "gain", "cost", "worst_no2", "people_above", "exposure"


class Column(NamedTuple):
    head: str
    form: str
    axis: str = ""
    scale: float = 1  # of that axis


COLUMNS = {
    GAIN: Column("Gain", "z.1%", "Change in the gain (percentage points)", 100),
    EXPOSURE: Column("Exposure", ".3g", "Change in exposure"),
    WORST: Column("Worst home", ".1f", "Change in NO₂ at the worst home (µg/m³)"),
    PEOPLE: Column("People above {:g}", ",.0f"),
    COST: Column("Social cost", "z.1%"),
}


def ranked(scenario: Scenario, results: xr.Dataset, changed: bool) -> pd.DataFrame:
    """The last strategy in each case: first as it is, then by how far the first column moves.

    It is empty if the results were not examined, or if they have no answer as they are. Gain and
    cost include any mending, which is known only for the inputs as they are.
    """
    if "varied" not in results.dims:
        return pd.DataFrame()
    first, last = (results.isel(strategy=k) for k in (0, -1))
    columns = {key: last[f"varied_{key}"] for key in (WORST, PEOPLE) if f"varied_{key}" in last}
    if changed:
        gain = {GAIN: 1 - last.varied_pollution / first.varied_pollution}
        columns = columns | gain if scenario.leader.no2_limit else gain | columns
        columns[COST] = last.varied_social_hours / first.varied_vehicle_hours
    columns = columns or {EXPOSURE: last.varied_pollution}
    table = pd.DataFrame({key: one.values for key, one in columns.items()}, results.varied.values)
    moved = (table - table.loc[AS_IT_IS]).abs().drop(AS_IT_IS)
    moved.iloc[:, 0] = moved.iloc[:, 0].round(3 if columns.keys() & {GAIN, WORST} else 12)
    order = moved.sort_values(list(moved.columns), ascending=False, kind="stable").index
    return table.loc[[AS_IT_IS, *order] if table.loc[AS_IT_IS].notna().all() else []]


def inputs(scenario: Scenario, results: xr.Dataset, table: pd.DataFrame) -> Iterator[Block]:
    assumed = assumed_in(scenario)
    text = "These inputs are guesses, made for want of the town's own data."
    if not scenario.assumed:
        text = "The scenario does not mark which inputs are guesses, so all are listed."
    text += " Under each is the key of the scenario, or the flag of the import, that replaces it."
    if not assumed:
        yield Block("", "The scenario marks no input as assumed.")
        return
    if table.empty:
        why = "the drivers did not settle, or there is no exposure"
        why = why if "varied" in results.dims else "no other values were tried"
        text += f" They are not ranked, since {why}."
        rows = [[(k.label, f"{k.now(scenario)}.", k.key)] for k in map(INPUTS.__getitem__, assumed)]
        yield Block("", text, (), Table(["Input"], rows))
        return
    text += (
        " Each in turn was given another value that it could well have. The drivers then chose "
        "again, and any policy stayed as it is. The ranking also depends on those other values."
    )
    if GAIN in table and (mended_in(results) or results.get("mended_hours", 0)):
        text += " Here the gain and the cost include what mending assumed signal timings does."
    columns, cells = [COLUMNS[key] for key in table], []
    for name in dict.fromkeys([*table.index, *assumed]):
        values = table.loc[name] if name in table.index else [np.nan] * len(columns)
        numbers = (signed(v, k.form) for v, k in zip(values, columns, strict=True))
        cells.append([_described(scenario, name, table), *numbers])
    head = ["Input", *(column.head.format(limit_of(scenario)) for column in columns)]
    moved = (table.iloc[1:, 0] - table.iloc[0, 0]).dropna()[:DRAWN] * columns[0].scale
    colours = np.where((moved > 0) == (table.columns[0] == GAIN), GOOD, BAD)
    labels, about = [INPUTS[name].label for name in moved.index], "The inputs that matter most"
    charts = [bars(about, labels, moved, columns[0].axis, colours)] if len(moved) else []
    yield Block("", text, charts, Table(head, cells, 0))


def _described(scenario: Scenario, name: str, table: pd.DataFrame) -> str | tuple[str, str, str]:
    if name not in INPUTS:
        return "All as they are"
    one = INPUTS[name]
    tried = f"What if {one.instead}?"
    if name not in table.index:
        tried = "No other value was tried."
    elif table.loc[name].isna().all():
        tried += " That value is out of bounds, or the drivers did not settle."
    return one.label, f"{one.now(scenario)}. {tried}", one.key


def weightiest(results: xr.Dataset, table: pd.DataFrame) -> Iterator[str]:
    """Sentences on the inputs that move the answer most."""
    if table.empty or table.iloc[1:, 0].isna().all():
        return
    words = {
        GAIN: "the gain is {}" + " with the mending" * bool(round(mended_in(results), 3)),
        WORST: "the worst home has {} µg/m³",
        PEOPLE: "{} people are above the limit",
        EXPOSURE: "exposure is {}",
    }
    found: dict[str, list[str]] = {}
    for key in dict.fromkeys([table.columns[0], *[PEOPLE] * (PEOPLE in table)]):
        name = str((table[key] - table[key].iloc[0]).abs().iloc[1:].idxmax())
        now, then = (signed(table[key][k], COLUMNS[key].form) for k in (AS_IT_IS, name))
        if now != then:
            found.setdefault(INPUTS[name].instead, []).append(words[key].format(then))
    for k, (instead, effects) in enumerate(found.items()):
        lead = "If" if k else "One guess matters most: if"
        yield f"{lead} {instead}, {' and '.join(effects)}."
