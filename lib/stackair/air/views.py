"""Concentrations at vertices, receptors and pixels, from the two parts of a plume."""

from functools import cached_property

import numpy as np
from scipy import sparse

from stackair.air import places
from stackair.air.handover import Handover
from stackair.air.line_sources import Pieces, Plumes
from stackair.air.mesh import Mesh
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Air, Domain

SECTORS = 36


class NearMap:
    """The near part of a mean map, from far fewer winds than a run may have.

    A site's emissions in each sector of the compass go one way: that of their mean wind.
    """

    def __init__(self, sites: int) -> None:
        self.emitted, self.ways = np.zeros((SECTORS, sites)), np.zeros((SECTORS, sites, 2))

    def add(self, heading: Floats, emitted: Floats) -> None:
        turns = np.arctan2(heading[:, 1], heading[:, 0]) / (2 * np.pi)
        place = np.rint(SECTORS * turns).astype(int) % SECTORS, np.arange(len(emitted))
        self.emitted[place] += emitted
        self.ways[place] += emitted[:, None] * heading

    def at(self, plumes: Plumes) -> Floats:
        angles = np.arctan2(self.ways[..., 1], self.ways[..., 0])
        headings = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        return np.sum(list(map(plumes.at_points, headings, self.emitted)), axis=0)


class Views:
    """The *points* are the vertices, each of which stands for an area, and then the receptors."""

    def __init__(
        self, mesh: Mesh, domain: Domain, air: Air, handover: Handover, pieces: Pieces
    ) -> None:
        self.mesh, self.handover, self.pieces = mesh, handover, pieces
        self.raster = places.raster(domain)
        receptors = np.reshape([*air.receptors.values()], (-1, 2))
        self._plumes = [
            Plumes(pieces, handover.near(handover.mesh_size / 2), mesh.points),
            Plumes(pieces, handover.near(), receptors),
        ]
        parts = [sparse.eye_array(len(mesh.points)), mesh.interpolation(receptors)]
        self.far = sparse.vstack(parts, format="csr")  # (point, vertex)

    def near(self, heading: Floats) -> sparse.csr_array:
        """(point, site)."""
        return sparse.vstack([plumes.matrix(heading) for plumes in self._plumes], format="csr")

    def map(self, near: NearMap, far: Floats) -> Floats:
        plumes, interpolation = self._pixels
        return self.raster.filled(near.at(plumes) + interpolation @ far)

    @cached_property
    def _pixels(self) -> tuple[Plumes, sparse.csr_array]:
        points, shape = self.raster.points, self.handover.near(self.raster.pixel / 2)
        return Plumes(self.pieces, shape, points), self.mesh.interpolation(points)
