"""The map: what all of its views share, and what each of them shows."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.city.policy.dwellings import has_annual_no2, limit_of
from stackair.plot.sensitivity_map import small_charge
from stackair.report.changes import Change, money, street
from stackair.report.field import Field
from stackair.report.marks import number_places
from stackair.report.page.canvas import Canvas
from stackair.report.page.scales import Scale, about_zero, rising
from stackair.report.page.street_names import street_names
from stackair.results.means import road_means
from stackair.scenario.plain_names import road_names
from stackair.scenario.scenario import Scenario

# Dark enough for a white number. The first five are near Okabe and Ito's.
MEASURES = (
    *("#0072B2", "#D55E00", "#007A59", "#B0478A", "#A66F00", "#332288"),
    *("#882255", "#555555", "#C1121F", "#5F7F00", "#7B4FD6", "#00838F"),
)
WIDE = 0.25  # of the roads: a measure on more is drawn thin, beneath the others
DENSE = 600  # stretches, beyond which lines are thinner
OUTLYING = 0.02  # of the people, who may live beyond each edge of the first view
UNKNOWN = "#a8a8a8"


class View(NamedTuple):
    key: str
    title: str
    caption: str
    legend: list[tuple[str, str]]  # colours and their meanings
    roads: list[tuple[str, float, str]]  # colour, width in pixels, path
    areas: Sequence[tuple[str, str]] = ()  # colour and path, from the bottom up
    homes: str = ""
    zoned: bool = True  # whether it shows the policy's zones


class Map:
    def __init__(
        self,
        scenario: Scenario,
        results: xr.Dataset,
        field: Field,
        changes: list[Change],
        worst: list[str],
    ) -> None:
        self.scenario, self.results, self.changes = scenario, results, changes
        self.canvas, self.field = (canvas := Canvas(scenario)), field
        self.limit = limit_of(scenario) if "kerb_no2" in results else None
        hourly = road_means(scenario, results).flow.transpose("strategy", "road").values
        self.flows, self.air = canvas.joined(hourly, np.add), canvas.joined(self._air(), np.fmax)
        self.names = street_names(scenario, canvas, worst, self.flows[0])
        self.colours = [colour for colour, _ in zip(cycle(MEASURES), changes)]
        self.numbers = canvas.place(number_places(scenario, changes)).astype(int).tolist()
        self.thin = 1.0 if len(canvas.stretches) <= DENSE else 0.6  # a factor on the widths
        self.whole, self.focus = self._boxes()
        self.views = [*self._of_air(), *self._of_action(), self._of_traffic()]

    def _air(self) -> Floats:
        """By strategy and road: at its worst kerb, or without a year along its line."""
        if (name := f"kerb_{self.field.key}") not in self.results:
            return self.field.along_roads(self.scenario)
        kerbs = self.results[name].groupby("kerb_road").max()
        return kerbs.reindex(kerb_road=list(self.scenario.roads)).transpose("strategy", ...).values

    def _of_air(self) -> Iterator[View]:
        field, what = self.field, f"{self.field.label} ({self.field.unit})"
        scale = rising(np.append(field.values, self.air), self.limit)
        kerbs = " Each street has the colour of its worst kerb." * ("kerb_nox" in self.results)
        titles = {"before": "Today", "after": "With the policy"}
        for k, (key, title) in zip(range(len(field.values)), titles.items(), strict=False):
            homes, said = self._homes(k)
            legend, roads, areas = self._coloured(scale, self.air[k], field.values[k])
            yield View(key, title, f"{what}.{kerbs}{said}", legend, roads, areas, homes, k > 0)
        if self.changes:
            image, along = field.values[1] - field.values[0], self.air[1] - self.air[0]
            scale = about_zero(np.append(image, along.repeat(20)))  # the roads are few but matter
            drawn = self._coloured(scale, along, image)
            yield View("change", "The change", f"Change in {what}. Blue is cleaner.", *drawn)

    def _above(self, strategy: int) -> Floats:
        """The homes that are above the limit."""
        if not has_annual_no2(self.scenario):
            return np.empty((0, 2))
        one = self.results.isel(strategy=strategy)
        above = ((one.home_no2 > self.limit) & (one.home_people > 0)).values
        return np.column_stack([one.home_x, one.home_y])[above]

    def _homes(self, strategy: int) -> tuple[str, str]:
        if not len(above := self._above(strategy)):
            return "", f" No home is above {self.limit:g}." if has_annual_no2(self.scenario) else ""
        said = f" Black dots are the homes above {self.limit:g}: {len(above):,} in all."
        return self.canvas.dots(above), said

    def _coloured(
        self,
        scale: Scale,
        values: Floats,
        image: Floats | None = None,
        widths: Floats | None = None,
    ) -> tuple[Any, Any, Any]:
        """A view's legend, roads and areas."""
        bands = scale.bands(values)
        widths = np.full(len(bands), 2.5) if widths is None else np.round(2 * widths) / 2
        looks = sorted(set(zip(widths.tolist(), bands.tolist(), strict=True)))
        roads = [
            ([*scale.colours, UNKNOWN][band], width, self.canvas.lines(own))
            for width, band in looks
            for own in [(bands == band) & (widths == width)]
        ]
        areas = []
        if image is not None:
            filled = self.canvas.above(self.field.x, self.field.y, image, [-np.inf, *scale.edges])
            areas = [*zip(scale.colours, filled, strict=True)]
        legend = [*zip(scale.colours, scale.labels(), strict=True)]
        legend += [(UNKNOWN, "not tested, such as a fast road")] * bool((bands < 0).any())
        return legend, roads, areas

    def _of_action(self) -> Iterator[View]:
        if self.changes:
            index = {name: k for k, name in enumerate(self.scenario.roads)}
            roads = []
            for one, colour in zip(self.changes, self.colours, strict=True):
                if own := {index[name] for name in one.roads if not one.outline}:
                    chosen = (own.intersection(k.roads) for k in self.canvas.stretches)
                    wide = len(own) > WIDE * len(index)
                    roads.append(
                        (len(own), (colour, 1.5 if wide else 5, self.canvas.lines(chosen)))
                    )
            ordered = [look for _, look in sorted(roads, key=lambda road: -road[0])]
            caption = "The policy's measures, numbered as in their list."
            yield View("policy", "Where to act", caption, [], ordered)
        if "pollution_by_charge" in self.results:
            charge = small_charge(self.scenario)
            slopes = self.results.pollution_by_charge.sel(road=list(self.scenario.roads)).values
            today = float(self.results.pollution[0]) or np.inf
            values = self.canvas.joined(100 * charge * slopes / today, np.add)
            caption = (
                f"Change in today's exposure (%), if a charge of {money(self.scenario, charge)} "
                "were put on one stretch of road alone. Blue helps. Red sends drivers past more "
                "homes."
            )
            drawn = self._coloured(about_zero(values), values, widths=_widths(values))
            title = "Where a charge helps" if self.changes else "Where to act"
            yield View("charge", title, caption, *drawn, zoned=False)

    def _of_traffic(self) -> View:
        what, values = "Vehicles an hour", self.flows[0]
        scale = rising(values, colours="PuBu")
        if self.changes:
            what, values = "Change in the vehicles an hour", self.flows[-1] - self.flows[0]
            scale = about_zero(values, least=1)
        caption = f"{what} in the modelled period, both ways together."
        drawn = self._coloured(scale, values, widths=_widths(values.round()))
        return View("traffic", "Traffic", caption, *drawn)

    def _boxes(self) -> tuple[list[int], list[int]]:
        """Of all roads; and of most people, the homes above the limit and the measures' numbers."""
        canvas, rows = self.canvas, np.reshape(self.scenario.air.exposure.population or (), (-1, 3))
        roads = np.vstack([one.points for one in canvas.stretches])

        def box(points: Floats) -> list[int]:
            middle = (points.min(axis=0) + points.max(axis=0)) / 2
            size = np.maximum(np.ptp(points, axis=0), np.ptp(roads, axis=0).max() / 4)
            size = np.minimum(1.15 * size, canvas.size)
            size = np.maximum(size, [0.9 * size[1], 0.5 * size[0]])
            return np.r_[middle - size / 2, size].astype(int).tolist()

        if not len(rows):
            return box(roads), box(roads)
        how: Any = {"weights": rows[:, 2], "method": "inverted_cdf", "axis": 0}
        most = np.quantile(rows[:, :2], [OUTLYING, 1 - OUTLYING], **how)
        homes = canvas.place(np.vstack([most, self._above(0), self._above(-1)]))
        return box(roads), box(np.vstack([homes, np.reshape(self.numbers, (-1, 2))]))

    @property
    def ground(self) -> str:
        return self.canvas.outlines([self.scenario.domain.polygon])

    @property
    def zones(self) -> list[tuple[str, str]]:
        pairs = zip(self.changes, self.colours, strict=True)
        return [(c, self.canvas.outlines([one.outline])) for one, c in pairs if one.outline]

    def scale_bar(self, pixel: float) -> tuple[float, str]:
        """Its length in units, for that many to a pixel, and in words."""
        metres = 140_000 * pixel / self.canvas.per_km
        power = 10 ** math.floor(math.log10(metres))
        metres = max(step * power for step in (1, 2, 5) if step * power <= metres)
        words = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        return round(metres / 1000 * self.canvas.per_km), words

    def readings(self) -> list[list[Any]]:
        """For each stretch: what is said when it is pointed at, and then its points."""
        ids, found = list(self.scenario.roads), []
        where = "at the worst kerb" if "kerb_nox" in self.results else "along it"
        marked = [set(one.roads) for one in self.changes]
        names = {
            road: name if name == street(self.scenario, road) else f"{name} ({road})"
            for road, name in road_names(self.scenario).items()
        }
        for one, air, flows in zip(self.canvas.stretches, self.air.T, self.flows.T, strict=True):
            own = [ids[k] for k in one.roads]
            text = " and ".join(dict.fromkeys(names[k] for k in own)) + "."
            if np.isfinite(air).all():
                values = " → ".join(f"{value:.3g}" for value in air)
                text += f" {self.field.label}, {where}: {values} {self.field.unit}."
            text += f" Vehicles an hour: {' → '.join(f'{flow:,.0f}' for flow in flows)}."
            if numbers := [str(k) for k, roads in enumerate(marked, 1) if roads.intersection(own)]:
                text += f" Measures: {', '.join(numbers)}."
            found.append([text, *one.points.astype(int).ravel().tolist()])
        return found


def _widths(values: Floats) -> Floats:
    top = np.quantile(sizes := np.abs(values), 0.99) or sizes.max() or 1
    return 1.5 + 4.5 * np.minimum(sizes / top, 1)
