"""How the kernels are compiled, and the pieces that those of both models inline."""

import hashlib
from collections.abc import Callable
from typing import Any

from numba import njit

from stackair.base.arrays import Floats
from stackair.base.caches import kept_on_disk
from stackair.base.sources import read_sources
from stackair.scenario.trip_checks import SIMD_WIDTH

# Without the runtime there is no reference counting, whose atomic operations would dominate.
BARE: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
inlined = njit(forceinline=True, **BARE)
# Sums may be reordered, which lets them use vector instructions.
summing = njit(forceinline=True, fastmath={"reassoc", "contract"}, **BARE)


def compiler(*parts: str) -> Callable[[Callable[..., Any]], Any]:
    """A decorator for kernels that are kept on disk until this folder or one of `parts` changes.

    numba watches only the kernel's own file, and names its cache after the function.
    """
    sources = "".join([*read_sources("traffic", *parts).values(), str(SIMD_WIDTH)])
    version = hashlib.sha256(sources.encode()).hexdigest()[:12]

    def compile_kernel(kernel: Callable[..., Any]) -> Any:
        kernel.__qualname__ += f"_{version}"
        return kept_on_disk(kernel, nogil=True, **BARE)

    return compile_kernel


compiled = compiler()


@inlined
def least(a: float, b: float) -> float:
    """Unlike `min` it does not look for NaN, and so takes one instruction."""
    return a if a < b else b


@inlined
def branch(x: float, slope: float, curved: Floats | None, i: int) -> float:
    """One side of the diagram, before the cap: demand from x = u, or supply from x = 1 - u."""
    if curved is None:
        return slope * x
    x = least(x, 1 - 0.5 * curved[i])
    return slope * x * (1 - curved[i] * x)
