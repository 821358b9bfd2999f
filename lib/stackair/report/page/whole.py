"""The page, and each of its sections alone.

Users' text reaches it only through the templates, which escape it.
"""

from functools import cache
from typing import Any, NamedTuple

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from stackair.air.no2 import caveat
from stackair.base.errors import InputError, of_type
from stackair.report.changes import changes_in
from stackair.report.field import field_in
from stackair.report.page import opening
from stackair.report.page.blocks import source
from stackair.report.page.front import front
from stackair.report.page.inputs import inputs, ranked
from stackair.report.page.streets import streets, worst_streets
from stackair.report.page.views import Map
from stackair.report.page.who import who
from stackair.results.strategy import scenario_in, strategies_in


class Section(NamedTuple):
    html: str

    def _repr_html_(self) -> str:
        """Jupyter sets text between two of these as mathematics, unless they are in elements."""
        return self.html.replace("$", "<span>&#36;</span>").replace("\\", "<span>&#92;</span>")

    def __repr__(self) -> str:
        return "<a section of the page>"


def page(results: xr.Dataset, replay: xr.Dataset | None = None) -> dict[str, Section]:
    """The sections of `map.html`, by name, which a notebook shows. There its maps are pictures.

    `replay` is what `crosscheck` gave for these results.
    """
    content = _content(results, replay)
    template = _templates().get_template("section.html.j2")
    names = ["answer", "map", *(name for name, (_, blocks) in content["parts"].items() if blocks)]
    return {name: Section(template.render(content | {"name": name})) for name in names}


def document(results: xr.Dataset, replay: xr.Dataset | None, summary: str) -> str:
    content = _content(results, replay)
    return _templates().get_template("page.html.j2").render(content, summary=summary)


def compared(results: xr.Dataset) -> xr.Dataset:
    """Provided that they are of today and a policy. With trips, today alone will do."""
    results = strategies_in(results, "density")
    if (count := results.sizes["strategy"]) != 2 and not (
        scenario_in(results).trips and count == 1
    ):
        raise InputError(f"should hold two strategies, before and after, not {count}", "results")
    return results


def check_replay(replay: xr.Dataset | None) -> None:
    if replay is not None and "verdict" not in of_type(replay, xr.Dataset, "replay").attrs:
        raise InputError("should be what crosscheck gave", "replay")


def _content(results: xr.Dataset, replay: xr.Dataset | None) -> dict[str, Any]:
    check_replay(replay)
    scenario = scenario_in(results := compared(results))
    changes = changes_in(results) if results.sizes["strategy"] > 1 else []
    field, table = field_in(results), ranked(scenario, results, bool(changes))
    worst = worst_streets(scenario, results, field)
    parts = {
        "front": ("What each cost can buy", front(scenario, results)),
        "streets": ("The worst streets", streets(scenario, results, field, worst)),
        "who": ("Who gains and who pays", who(scenario, results) if changes else ()),
        "inputs": (
            "What the answer rests on",
            inputs(scenario, results, table) if scenario.trips else (),
        ),
    }
    return {
        "scenario": scenario,
        "warning": opening.warning(results),
        "opening": opening.opening(scenario, results, changes, table, replay),
        "figures": opening.figures(scenario, results, bool(changes)),
        "caveat": caveat(scenario) if scenario.air.background else "",
        "map": Map(scenario, results, field, changes, [*worst.index]),
        "parts": {name: (title, [*blocks]) for name, (title, blocks) in parts.items()},
    }


@cache
def _templates() -> Environment:
    loader = PackageLoader("stackair.report.page")
    templates = Environment(
        loader=loader,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    templates.filters["source"] = source
    return templates
