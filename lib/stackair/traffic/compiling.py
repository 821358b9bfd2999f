"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from typing import Any

from numba import njit

from stackair.scenario.trip_checks import LANES
from stackair.sources import read_sources

_SOURCES = hashlib.sha256("".join([*read_sources("traffic"), str(LANES)]).encode())
# Without the runtime there is no reference counting, whose atomic operations would dominate.
BARE: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
inlined = njit(forceinline=True, **BARE)
# Sums may be reordered, which lets them use vector instructions.
summing = njit(forceinline=True, fastmath={"reassoc", "contract"}, **BARE)


def compiled[F: Callable[..., Any]](kernel: F) -> F:
    """A kernel that is kept on disk until any file of this folder changes.

    numba watches only the kernel's own file, and names its cache after the function.
    """
    kernel.__qualname__ += f"_{_SOURCES.hexdigest()[:12]}"
    return njit(cache=True, nogil=True, **BARE)(kernel)


@inlined
def least(a: float, b: float) -> float:
    """Unlike `min` it does not look for NaN, and so takes one instruction."""
    return a if a < b else b
