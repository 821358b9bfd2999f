"""Finished searches on disk, each under a hash of its inputs and of the code that ran it."""

import hashlib
import json
import warnings
from collections.abc import Callable, Collection
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from stackair.base.atomic import write_text
from stackair.base.sources import read_sources, without_prose
from stackair.scenario.trip_checks import SIMD_WIDTH

FORMAT_VERSION = 1
NUMERICAL_PACKAGES = ("numpy", "scipy", "numba", "pygmo")


def fingerprint(*inputs: Any) -> str:
    """A hash of arrays, plain values and nested tuples of them."""
    digest = hashlib.sha256()
    for item in inputs:
        if isinstance(item, np.ndarray):
            digest.update(f"{item.dtype}{item.shape}".encode())
            digest.update(np.ascontiguousarray(item).ravel().view(np.uint8).data)
        else:
            digest.update((fingerprint(*item) if isinstance(item, tuple) else repr(item)).encode())
        digest.update(b"|")
    return digest.hexdigest()


class Code:
    """The parts of the package that decide a search, beside its arrays and settings."""

    def __init__(self, *parts: str, but: Collection[str] = ()) -> None:
        # Read on import: a file that is edited later is not the code that runs.
        self._sources = read_sources("traffic", "search", *parts, but=but)

    @cached_property
    def version(self) -> str:
        """Wording is no part of it."""
        versions = tuple(import_module(name).__version__ for name in NUMERICAL_PACKAGES)
        return fingerprint(tuple(map(without_prose, self._sources.values())), versions, SIMD_WIDTH)


def remembered(
    folder: Path | None,
    code: Code,
    inputs: tuple[Any, ...],
    search: Callable[[], Any],
    progress: Callable[[str], None] | None,
) -> Any:
    """What `search` returned for these inputs. It may return arrays and whatever JSON holds."""
    if folder is None:
        return search()
    path = folder / f"{fingerprint(FORMAT_VERSION, code.version, inputs)[:32]}.json"
    try:
        found = json.loads(path.read_bytes(), object_hook=_with_arrays)["found"]
    except FileNotFoundError:
        folder.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the search
    except (ValueError, KeyError, TypeError):
        warnings.warn(f"{path} is damaged, so the search runs again", stacklevel=2)
    else:
        if progress:
            progress("reusing a finished search from the cache")
        return found
    stored = {"format_version": FORMAT_VERSION, "found": (found := search())}
    write_text(path, json.dumps(stored, default=lambda array: {"<array>": array.tolist()}))
    return found


def _with_arrays(item: dict[str, Any]) -> Any:
    return np.array(item["<array>"]) if isinstance(item.get("<array>"), list) else item
