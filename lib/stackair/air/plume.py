"""What a forward run of the air gives, apart from the finite elements that compute it."""

from dataclasses import dataclass

from stackair.air.places import Raster
from stackair.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class AtPeople:
    """With mixing: traffic's NOx in µg/m³. A mean is taken over time as J_P is."""

    receptors: Floats  # means
    series: Floats  # (frame, receptor)
    homes: Floats  # means, for each row of any population
    residents: Floats  # of each row, but none outside any region
    raster: Raster
    map: Floats | None  # means (y, x), and NaN outside the domain


@dataclass(frozen=True, eq=False)
class Plume:
    """Concentrations at the vertices, in the unit of J_P."""

    pollution: float  # J_P
    mean: Floats  # averaged over time
    times: Floats
    frames: Floats  # at `times`
    people: AtPeople | None = None
