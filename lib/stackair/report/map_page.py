"""`map.html`: one page with Bokeh's script inside it, so that it needs no network.

Users' text reaches it only through the template, which escapes it, and through the columns of data
sources, which Bokeh's tooltips escape. Bokeh's titles and labels would set `$$…$$` as mathematics.
"""

import re
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh import plotting
from bokeh.embed import components
from bokeh.models import (
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    Range1d,
    TabPanel,
    Tabs,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.resources import Resources
from jinja2 import Environment
from matplotlib import colormaps
from matplotlib.colors import to_hex

from stackair.base.arrays import Floats
from stackair.report.changes import Change
from stackair.report.field import Field, difference_scale
from stackair.report.marks import LOOKS, marked_roads, number_places
from stackair.results.drawing import road_lines
from stackair.scenario.scenario import Scenario

FRAME = 680  # pixels along the map's longer side


def map_page(
    scenario: Scenario,
    field: Field,
    roads: dict[str, list[Any]],
    changes: list[Change],
    headline: str,
    summary: str,
) -> str:
    maps, compared = _Maps(scenario, field, roads, changes), len(field.values) > 1
    low, high = np.nanquantile(field.values, [0, 0.999])
    scale, title = ("YlOrBr", low, high if high > low else low + 1), f"{field.label} ({field.unit})"
    panels = {"Before" if compared else "Today": maps.of_air("before", title, scale, changed=False)}
    if compared:
        top = difference_scale(field.values[1] - field.values[0])
        panels["After"] = maps.of_air("after", title, scale)
        panels["Difference"] = maps.of_air("change", f"{title}, change", ("RdBu_r", -top, top))
    if changes:
        panels["Changes"] = maps.of_changes()
    panels["Traffic"] = maps.of_traffic()
    tabs = [TabPanel(child=child, title=name) for name, child in panels.items()]
    script, place = components(Tabs(tabs=tabs, active=2 * bool(changes), name="tabs"))
    page = files("stackair.report").joinpath("map.html.j2").read_text(encoding="utf-8")
    return (
        Environment(autoescape=True)
        .from_string(page)
        .render(
            name=scenario.name,
            library=Resources("inline", components=["bokeh"], log_level="warn").render_js(),
            script=script,
            place=place,
            changes=[(change.text, LOOKS[change.kind][1]) for change in changes],
            headline=headline,
            summary=summary,
        )
    )


class _Maps:
    """Maps that share their data, and pan and zoom together."""

    def __init__(
        self, scenario: Scenario, field: Field, roads: dict[str, list[Any]], changes: list[Change]
    ) -> None:
        self.field, self.compared = field, len(field.values) > 1
        lines = {name: np.array(line.coords).T for name, line in road_lines(scenario).items()}
        columns = {k: [np.nan if v is None else v for v in values] for k, values in roads.items()}
        self.counted = "vehicles" if "vehicles_before" in roads else "flow"
        counts = np.array(columns[f"{self.counted}_before"])
        if self.compared:
            counts = np.array(columns[f"{self.counted}_after"]) - counts
        self.top = max(float(np.abs(counts).max()), 1)
        drawn = _xy([*lines.values()]) | {"shown": counts, "width": 1 + 6 * abs(counts) / self.top}
        self.roads = ColumnDataSource(columns | drawn, name="roads")
        images = dict(zip(("before", "after"), field.values, strict=False))
        images |= {"change": field.values[1] - field.values[0]} if self.compared else {}
        self.images = ColumnDataSource({k: [v.astype(np.float32)] for k, v in images.items()})
        marked = marked_roads(scenario, changes)
        self.marked = ColumnDataSource(
            _xy([line.T for line, _, _ in marked])
            | {"colour": [LOOKS[kind][1] for _, kind, _ in marked]}
            | {"width": [1.5 * width for _, _, width in marked]}
        )
        self.numbers = ColumnDataSource(
            dict(
                zip(
                    ("x", "y", "to_x", "to_y"),
                    number_places(scenario, changes).reshape(-1, 4).T.copy(),
                    strict=True,
                )
            )
            | {
                "number": [str(k + 1) for k in range(len(changes))],
                "text": [change.text for change in changes],
                "colour": [LOOKS[change.kind][1] for change in changes],
            },
            name="changes",
        )
        corners = np.array(scenario.domain.polygon)
        size = np.maximum(extent := np.ptp(corners, axis=0), 0.5 * extent.max())
        ends = corners.min(axis=0) + extent / 2 + np.outer([-0.5, 0.5], size)
        self.ranges = [Range1d(start=low, end=high) for low, high in ends.T.tolist()]
        self.pixels = (FRAME * size / size.max()).round().astype(int).tolist()

    def of_air(self, key: str, title: str, scale: tuple[Any, ...], changed: bool = True) -> Any:
        figure, field = self._figure(title, mapper := _mapper(*scale)), self.field
        dx, dy = field.x[1] - field.x[0], field.y[1] - field.y[0]
        box = {"x": field.x[0] - dx / 2, "y": field.y[0] - dy / 2}
        box |= {"dw": dx * len(field.x), "dh": dy * len(field.y)}
        image = figure.image(key, source=self.images, color_mapper=mapper, **box)
        tips = [
            (f"{field.label} here, {k}", f"@{k}{{%.4g}} {field.unit}") for k in self.images.data
        ]
        figure.add_tools(_hover(image, tips, "left"))
        look = {"line_color": "#333", "line_width": 0.8, "line_alpha": 0.4}
        return self._finished(figure, changed, look)

    def of_changes(self) -> Any:
        """Apart from the air, which the marked roads would hide."""
        figure = self._figure()
        figure.multi_line("xs", "ys", source=self.marked, line_color="colour", line_width="width")
        return self._finished(figure, True, {"line_color": "#555", "line_width": 0.6})

    def of_traffic(self) -> Any:
        what = "vehicles that enter the road" if self.counted == "vehicles" else "vehicles/h"
        colours, low = ("coolwarm", -self.top) if self.compared else ("cividis_r", 0)
        title = f"Change in {what}" if self.compared else what.capitalize()
        figure = self._figure(title, mapper := _mapper(colours, low, self.top))
        look = {"line_color": {"field": "shown", "transform": mapper}, "line_width": "width"}
        return self._finished(figure, True, look)

    def _figure(self, title: str = "", mapper: Any = None) -> Any:
        options: dict[str, Any] = {
            "tools": "pan,wheel_zoom,reset,save",
            "active_scroll": "wheel_zoom",
        }
        for axis, side, span, pixels in zip(
            "xy", ("width", "height"), self.ranges, self.pixels, strict=True
        ):
            options |= {
                f"{axis}_range": span,
                f"frame_{side}": pixels,
                f"{axis}_axis_label": f"{axis} (km)",
            }
        made: Any = plotting.figure(toolbar_location="above", **options)
        made.grid.visible, made.toolbar.logo = False, None
        made.toolbar.active_scroll.zoom_on_axis = False  # which would stretch the map
        if mapper:
            made.add_layout(ColorBar(color_mapper=mapper, title=title, width=14), "right")
        return made

    def _finished(self, figure: Any, changed: bool, look: dict[str, Any]) -> Any:
        figure.multi_line("xs", "ys", source=self.roads, **look)
        target = figure.multi_line("xs", "ys", source=self.roads, line_alpha=0, line_width=7)
        tips = [("road", "@road"), ("name", "@name")]
        for label, key, form in (
            (self.counted, self.counted, "%.0f"),
            ("NOx emitted (kg)", "emitted_kg", "%.4g"),
            (f"{self.field.label} along it ({self.field.unit})", self.field.key, "%.4g"),
        ):
            known = [
                f"@{name}{{{form}}}"
                for tag in ("before", "after")
                if (name := f"{key}_{tag}") in self.roads.data
            ]
            tips += [(label, " → ".join(known))] * bool(known)
        figure.add_tools(_hover(target, tips + [("changes", "@changes")] * self.compared, "right"))
        if changed:
            figure.segment("x", "y", "to_x", "to_y", source=self.numbers, line_color="#222")
            look = {"size": 19, "fill_color": "white", "line_color": "colour", "line_width": 2.5}
            dots = figure.scatter("x", "y", source=self.numbers, **look)
            look = {"text_align": "center", "text_baseline": "middle", "text_font_size": "11px"}
            figure.text("x", "y", "number", source=self.numbers, text_color="black", **look)
            figure.add_tools(_hover(dots, [("change", "@text")], "above"))
        return figure


def _xy(lines: list[Floats]) -> dict[str, Any]:
    return {
        f"{axis}s": [line[k].round(5).tolist() for line in lines] for k, axis in enumerate("xy")
    }


def _mapper(colours: str, low: float, high: float) -> Any:
    palette = [to_hex(colour) for colour in colormaps[colours](np.linspace(0, 1, 129))]
    return LinearColorMapper(palette=palette, low=float(low), high=float(high), nan_color="white")


def _hover(renderer: Any, tips: list[tuple[str, str]], side: str) -> Any:
    numbers: Any = dict.fromkeys(re.findall(r"(@\w+)\{%", str(tips)), "printf")
    look: Any = {"attachment": side, "line_policy": "interp", "limit": 2, "visible": False}
    return HoverTool(renderers=[renderer], tooltips=tips, formatters=numbers, **look)
