"""A triangulation of the domain, and the geometry that is asked of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse

from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Domain

# A point this near (km) to the boundary lies on it; a little more than scenarios may miss it by.
NEAR = 1.5e-3


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats  # (vertex, 2), km
    triangles: NDArray[np.int64]  # (triangle, 3), anticlockwise

    @cached_property
    def vertex_areas(self) -> Floats:
        """The integral of each hat function."""
        areas = _signed_areas(self.points[self.triangles])
        return np.bincount(self.triangles.ravel(), np.repeat(areas / 3, 3), len(self.points))

    @cached_property
    def shapes(self) -> NDArray[np.object_]:
        return shapely.polygons(self.points[self.triangles])

    def interpolation(self, points: Floats) -> sparse.csr_array:
        """The matrix from vertex values to values at `points`.

        It takes the nearest triangle, since a search for the one that contains a point can miss a
        point on the boundary.
        """
        found, triangle = shapely.STRtree(self.shapes).query_nearest(
            shapely.points(points), max_distance=NEAR, all_matches=False
        )
        if len(found) < len(points):
            lost = np.setdiff1d(np.arange(len(points)), found)[0]
            raise ValueError(f"the point {points[lost]} lies outside the mesh")
        vertices = self.triangles[triangle]
        weights = np.empty((len(points), 3))
        for k in range(3):
            corners = self.points[vertices]
            corners[:, k] = points
            weights[:, k] = np.maximum(_signed_areas(corners), 0)
        weights /= weights.sum(axis=1, keepdims=True)
        entries = (weights.ravel(), (np.repeat(found, 3), vertices.ravel()))
        return sparse.csr_array(entries, shape=(len(points), len(self.points)))

    def outward_normals(self, points: Floats) -> Floats:
        """Outward directions at `points`: zero inside, and the edges' sum at a corner."""
        edges = self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
        _, once, uses = np.unique(np.sort(edges), axis=0, return_index=True, return_counts=True)
        ends = self.points[edges[once[uses == 1]]]
        dx, dy = (ends[:, 1] - ends[:, 0]).T
        normals = np.column_stack([dy, -dx]) / np.hypot(dx, dy)[:, None]
        point, edge = shapely.STRtree(shapely.linestrings(ends)).query(
            shapely.points(points), "dwithin", NEAR
        )
        total = np.zeros_like(points)
        np.add.at(total, point, normals[edge])
        return total


def _signed_areas(corners: Floats) -> Floats:
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2


def triangulate(domain: Domain) -> Mesh:
    import gmsh  # only meshing needs it, and with it libGLU

    # Otherwise gmsh takes over Ctrl-C, and a user's own gmsh settings change the mesh.
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeMax", domain.mesh_size)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        geo = gmsh.model.geo
        origin = np.min(domain.polygon, axis=0)  # gmsh's tolerances suit small coordinates
        corners = [geo.addPoint(x, y, 0, domain.mesh_size) for x, y in domain.polygon - origin]
        sides = [geo.addLine(a, b) for a, b in zip(corners, np.roll(corners, -1), strict=True)]
        geo.addPlaneSurface([geo.addCurveLoop(sides)])
        geo.synchronize()
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        _, corner_tags = gmsh.model.mesh.getElementsByType(2)
    finally:
        gmsh.finalize()
    order = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[order, :2] + origin
    triangles = np.searchsorted(tags[order], corner_tags).reshape(-1, 3)
    clockwise = _signed_areas(points[triangles]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return Mesh(points, triangles)
