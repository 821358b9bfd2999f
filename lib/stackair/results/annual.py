"""One strategy's annual means, and what only a year has: kerbs, monitors and hours."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from stackair.air import places
from stackair.air.airshed import Airshed
from stackair.air.kerbs import kerbs_of
from stackair.air.plume import AtPeople, Plume
from stackair.base.arrays import Floats
from stackair.results.concentrations import gases, mean_of
from stackair.results.mesh import positions
from stackair.results.sites import names
from stackair.results.units import BY_VOLUME
from stackair.results.variables import variable
from stackair.scenario.schema_year import Weather

if TYPE_CHECKING:
    from stackair.air.annual import Emitted, Seen

MAX_HOURLY = 100  # receptors


class AnnualResults:
    def __init__(self, airshed: Airshed, every: int | None) -> None:
        self.models, self.scenario, self.every = airshed.models, airshed.scenario, every
        self.annual, self.kerbs = self.models.annual, kerbs_of(self.scenario)
        self.raster = places.raster(self.scenario.domain)

    @cached_property
    def _seen(self) -> dict[str, "Seen"]:
        annual, scene = self.annual, self.annual.scene
        points: dict[str, Any] = {
            "receptor": [*self.scenario.air.receptors.values()],
            "monitor": [one.at for one in annual.year.monitors.values()],
            "kerb": self.kerbs.points,
        }
        seen = {kind: annual.seen(np.reshape(own, (-1, 2))) for kind, own in points.items()}
        seen["counted"] = annual.seen(scene.exposed.counted.points, scene.exposed.counted.blur)
        if self.every:
            seen["pixel"] = annual.seen(self.raster.points, self.raster.pixel / 2)
            seen["vertex"] = annual.seen(scene.mesh.points, scene.triangle / 2, canyons=False)
        return seen

    def of(self, sources: Iterable[Floats], by_level: Floats | None) -> tuple[Plume, xr.Dataset]:
        """`sources` are the period's. Without `by_level`, it is the only level."""
        annual, total = self.annual, np.zeros((1, self.annual.scene.sites))

        def summed() -> Iterator[Floats]:
            for mass in sources:
                total[0] += mass
                yield mass

        period = (
            self.models.dispersion.forward(summed(), self.every, means=False)
            if self.every
            else None
        )
        if by_level is None and not period:
            total[0] = sum(sources)
        [emitted] = annual.emitted(total if by_level is None else by_level)
        means = {kind: annual.means(seen, emitted) for kind, seen in self._seen.items()}
        counted, _, in_space = annual.scene.exposed
        near = means["counted"] - self._seen["counted"].interpolation @ emitted.far
        pollution, nothing = float(counted.weights @ near + in_space @ emitted.far), np.empty(0)
        people = AtPeople(
            means["receptor"], nothing, means["counted"], counted.sizes, self.raster, None
        )
        plume = Plume(pollution, nothing, nothing, nothing, people)
        if period and period.people:
            factor, image = annual.year.correction, self.raster.filled(means["pixel"])
            people = replace(people, series=factor * period.people.series, map=image)
            plume = Plume(pollution, means["vertex"], period.times, factor * period.frames, people)
        parts = (
            self._at_kerbs(means["kerb"]),
            self._at_monitors(means["monitor"]),
            self._hourly(emitted),
        )
        return plume, xr.merge(parts)

    def _at_kerbs(self, values: Floats) -> xr.Dataset:
        points, station, road, length = self.kerbs
        worse, middles = np.zeros(len(road)), np.zeros((len(road), 2))
        np.maximum.at(worse, station, values)
        np.add.at(middles, station, points / np.bincount(station)[station, None])
        kind = f"{mean_of(self.scenario)}, on the worse side of the street"
        return xr.Dataset(
            gases(self.scenario, "kerb_{}", "kerb", worse, kind),
            positions("kerb", middles, "the stretch of street")
            | {
                "kerb_road": names("kerb", np.array([*self.scenario.roads])[road], "its road"),
                "kerb_length": variable("kerb", length, "km", "length of the stretch"),
            },
        )

    def _at_monitors(self, values: Floats) -> xr.Dataset:
        if not (monitors := self.annual.year.monitors):
            return xr.Dataset()
        return xr.Dataset(
            gases(self.scenario, "monitor_{}", "monitor", values, mean_of(self.scenario)),
            {"monitor": names("monitor", monitors, "name of the monitor")},
        )

    def _hourly(self, emitted: "Emitted") -> xr.Dataset:
        weather, count = self.annual.year.weather, len(self.scenario.air.receptors)
        if not (self.every and isinstance(weather, Weather) and 0 < count <= MAX_HOURLY):
            return xr.Dataset()
        values = self.annual.hourly(self._seen["receptor"], emitted)
        meaning = "traffic's NOx at 1.5 m, in each hour of the weather"
        hours = np.arange(len(values), dtype=np.int32)
        return xr.Dataset(
            {"receptor_nox_hourly": variable("hour receptor", values, BY_VOLUME, meaning)},
            {"hour": variable("hour", hours, "h", f"hours after {weather.start:%Y-%m-%d %H:00}")},
        )
