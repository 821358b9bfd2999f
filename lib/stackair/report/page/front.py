"""The page's section on what each cost can buy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import xarray as xr

from stackair.city.policy.dwellings import limit_of
from stackair.report import tables
from stackair.report.figures.front import draw_front
from stackair.report.limit import price_in
from stackair.report.page.blocks import Block, Table, chart, signed
from stackair.report.verdict import verdict
from stackair.scenario.scenario import Scenario

KINDS = {"unrounded": "The policy, with more measures and no round values"}
OTHER = "The search's best at this cost"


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
        name if kind in ("today", "policy", "simple") else KINDS.get(kind, OTHER)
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
