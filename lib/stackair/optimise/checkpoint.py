"""A search's trials on disk, in a file named after everything that decides them."""

import warnings
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from stackair.atomic import replacing
from stackair.optimise.cache import solver_version
from stackair.optimise.trials import Trials

FORMAT_VERSION = 1


class Checkpoint:
    def __init__(self, folder: Path, key: str) -> None:
        self.path, self.key = folder / f"search-{key[:24]}.npz", key

    def load(self) -> tuple[int, Trials]:
        """The rounds that are done and their trials; none if there is no usable file."""
        try:
            with self.path.open("rb") as file, np.load(file) as stored:
                if stored["format_version"] != FORMAT_VERSION or stored["key"] != self.key:
                    raise ValueError("it has another format or other inputs")
                # The first release's files do not say which solver wrote them.
                if stored.get("solver", solver_version()) != solver_version():
                    raise ValueError("it comes from other solver code")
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
                scratch,
                format_version=FORMAT_VERSION,
                key=self.key,
                solver=solver_version(),
                rounds=rounds,
                **vars(trials),
            )
