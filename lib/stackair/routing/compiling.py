"""How this folder's kernels are compiled."""

import hashlib
from collections.abc import Callable
from typing import Any

from stackair.sources import read_sources
from stackair.traffic import compiling

_SOURCES = hashlib.sha256("".join(read_sources("routing")).encode())


def compiled[F: Callable[..., Any]](kernel: F) -> F:
    """A kernel that is kept on disk until a file of this folder, or of `traffic`, changes."""
    kernel.__qualname__ += f"_{_SOURCES.hexdigest()[:12]}"
    return compiling.compiled(kernel)
