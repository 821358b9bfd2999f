"""NO₂ from NOx, and the values that it is held against. All in µg/m³, with NOx counted as NO₂."""

import math
from typing import NamedTuple

from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Background

# Bächlin and Bösinger's relation: what ozone can oxidise, the NOx at which half of that is
# reached, and the share that grows with NOx beyond it.
OXIDISED, HALF, DIRECT = 29.0, 35.0, 0.217


class Limit(NamedTuple):
    value: float
    name: str


ANNUAL = (Limit(10, "WHO guideline"), Limit(20, "EU limit from 2030"), Limit(40, "EU limit"))
HOURLY = Limit(200, "EU limit")
CAVEAT = (
    "A peak period under one weather is not an annual mean, so this shows no breach or compliance."
)


def no2(nox: Floats) -> Floats:
    """Of all NOx, the background included."""
    return OXIDISED * nox / (nox + HALF) + DIRECT * nox


def background_nox(background: Background) -> float:
    """As given, or else the NOx at which the relation gives the background's NO₂."""
    if background.no2 is None:
        return background.nox or 0.0
    linear = OXIDISED + DIRECT * HALF - background.no2
    return (math.sqrt(linear**2 + 4 * DIRECT * HALF * background.no2) - linear) / (2 * DIRECT)
