"""Pasquill's stability classes, Obukhov lengths and mixing heights, from one another."""

import math
from typing import NamedTuple

from stackair.scenario.schema_air import Mixing

# For each of Pasquill's classes, Golder's 1/L = a + b log₁₀ z₀, and a usual mixing height in m.
CLASSES = {
    "A": (-0.096, 0.029, 1300.0),
    "B": (-0.037, 0.029, 1000.0),
    "C": (-0.002, 0.018, 900.0),
    "D": (0.0, 0.0, 800.0),
    "E": (0.004, -0.018, 400.0),
    "F": (0.035, -0.036, 100.0),
}


class Stability(NamedTuple):
    name: str  # of the nearest class
    inverse_length: float  # 1/L, in 1/m
    height: float  # of the mixed layer, in m


def stability(mixing: Mixing) -> Stability:
    # On rougher ground Golder's lines would cross, and make class C stable.
    log = math.log10(min(mixing.roughness, 1))
    inverses = {name: a + b * log for name, (a, b, _) in CLASSES.items()}
    length = mixing.obukhov_length
    inverse = 1 / length if length else inverses[mixing.stability or "D"]
    name = min(inverses, key=lambda name: abs(inverses[name] - inverse))
    return Stability(name, inverse, mixing.mixing_height or CLASSES[name][2])
