"""One strategy's plume as a dataset: fields on the mesh, and with mixing what people breathe."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from stackair.air import no2
from stackair.air.airshed import Airshed
from stackair.air.plume import AtPeople
from stackair.base.arrays import Floats
from stackair.results.mesh import mesh_dataset, on_mesh, positions
from stackair.results.sites import names
from stackair.results.units import BY_VOLUME, concentration_units
from stackair.results.variables import variable
from stackair.scenario.schema_air import Air

if TYPE_CHECKING:
    from stackair.air.models import AirModel


class AirResults:
    """Strategies share one model of the air. With no `every`, they have no frames and no maps."""

    def __init__(self, airshed: Airshed, every: int | None) -> None:
        self.airshed, self.every = airshed, every

    @cached_property
    def _model(self) -> "AirModel":
        return self.airshed.transport()

    def of(self, sources: Iterable[Floats]) -> xr.Dataset:
        scenario = self.airshed.scenario
        air = scenario.air
        if not (self.every or air.receptors or (air.mixing and air.exposure.population)):
            return xr.Dataset()
        plume, units = self._model.forward(sources, self.every), concentration_units(scenario)
        dataset = _at_people(air, plume.people) if plume.people else xr.Dataset()
        if not self.every:
            return dataset
        meaning = "traffic's NOx at 1.5 m, around the vertex" if plume.people else "concentration"
        return dataset.assign(
            concentration=on_mesh("time vertex", plume.frames, units, meaning),
            mean_concentration=on_mesh("vertex", plume.mean, units, f"time mean {meaning}"),
            forward_pollution=variable("", plume.pollution, units, "J_P by the forward model"),
        ).merge(mesh_dataset(self.airshed.mesh))


def _at_people(air: Air, found: AtPeople) -> xr.Dataset:
    fields: dict[str, tuple[str, Floats, str]] = {}
    coords: dict[str, Any] = {}
    mean = "mean in the window" if air.exposure.window else "mean if the period kept repeating"
    if air.receptors:
        fields["receptor_{}"] = "receptor", found.receptors, mean
        coords["receptor"] = names("receptor", air.receptors, "name of the receptor")
        coords |= positions("receptor", [*air.receptors.values()], "the receptor")
    if air.exposure.population is not None:
        fields["home_{}"] = "home", found.homes, mean
        coords |= positions("home", np.array(air.exposure.population)[:, :2], "the home")
        coords["home_people"] = variable("home", found.residents, "1", "people who count in J_P")
    if found.map is not None:
        if air.receptors:
            fields["receptor_{}_series"] = "time receptor", found.series, "instant"
        fields["map_{}"] = "map_y map_x", found.map, f"{mean}, around the pixel"
        for axis, values in zip("xy", found.raster[:2], strict=True):
            name = f"projection_{axis}_coordinate"
            coords[f"map_{axis}"] = variable(
                f"map_{axis}",
                values,
                "km",
                f"{axis} of the pixel",
                standard_name=name,
                axis=axis.upper(),
            )
    dataset = xr.Dataset(coords=coords)
    for name, (dims, nox, kind) in fields.items():
        dataset[name.format("nox")] = variable(
            dims, nox, BY_VOLUME, f"traffic's NOx at 1.5 m, {kind}"
        )
        if air.background:
            total = no2.no2(nox + no2.background_nox(air.background))
            meaning = f"NO2 at 1.5 m with the background, {kind}"
            dataset[name.format("no2")] = variable(
                dims, total, BY_VOLUME, meaning, comment=no2.CAVEAT
            )
    return dataset
