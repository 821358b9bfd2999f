"""The adjoint as a dataset, and back."""

import numpy as np
import xarray as xr

from stackair.air.adjoint import Adjoint
from stackair.air.mesh import Mesh
from stackair.errors import InputError
from stackair.results.mesh import mesh_dataset, on_mesh, read_mesh
from stackair.results.sites import site_coordinates
from stackair.results.variables import record, recorded, variable
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_air import Air, Domain
from stackair.scenario.sites import Sites
from stackair.traffic.arrays import Schedule

MEANING = "rise in J_P for each kg emitted"


def adjoint_dataset(
    adjoint: Adjoint, mesh: Mesh, domain: Domain, air: Air, sites: Sites
) -> xr.Dataset:
    cells = len(sites.points) - len(sites.entries)
    on_roads, at_entries = np.split(adjoint.table[adjoint.row], [cells], axis=1)
    dataset = mesh_dataset(mesh).assign(
        adjoint=variable("time cell", on_roads, "km-2", f"{MEANING} on a road"),
        entry_adjoint=variable("time entry", at_entries, "km-2", f"{MEANING} by a queue"),
        mean_adjoint=on_mesh("vertex", adjoint.mean, "km-2", f"time mean of the {MEANING}"),
        background=variable("", adjoint.background, "kg km-2", "J_P of the initial concentration"),
    )
    dataset = dataset.assign_coords(site_coordinates(sites))
    return record(
        dataset, "Adjoint state", domain=domain.plain(), air=air.plain(), sites=sites.plain()
    )


def read_adjoint(dataset: xr.Dataset, scenario: Scenario) -> tuple[Mesh, Adjoint]:
    """The mesh and the adjoint, provided that they were solved for this scenario."""
    wanted = {"domain": scenario.domain, "air": scenario.air, "sites": Sites.of(scenario)}
    for name, part in wanted.items():
        if part.parse(recorded(dataset, name)) != part:
            cause = "differs from the scenario's, so the adjoint must be solved again"
            raise InputError(cause, f"input_{name}", dataset.encoding.get("source", ""))
    weights = Schedule.of(np.hstack([dataset.adjoint, dataset.entry_adjoint]))
    mean = dataset.mean_adjoint.to_numpy()
    return read_mesh(dataset), Adjoint(*weights, float(dataset.background), mean)
