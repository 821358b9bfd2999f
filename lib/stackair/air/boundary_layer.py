"""How a plume dilutes and widens in the boundary layer, by Monin–Obukhov similarity.

For a given stability, wind and turbulence both grow with the friction velocity u*. So a plume has
one shape at every wind speed, and its concentration falls as one over that speed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from stackair.air.column import Column
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Mixing
from stackair.scenario.stability import stability

KARMAN = 0.4
BREATHING_HEIGHT = 1.5  # m
WAKE_DEPTH = 2.0  # m through which a vehicle's wake mixes its exhaust at once
EDDY = 2500.0  # m of travel beyond which the width grows as its square root, as in Briggs's curves


class Spread(NamedTuple):
    """A plume against the distance downwind, all in km."""

    distances: Floats
    dilution: Floats  # wind speed × concentration at breathing height, for a unit line source
    width: Floats  # σ_y
    speed: Floats  # the plume's, over the wind's


class BoundaryLayer:
    """Heights are in m, and speeds in units of u*."""

    def __init__(self, mixing: Mixing) -> None:
        self.roughness, self.wind_height = mixing.roughness, mixing.wind_height
        _, self.inverse_length, self.height = stability(mixing)

    def wind(self, z: Floats) -> Floats:
        z0, inverse = self.roughness, self.inverse_length
        return (np.log1p(z / z0) - _psi((z + z0) * inverse) + _psi(z0 * inverse)) / KARMAN

    def diffusivity(self, z: Floats) -> Floats:
        zeta = (z + self.roughness) * self.inverse_length
        phi = 1 + 5 * zeta if self.inverse_length >= 0 else (1 - 16 * zeta) ** -0.5
        return KARMAN * (z + self.roughness) * (1 - z / self.height) ** 2 / phi

    @property
    def sideways(self) -> float:
        """σ_v, from shear and from convection."""
        convective = (self.height * max(-self.inverse_length, 0) / KARMAN) ** (1 / 3)  # w*
        return math.sqrt(3.6 + 0.35 * convective**2)

    def spread(self) -> Spread:
        column = Column(self.wind, self.diffusivity, self.height, WAKE_DEPTH)
        x, wind = np.geomspace(0.05, 1e7, 500), float(self.wind(np.array(self.wind_height)))
        slowness = column.slowness(x)
        width = self.sideways * cumulative_trapezoid(slowness, x, initial=0) / np.sqrt(1 + x / EDDY)
        dilution = wind * column.concentration(x, BREATHING_HEIGHT)
        return Spread(x / 1000, dilution * 1000, width / 1000, 1 / (slowness * wind))


def _psi(zeta: Floats | float) -> Floats:
    """The wind profile's correction for stability. Above z = L the shear stops growing."""
    x = (1 - 16 * np.minimum(zeta, 0)) ** 0.25
    unstable = np.log((1 + x) ** 2 * (1 + x**2) / 8) - 2 * np.arctan(x) + np.pi / 2
    return unstable - 5 * np.clip(zeta, 0, 1) - 5 * np.log(np.maximum(zeta, 1))
