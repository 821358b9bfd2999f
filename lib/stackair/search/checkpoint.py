"""A search's trials on disk, in a file named after everything that decides them."""

import warnings
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from stackair.base.atomic import replacing
from stackair.search.cache import Code
from stackair.search.trials import Trials

FORMAT_VERSION = 1


class Checkpoint:
    def __init__(self, folder: Path, key: str, code: Code) -> None:
        self.path, self.key, self.code = folder / f"search-{key[:24]}.npz", key, code

    def read(self) -> tuple[int, Trials, str]:
        """The rounds that are done, their trials, and the version of the solver that ran them."""
        with self.path.open("rb") as file, np.load(file) as stored:
            if stored["format_version"] != FORMAT_VERSION or stored["key"] != self.key:
                raise ValueError("it has another format or other inputs")
            trials = Trials(*(stored[f.name] for f in fields(Trials)))
            # The first release's files do not name their solver.
            return int(stored["rounds"]), trials, str(stored.get("solver", "first"))

    def load(self) -> tuple[int, Trials]:
        """The rounds and trials to go on from; none if there is no usable file."""
        try:
            rounds, trials, solver = self.read()
        except FileNotFoundError:
            return 0, Trials.none()
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            cause = str(error)
        else:
            if solver == self.code.version:
                return rounds, trials
            kept = self.path.replace(self.path.with_name(f"{self.path.name}.{solver[:8]}"))
            cause = f"it comes from other solver code, and is kept as {kept.name}"
        warnings.warn(
            f"{self.path} is not used, and the search starts again: {cause}", stacklevel=2
        )
        return 0, Trials.none()

    def save(self, rounds: int, trials: Trials) -> None:
        with replacing(self.path) as scratch:
            np.savez(
                scratch,
                format_version=FORMAT_VERSION,
                key=self.key,
                solver=self.code.version,
                rounds=rounds,
                **vars(trials),
            )
