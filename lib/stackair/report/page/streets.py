"""The page's section on the worst streets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from stackair.city.policy.dwellings import has_annual_no2, limit_of
from stackair.report.field import Field
from stackair.report.page.blocks import BAD, GOOD, PLAIN, WHEN, Block, Table, in_rows, signed
from stackair.results.compliance import streets_of, streets_of_homes
from stackair.scenario.plain_names import road_names
from stackair.scenario.scenario import Scenario

STREETS = 10


def worst_streets(scenario: Scenario, results: xr.Dataset, field: Field) -> pd.DataFrame:
    """Today's worst: in each strategy, its highest value at a home, a kerb or along a road."""
    plain = road_names(scenario)
    if has_annual_no2(scenario):
        values = (
            results.home_no2.where(results.home_people > 0).transpose("home", "strategy").values
        )
        names = streets_of_homes(results, plain)
    elif (name := f"kerb_{field.key}") in results:
        values = results[name].transpose("kerb", "strategy").values
        names = streets_of(results, plain)
    else:
        values = field.along_roads(scenario).T
        names = np.array([*plain.values()], object)
    return pd.DataFrame(values, names).groupby(level=0).max().dropna().nlargest(STREETS, 0)


def streets(
    scenario: Scenario, results: xr.Dataset, field: Field, worst: pd.DataFrame
) -> Iterator[Block]:
    limit = limit_of(scenario) if "kerb_no2" in results else None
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
        names = streets_of_homes(results, road_names(scenario))
        counts = pd.DataFrame(above.values, names).groupby(level=0).sum()
        for when, own in zip(
            WHEN, counts.reindex(worst.index).fillna(0).to_numpy().T, strict=False
        ):
            columns[f"People above {limit:g} {when}"] = [f"{count:,.0f}" for count in own]
        text = f"{what}, at the worst home of each street. A home counts for its nearest street."
    table = Table(["Street", *columns], [*zip(worst.index, *columns.values(), strict=True)])
    yield Block("", text, [in_rows("The worst streets", [*worst.index], what, draw)], table)
