"""Which roads and vehicle classes cause the NOx at a place."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import shapely
import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.base.errors import InputError, known
from stackair.city.assignment.exhaust import driven_classes, streams
from stackair.city.assignment.score import Air, by_road, scores
from stackair.city.assignment.tally import Strategy, at_level, driven_again
from stackair.results.concentrations import mean_of
from stackair.results.sites import names
from stackair.results.units import BY_VOLUME
from stackair.results.variables import variable
from stackair.scenario.record import Point, Record
from stackair.scenario.scenario import Scenario


class _Places(Record):
    at: dict[str, Point]


def places_of(scenario: Scenario, at: Any) -> dict[str, Point]:
    """Of names, or of points by name. By default all receptors and monitors."""
    if not scenario.air.mixing:
        raise InputError("is needed for the sources at a place", "air.mixing")
    monitors = scenario.year.monitors if scenario.year else {}
    named = {name: one.at for name, one in monitors.items()} | dict(scenario.air.receptors)
    if not isinstance(at, Mapping):
        chosen = [at] if isinstance(at, str) else [*named] if at is None else at
        if not (isinstance(chosen, Collection) and all(isinstance(k, str) for k in chosen)):
            raise InputError('should be names, or points by name, as in {"home": (x, y)}', "at")
        for name in chosen:
            known(name, named, "receptor or monitor", "at")
        at = {name: named[name] for name in chosen}
    if not (places := _Places.parse({"at": dict(at)}).at):
        raise InputError('name a place, as in {"home": (x, y)}, or give air.receptors', "at")
    domain = shapely.Polygon(scenario.domain.polygon)
    for name, (x, y) in places.items():
        if not shapely.dwithin(domain, shapely.Point(x, y), 1e-3):
            raise InputError(f"({x:g}, {y:g}) lies outside domain.polygon", f"at.{name}")
    return places


def sources(airshed: Airshed, strategy: Strategy, places: Mapping[str, Point]) -> xr.DataArray:
    """By one adjoint for each place."""
    scenario = airshed.scenario
    airs = [Air(name, airshed.models.adjoint(point)) for name, point in places.items()]
    found: dict[str, Floats] = defaultdict(lambda: np.zeros((len(airs), len(scenario.roads))))
    for part, net, run in driven_again(strategy.net, strategy.run):
        for name in driven_classes(net):
            only = streams(net, name if scenario.fleet else None)
            own = scores(net, run, at_level(airs, part), only)
            found[name] += part.share * np.array([by_road(net, one.harm) for one in own])
    streets = (road.name or name for name, road in scenario.roads.items())
    coords = {
        "place": names("place", places, "place at which the NOx is breathed"),
        "road": names("road", scenario.roads, "road on which it is emitted"),
        "street": names("road", streets, "name of the road's street"),
        "vehicle_class": names("vehicle_class", found, "class that emits it"),
    }
    meaning = f"traffic's NOx at 1.5 m, {mean_of(scenario)}"
    values = variable(
        "place road vehicle_class", np.stack([*found.values()], -1), BY_VOLUME, meaning
    )
    return xr.DataArray(values, coords, name="sources")
