"""The plain arrays that this folder's kernels read. `assignment/arrays.py` has the terms.

A *rate* is the part of a place's vehicles that moves on in a step, or the part of those who want a
turn that gets through. Tables of rates have the places first, and then the turns. A *pull* is the
derivative of an objective by the logarithm of something.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.traffic.compiling import compiler, inlined
from stackair.traffic.simd import Table, spread

compiled = compiler("city/assignment", "city/gradient")
FAINT = 1e-9  # a value far below this is dropped, since subnormal numbers are slow


class Spells(NamedTuple):
    """The run in spells of a few steps. The tables by column are kept for each spell's middle."""

    of_step: NDArray[np.int32]
    middle: NDArray[np.int32]  # a step
    length: Floats


class Slopes(NamedTuple):
    """By (step, cell). The slopes are those of the logarithm, by the vehicles in the cell."""

    sending: Table  # the rate, if nothing ahead held it up
    of_sending: Table
    of_supply: Table
    admitted: Table  # by (step, entry): the most vehicles, negative if the entry itself is the cap


@inlined
def flushed(values: Any) -> Any:
    return (values + spread(FAINT)) - spread(FAINT)
