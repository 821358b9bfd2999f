"""Where compiled code is kept. An install that can keep none still runs."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


def kept_on_disk[F: Callable[..., Any]](kernel: F, **options: Any) -> F:
    """numba's `njit`, which keeps its work beside the module, or else in the user's cache."""
    try:
        return njit(cache=True, **options)(kernel)
    except RuntimeError:  # it found no folder to write to
        _warn_of_no_cache()
        return njit(**options)(kernel)


@contextmanager
def cache_folder(name: str) -> Iterator[Path]:
    """A folder in the user's cache, or else a temporary one."""
    with ExitStack() as stack:
        try:
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            (folder := home / "stackair" / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):  # the second, if the user has no home at all
            _warn_of_no_cache()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        yield folder


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be kept, so every run compiles it again; "
        "set XDG_CACHE_HOME to a folder that you can write to",
        stacklevel=3,
    )
