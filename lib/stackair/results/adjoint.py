"""The adjoint as a dataset, and back."""

from functools import partial

import numpy as np
import xarray as xr

from stackair.air.adjoint import Adjoint
from stackair.air.airshed import Airshed
from stackair.air.wind import WindField
from stackair.base.errors import InputError
from stackair.results.mesh import mesh_dataset, on_mesh
from stackair.results.sites import site_coordinates
from stackair.results.units import adjoint_units, concentration_units
from stackair.results.variables import file_of, record, recorded, require, variable
from stackair.scenario.levels import levels_of
from stackair.scenario.scenario import Scenario
from stackair.scenario.sites import Sites, air_inputs
from stackair.traffic.arrays import Schedule

MEANING = "rise in J_P for each kg emitted"
STALE = "differs from the scenario's, so the adjoint must be solved again"


def adjoint_dataset(airshed: Airshed) -> xr.Dataset:
    scenario, adjoint, sites = airshed.scenario, airshed.adjoint, Sites.of(airshed.scenario)
    cells = len(sites.points) - len(sites.entries)
    on_roads, at_entries = np.split(adjoint.table[adjoint.row], [cells], axis=1)
    wind = WindField(scenario.air.wind, airshed.mesh).sample(scenario.time.instants)
    (u, v), speed = wind.mean(axis=0).T, np.linalg.norm(wind, axis=-1).mean(axis=0)
    units = adjoint_units(scenario)
    dataset = mesh_dataset(airshed.mesh).assign(
        adjoint=variable("time cell", on_roads, units, f"{MEANING} on a road"),
        entry_adjoint=variable("time entry", at_entries, units, f"{MEANING} by a queue"),
        mean_adjoint=on_mesh("vertex", adjoint.mean.copy(), units, f"time mean of the {MEANING}"),
        background=variable(
            "",
            adjoint.background,
            concentration_units(scenario),
            "J_P of the initial concentration",
        ),
        mean_wind_x=on_mesh("vertex", u, "km h-1", "time mean of the wind along x"),
        mean_wind_y=on_mesh("vertex", v, "km h-1", "time mean of the wind along y"),
        mean_wind_speed=on_mesh("vertex", speed, "km h-1", "time mean of the wind's speed"),
    )
    if adjoint.levels is not None:
        meaning = (
            f"{MEANING} in a period at that level, on each road's cells and then by each queue"
        )
        factors = variable(
            "level", levels_of(scenario).factors, "1", "factor on the period's demand"
        )
        dataset = dataset.assign(
            level_adjoint=variable("level site", adjoint.levels, units, meaning)
        ).assign_coords(level=factors)
    inputs = {name: part.plain() for name, part in air_inputs(scenario).items()}
    return record(
        dataset.assign_coords(site_coordinates(sites)), "Adjoint state", scenario.crs, **inputs
    )


def read_adjoint(dataset: xr.Dataset, scenario: Scenario) -> Adjoint:
    """Provided that it was solved for this scenario."""
    require(dataset)
    stale = partial(InputError, STALE, file=file_of(dataset))
    if "input_air" in dataset.attrs and ("input_year" in dataset.attrs) != bool(scenario.year):
        raise stale("input_year")
    for name, part in air_inputs(scenario).items():
        if part.parse(recorded(dataset, name)) != part:
            raise stale(f"input_{name}")
    require(dataset, "adjoint", "entry_adjoint", "mean_adjoint", "background")
    values = np.hstack([dataset[k].transpose("time", ...) for k in ("adjoint", "entry_adjoint")])
    for name, wanted in site_coordinates(Sites.of(scenario)).items():
        if name not in dataset.coords or not np.array_equal(dataset[name], wanted):
            cause = "is a selection, or in another order; pass the adjoint as it was solved"
            raise InputError(cause, name, file_of(dataset))
    mean, levels = np.array(dataset.mean_adjoint), None
    if scenario.year:
        require(dataset, "level_adjoint")
        levels = dataset.level_adjoint.transpose(..., "site").to_numpy().copy()
        if levels.shape[1:] != values.shape[1:] or not np.array_equal(
            dataset.level, levels_of(scenario).factors
        ):
            raise stale("level_adjoint")
    return Adjoint(*Schedule.of(values), float(dataset.background), mean, levels)
