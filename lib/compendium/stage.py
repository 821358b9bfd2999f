"""A notebook's link to the pipeline: what earlier stages left, and where its own results go."""

import json
import math
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from IPython.display import Image, display
from matplotlib.figure import Figure

from stackair.atomic import write_bytes, write_text
from stackair.errors import InputError, shorten_warnings
from stackair.io.netcdf import open_result, write_result
from stackair.plot.style import picture
from stackair.scenario.record import Record

RESULTS = Path("results")


class Stage:
    """Making one moves to the project's root, so a notebook also runs from its own folder."""

    def __init__(self, name: str) -> None:
        self.name = name
        roots = [f for f in (Path.cwd(), *Path.cwd().parents) if (f / "dvc.yaml").is_file()]
        if not roots:
            raise InputError("no dvc.yaml here or above; open the notebook inside the project")
        os.chdir(roots[0])
        shorten_warnings()
        self.checkpoints = RESULTS / "checkpoints" / name

    def piece[R: Record](self, name: str, kind: type[R]) -> R:
        """A part of the city, as the `scenario` stage stored it."""
        path = _made(RESULTS / "scenario" / f"{name}.json", "scenario")
        return kind.parse(json.loads(path.read_bytes()))

    def result(self, stage: str) -> xr.Dataset:
        return open_result(_made(RESULTS / f"{stage}.nc", stage))

    def save_pieces(self, pieces: Mapping[str, Record]) -> None:
        for name, piece in pieces.items():
            write_text(RESULTS / "scenario" / f"{name}.json", json.dumps(piece.plain()))

    def save(self, dataset: xr.Dataset) -> None:
        """Write the stage's result. Only then are the checkpoints of its searches not needed."""
        write_result(dataset, RESULTS / f"{self.name}.nc")
        if self.checkpoints.exists():
            shutil.rmtree(self.checkpoints)

    def save_metrics(self, metrics: Mapping[str, Any]) -> None:
        text = json.dumps(_rounded(metrics), indent=2, ensure_ascii=False)
        write_text(RESULTS / "metrics" / f"{self.name}.json", text + "\n")

    def save_plot(self, table: pd.DataFrame) -> None:
        """Data for `dvc plots`. As JSON, no name in it can become a spreadsheet's formula."""
        rows = (json.dumps(_rounded(row)) for row in table.to_dict("records"))
        write_text(RESULTS / "plots" / f"{self.name}.json", "[\n" + ",\n".join(rows) + "\n]\n")

    def show(self, figure: Figure, name: str) -> None:
        """Display a figure, and keep it as a file."""
        png = picture(figure)
        write_bytes(RESULTS / "figures" / self.name / f"{name}.png", png)
        display(Image(png, alt=name.replace("_", " ")))

    def progress(self, message: str) -> None:
        """A line for whoever is waiting. The runner keeps such lines out of the stored notebook."""
        print(f"[{self.name}] {message}", flush=True)


def _made(path: Path, stage: str) -> Path:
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
