"""The solved adjoint, apart from the finite elements so that reading one loads none of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Adjoint:
    """g: the rise in J_P for each kg emitted."""

    table: Floats  # at the sites; step n has row[n]
    row: NDArray[np.uint32]
    background: float  # the part of J_P that the initial concentration causes
    mean: Floats  # at the vertices, averaged over time
