"""The mesh as a UGRID dataset, and fields on it."""

from typing import Any

import numpy as np
import xarray as xr

from stackair.air.mesh import Mesh
from stackair.base.errors import InputError
from stackair.results.variables import file_of, recorded, require, variable
from stackair.scenario.schema_air import Domain


def mesh_dataset(mesh: Mesh) -> xr.Dataset:
    topology = {
        "cf_role": "mesh_topology",
        "topology_dimension": np.int32(2),
        "node_coordinates": "vertex_x vertex_y",
        "face_node_connectivity": "triangles",
    }
    corners = {"cf_role": "face_node_connectivity", "start_index": np.int32(0)}
    triangles = mesh.triangles.astype(np.int32)
    return xr.Dataset(
        {
            "mesh": variable("", np.int32(0), None, "triangulation of the domain", **topology),
            "triangles": variable(
                "triangle corner", triangles, None, "vertices, anticlockwise", **corners
            ),
        },
        coords=positions("vertex", mesh.points, "the vertex"),
    )


def read_mesh(dataset: xr.Dataset) -> Mesh:
    require(dataset, "triangles")
    points = np.column_stack([dataset.vertex_x, dataset.vertex_y])
    return Mesh(points, dataset.triangles.to_numpy().astype(np.int64))


def read_mesh_of(dataset: xr.Dataset, domain: Domain) -> Mesh:
    """Provided that it was made for this domain."""
    require(dataset, "triangles")
    whole = "input_scenario" in dataset.attrs
    made_for = recorded(dataset, "scenario")["domain"] if whole else recorded(dataset, "domain")
    if Domain.parse(made_for) != domain:
        cause = "differs from the scenario's, so the mesh must be made again"
        raise InputError(cause, "input_domain", file_of(dataset))
    return read_mesh(dataset)


def positions(dim: str, points: Any, of: str) -> dict[str, xr.Variable]:
    return {
        f"{dim}_{axis}": variable(
            dim, values, "km", f"{axis} of {of}", standard_name=f"projection_{axis}_coordinate"
        )
        for axis, values in zip("xy", np.reshape(points, (-1, 2)).T.copy(), strict=True)
    }


def on_mesh(dims: str, values: Any, units: str, long_name: str) -> xr.Variable:
    return variable(dims, values, units, long_name, mesh="mesh", location="node")
