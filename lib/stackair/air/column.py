"""Vertical dilution downwind of an endless line source: u(z) ∂c/∂x = ∂/∂z (K(z) ∂c/∂z).

Finite volumes in z make this a linear system in x, which its eigenvectors solve exactly. Nothing
passes the ground or the top. Units: m and s.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from stackair.base.arrays import Floats

Profile = Callable[[Floats], Floats]
LAYERS = 160
FINE = 0.3  # m above which the layers thicken in proportion to their height


class Column:
    """For one unit emitted on each metre and second, evenly from the ground up to `depth`."""

    def __init__(self, wind: Profile, diffusivity: Profile, top: float, depth: float) -> None:
        edges = np.geomspace(FINE, top + FINE, LAYERS + 1) - FINE
        self.heights, self.thickness = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        exchange = diffusivity(edges[1:-1]) / np.diff(self.heights)
        root = np.sqrt(wind(self.heights) * self.thickness)  # makes the system symmetric
        rates, vectors = eigh_tridiagonal(
            (np.r_[0, exchange] + np.r_[exchange, 0]) / root**2, -exchange / root[1:] / root[:-1]
        )
        source = np.diff(np.minimum(edges, depth)) / depth
        self.rates = np.maximum(rates, 0)
        self.modes = vectors / root[:, None] * (source / root @ vectors)

    def concentration(self, distances: Floats, height: float) -> Floats:
        """s/m², at these distances downwind."""
        at_height = [np.interp(height, self.heights, mode) for mode in self.modes.T]
        return np.exp(-np.outer(distances, self.rates)) @ at_height

    def slowness(self, distances: Floats) -> Floats:
        """s/m: one over the plume's mean speed, which grows as it deepens."""
        return np.exp(-np.outer(distances, self.rates)) @ (self.thickness @ self.modes)
