"""A notebook's link to the pipeline: what earlier stages left, and where its own results go."""

import json
import math
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from IPython.display import Image, display
from matplotlib.figure import Figure

from compendium import TERMINAL
from compendium.paper import OURS, Paper
from compendium.params import Compute, LeaderParams
from stackair import InputError, open_result, plot, save_result
from stackair.toolkit import ProgressDisplay, Record, load_record, write_bytes, write_text

RESULTS = Path("results")


class Stage:
    """Making one moves to the project's root, so a notebook also runs from its own folder."""

    cache = RESULTS / "cache"  # for Game: finished searches
    folder, prefix = RESULTS, ""  # of its pipeline's results, and of its stages' names

    def __init__(self, name: str) -> None:
        self.name = name
        stream = Path(os.environ[TERMINAL]).open("w") if TERMINAL in os.environ else sys.stdout  # noqa: SIM115
        # A study runs dozens of searches, so only a leader's own stage logs every round. The runner
        # keeps all such lines out of the stored notebook.
        self.progress = ProgressDisplay(stream, f"[{self.prefix}{name}] ", rounds=name in OURS)
        roots = [f for f in (Path.cwd(), *Path.cwd().parents) if (f / "dvc.yaml").is_file()]
        if not roots:
            raise InputError("no dvc.yaml here or above; open the notebook inside the project")
        os.chdir(roots[0])
        # The usual form would put this machine's paths into the stored notebook.
        warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"

    @property
    def scenario_file(self) -> Path:
        return Path(_piece("file"))

    @property
    def paper(self) -> Paper:
        return Paper.parse(_piece("paper"))

    @property
    def workers(self) -> dict[str, Any]:
        """The arguments that say where a search runs."""
        return load_record(Compute, "params/compute.yaml").plain()

    @property
    def running(self) -> dict[str, Any]:
        """Those, with a leader search's checkpoints and progress."""
        checkpoints = RESULTS / "checkpoints" / (self.prefix + self.name)
        return self.workers | {"checkpoints": checkpoints, "progress": self.progress}

    def result(self, stage: str) -> xr.Dataset:
        return open_result(made(self.folder / f"{stage}.nc", self.prefix + stage))

    def strategies(self) -> xr.Dataset:
        """The strategies of the follower's and both leaders' stages, in one dataset."""
        parts = (self.result(name) for name in ("follower", *OURS))
        kept = [p.drop_dims(["trial", "ranked", "case", "solver"], errors="ignore") for p in parts]
        return xr.concat(kept, "strategy", data_vars="minimal", coords="minimal", compat="override")

    def leader_params(self) -> dict[str, LeaderParams]:
        """What each leader stage was run with, by the name of its policy."""
        found = {name: json.loads(self.result(key).input_params) for key, name in OURS.items()}
        return {name: LeaderParams.parse(params) for name, params in found.items()}

    def save_pieces(self, pieces: Mapping[str, Any]) -> None:
        for name, piece in pieces.items():
            write_text(RESULTS / "scenario" / f"{name}.json", json.dumps(piece))

    def save(self, dataset: xr.Dataset, params: Record | None = None, **inputs: Any) -> None:
        inputs |= {} if params is None else {"params": params}
        save_result(dataset, self.folder / f"{self.name}.nc", **inputs)

    def save_metrics(self, metrics: Mapping[str, Any]) -> None:
        text = json.dumps(_rounded(metrics), indent=2, ensure_ascii=False)
        write_text(RESULTS / "metrics" / f"{self.prefix}{self.name}.json", text + "\n")

    def save_plot(self, table: pd.DataFrame) -> None:
        """Data for `dvc plots`. As JSON, no name in it can become a spreadsheet's formula."""
        rows = (json.dumps(_rounded(row)) for row in table.to_dict("records"))
        write_text(RESULTS / "plots" / f"{self.name}.json", "[\n" + ",\n".join(rows) + "\n]\n")

    def show(self, figure: Figure, name: str) -> None:
        """Display a figure, and keep it as a file."""
        png = plot.picture(figure)
        write_bytes(self.folder / "figures" / self.name / f"{name}.png", png)
        display(Image(png, alt=name.replace("_", " ")))


def _piece(name: str) -> Any:
    return json.loads(made(RESULTS / "scenario" / f"{name}.json", "scenario").read_bytes())


def made(path: Path, stage: str) -> Path:
    if not path.exists():
        raise InputError(f"is not there yet; run `dvc repro {stage}` first", file=path)
    return path


def _rounded(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _rounded(item) for key, item in value.items()}
    if isinstance(value, str):
        return value
    if not math.isfinite(number := float(value)):
        return None
    return int(number) if number.is_integer() else float(f"{number:.7g}")
