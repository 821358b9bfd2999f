"""A search's trials on disk, in a file named after everything that decides them."""

import hashlib
import warnings
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

import numpy as np

from stackair.atomic import replacing
from stackair.optimise.trials import Trials

FORMAT_VERSION = 1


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


class Checkpoint:
    def __init__(self, folder: Path, key: str) -> None:
        self.path, self.key = folder / f"search-{key[:24]}.npz", key

    def load(self) -> tuple[int, Trials]:
        """The rounds that are done and their trials; none if there is no usable file."""
        try:
            with self.path.open("rb") as file, np.load(file) as stored:
                if stored["format_version"] != FORMAT_VERSION or stored["key"] != self.key:
                    raise ValueError("it has another format or other inputs")
                return int(stored["rounds"]), Trials(*(stored[f.name] for f in fields(Trials)))
        except FileNotFoundError:
            pass
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            warnings.warn(
                f"{self.path} is not used, and the search starts again: {error}", stacklevel=2
            )
        return 0, Trials.none()

    def save(self, rounds: int, trials: Trials) -> None:
        with replacing(self.path) as scratch:
            np.savez(
                scratch, format_version=FORMAT_VERSION, key=self.key, rounds=rounds, **vars(trials)
            )


class Checkpoints:
    """A folder of them. A finished search keeps its own, so that a rerun does not repeat it.

    As a context, it deletes those that were used if the block succeeds.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._used: list[Checkpoint] = []

    def of(self, *inputs: Any) -> Checkpoint:
        self._used.append(Checkpoint(self.folder, fingerprint(*inputs)))
        return self._used[-1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is None:
            for checkpoint in self._used:
                checkpoint.path.unlink(missing_ok=True)
