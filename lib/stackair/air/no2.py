"""NO₂ from NOx, and the values that it is held against. All in µg/m³, with NOx counted as NO₂."""

import math
from typing import NamedTuple

from stackair.base.arrays import Floats
from stackair.scenario.assumptions import BIAS as BIAS
from stackair.scenario.schema import Sections
from stackair.scenario.schema_air import Background
from stackair.scenario.schema_year import Monitor

# Bächlin and Bösinger's relation: what ozone can oxidise, the NOx at which half of that is
# reached, and the share that grows with NOx beyond it.
OXIDISED, HALF, DIRECT = 29.0, 35.0, 0.217


class Limit(NamedTuple):
    value: float
    name: str


ANNUAL = (Limit(10, "WHO guideline"), Limit(20, "EU limit from 2030"), Limit(40, "EU limit"))
HOURLY = Limit(200, "EU limit")
PERIOD_ONLY = (
    "A peak period under one weather is not an annual mean, so this shows no breach or compliance."
)


def caveat(scenario: Sections) -> str:
    """What must be said beside any NO₂ of this scenario."""
    if not (year := scenario.year):
        return PERIOD_ONLY
    if year.correction != 1:
        return (
            f"Corrected: traffic's NOx is multiplied by {year.correction:g}, as year.correction "
            "asks. No skill across a whole city has been shown."
        )
    bare = not any(road.canyon for road in scenario.roads.values())
    return (
        f"The model runs low: at the one street monitor that it was tested on, it gave {BIAS:.0%} "
        "of traffic's measured NOx. No skill across a whole city has been shown."
    ) + " No road here has a canyon, so between buildings the truth may be far higher." * bare


def no2(nox: Floats) -> Floats:
    """Of all NOx, the background included."""
    return OXIDISED * nox / (nox + HALF) + DIRECT * nox


def background_nox(background: Background | Monitor) -> float:
    """As given, or else the NOx at which the relation gives the background's NO₂."""
    if background.nox is not None or background.no2 is None:
        return background.nox or 0.0
    linear = OXIDISED + DIRECT * HALF - background.no2
    return (math.sqrt(linear**2 + 4 * DIRECT * HALF * background.no2) - linear) / (2 * DIRECT)
