"""Splitting a plume into a near part, which no mesh could resolve, and a far part on the mesh.

The far part enters the mesh some way downwind of its source, so the mesh smears nothing back onto
the road. It is a sum of terms, each a layer of its own depth that decays over its own length. The
near part is whatever that sum lacks of the whole plume. All lengths are in km.
"""

from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import least_squares
from scipy.special import log_ndtr

from stackair.air.boundary_layer import BoundaryLayer
from stackair.air.line_sources import Shape, shape_distances
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Mixing

NEAREST = 0.3  # the least distance at which the far part enters; else two triangles downwind
TERMS = 4
FITTED = 30.0  # distance up to which the terms follow the plume
UPWINDING = 0.4  # triangles: the dispersivity that the scheme has along the wind, at the least
LANE = 0.002  # standard deviation of the exhaust's place across a road


class Handover:
    def __init__(self, mixing: Mixing, mesh_size: float) -> None:
        self.spread = spread = BoundaryLayer(mixing).spread()
        self.mesh_size, self.distance = mesh_size, max(NEAREST, 2 * mesh_size)
        self.softness = self.distance / 4  # the standard deviation of that distance
        self.reach = self.distance + 2.5 * self.softness  # of the near part
        # Sideways diffusivity over wind speed, and the plume's speed, on the stretch that follows.
        start, end = self._at(spread.width, self.distance * np.array([1, 5]))
        self.dispersivity = float(end**2 - start**2) / (8 * self.distance)
        self._along = max(self.dispersivity, UPWINDING * mesh_size)
        self.speed = float(self._at(spread.speed, np.array(3 * self.distance)))
        self.lengths, self.amplitudes = self._fit()  # ℓ, and one over the depth

        x = shape_distances(
            self.distance - 3.5 * self.softness, self.distance + 3.5 * self.softness
        )
        density = np.exp(-0.5 * ((x - self.distance) / self.softness) ** 2)
        widths = np.maximum(self._at(spread.width, x), mesh_size / 2)
        self.entering = Shape(x, density / np.trapezoid(density, x), widths, self.softness / 2)

    def near(self, blur: float = 0.0) -> Shape:
        """The near part, smoothed by a Gaussian of this standard deviation."""
        spread, blur = self.spread, float(np.hypot(LANE, blur))
        fine = np.r_[0, np.geomspace(spread.distances[0], self.reach, 1000)]
        lacking = self._at(spread.dilution, fine) - self.far(fine)
        total = cumulative_trapezoid(np.maximum(lacking, 0), fine, initial=0)
        x, shifts = shape_distances(-4 * blur, self.reach + 4 * blur), np.linspace(-4, 4, 42)
        weights = np.exp(-0.125 * (shifts[1:] + shifts[:-1]) ** 2)
        means = np.diff(np.interp(x[:, None] + blur * shifts, fine, total)) / np.diff(blur * shifts)
        widths = np.hypot(self._at(spread.width, x), blur)
        return Shape(x, means @ weights / weights.sum(), widths, 4 * blur)

    def far(self, x: Floats) -> Floats:
        """The far part's dilution, as the mesh gives it."""
        return self._terms(x, self.lengths) @ self.amplitudes

    def _at(self, values: Floats, x: Floats) -> Floats:
        known = self.spread.distances
        return np.interp(np.log(np.maximum(x, known[0])), np.log(known), values)

    def _terms(self, x: Floats, lengths: Floats) -> Floats:
        """Solutions (x, term) of φ' − d φ'' + φ/ℓ = the Gaussian in which the far part enters."""
        z, d = (x[:, None] - self.distance) / self.softness, self._along
        root = np.sqrt(1 + 4 * d / lengths)
        down, up = (self.softness * (1 + sign * root) / (2 * d) for sign in (-1, 1))
        downwind = down * z + down**2 / 2 + log_ndtr(z + down)
        return (np.exp(downwind) + np.exp(up * z + up**2 / 2 + log_ndtr(-z - up))) / root

    def _fit(self) -> tuple[Floats, Floats]:
        """To the column's own solution. Short of the near part's reach, only an excess counts."""
        end = max(FITTED, 20 * self.distance)
        x = np.r_[np.linspace(0.8, 1.5, 8) * self.distance, np.geomspace(self.reach, end, 40)]
        wanted = self._at(self.spread.dilution, x)

        def misfit(logs: Floats) -> Floats:
            lengths, amplitudes = np.exp(logs).reshape(2, TERMS)
            errors = self._terms(x, lengths) @ amplitudes / wanted - 1
            return np.where(x < self.reach, np.maximum(errors, 0), errors)

        lengths = np.geomspace(self.distance, 3 * end, TERMS)
        first = np.log([lengths, self._at(self.spread.dilution, lengths) / 2]).ravel()
        low = np.repeat([np.log(self.distance / 2), -20], TERMS)
        high = np.repeat([np.log(100 * end), 20], TERMS)
        best = least_squares(misfit, first, bounds=(low, high), ftol=1e-4, max_nfev=40).x
        return np.exp(best[:TERMS]), np.exp(best[TERMS:])


handover = lru_cache(maxsize=16)(Handover)
