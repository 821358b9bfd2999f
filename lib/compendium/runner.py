"""Running one stage's notebook with papermill: `python -m compendium.runner STAGE`."""

import os
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill

from compendium import TERMINAL, params
from stackair import GridlockError, InputError, WorkerError
from stackair.toolkit import Record, load_record, run_reporting, watch_parent, write_text
from townbook.params import RealismParams
from townbook.pieces import write_pieces

# Where each pipeline has its notebooks and its results.
PAPER = Path("notebooks"), Path("results")
TOWN = Path("notebooks/city_model"), Path("results/town")
TUTORIAL = Path("notebooks/tutorial.ipynb")
PARAMS: dict[str, type[Record]] = {
    "city": params.City,
    "compute": params.Compute,
    "follower": params.FollowerParams,
    "restrictive": params.LeaderParams,
    "relaxed": params.LeaderParams,
    "convergence": params.ConvergenceParams,
    "tradeoff": params.TradeoffParams,
    "robustness": params.RobustnessParams,
    "calibration": params.CalibrationParams,
    "realism": RealismParams,
    "findings": params.FindingsParams,
}


def check_params() -> None:
    """All of them, so that a slip in a late stage's file does not wait for the early stages."""
    for name, kind in PARAMS.items():
        load_record(kind, f"params/{name}.yaml")


def execute(source: Path, label: str, folder: Path | None = None) -> Any:
    """The executed notebook, without what differs from run to run or from machine to machine."""
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, not the user's
    try:
        notebook = papermill.execute_notebook(
            source,
            None,
            kernel_name="python3",
            cwd=folder,
            progress_bar=False,
            stdout_file=sys.stdout,
            stderr_file=sys.stderr,
            extra_arguments=["--log-level=CRITICAL", "--HistoryManager.enabled=False"],
        )
    except papermill.PapermillExecutionError as error:
        for kind in (InputError, GridlockError, WorkerError, KeyboardInterrupt):
            if error.ename == kind.__name__:
                raise kind(error.evalue) from None
        raise
    del notebook.metadata["papermill"]
    notebook.metadata.language_info.pop("version", None)
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _without_progress(output, label)]
    return notebook


def _without_progress(output: Any, label: str) -> bool:
    if output.output_type != "stream":
        return True
    lines = output.text.splitlines(keepends=True)
    output.text = "".join(line for line in lines if not line.startswith(f"[{label}] "))
    return bool(output.text.strip())


def run(stage: str) -> None:
    if stage == "town_params":
        return write_pieces()
    if stage == "tutorial":  # no stage, so it keeps its outputs in place
        return store(execute(TUTORIAL, stage, TUTORIAL.parent), TUTORIAL)
    name = stage.removeprefix("town_")
    notebooks, results = PAPER if name == stage else TOWN
    if len(sources := list(notebooks.glob(f"[0-9][0-9]_{name}.ipynb"))) != 1:
        raise InputError(f"expected one {notebooks}/NN_{name}.ipynb, found {len(sources)}")
    if name == stage:
        check_params()
    if sys.stdout.isatty() and os.access(terminal := os.ttyname(sys.stdout.fileno()), os.W_OK):
        os.environ[TERMINAL] = terminal
    started = time.time()
    store(execute(sources[0], stage), results / f"{name}.ipynb")
    (figures := results / "figures" / name).mkdir(parents=True, exist_ok=True)
    for figure in figures.glob("*.png"):
        if figure.stat().st_mtime < started - 2:  # of a case that is no longer in the params
            figure.unlink()
    if not any(figures.iterdir()):  # DVC would warn of an empty output
        (figures / ".keep").touch()
    if stage == "findings" or name != stage:
        from compendium.site import Site  # slow to load

        if name == stage:  # only now is the paper's last notebook complete
            Site(notebooks, results, results / "html", "findings", "index.html").write()
        else:
            Site(notebooks, results, results, "report", "report.html").write(name)
    print(f"[{stage}] done in {time.time() - started:.0f} s", flush=True)


def store(notebook: Any, path: Path) -> None:
    write_text(path, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    watch_parent(os.getppid())
    sys.exit(run_reporting(lambda: run(sys.argv[1])))
