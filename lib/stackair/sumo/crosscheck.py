"""`crosscheck`: a result replayed in SUMO, with nothing tuned to bring the two together."""

import re
import shutil
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from stackair.base.atomic import write_bytes, write_text
from stackair.base.errors import (
    InputError,
    WorkerError,
    in_file,
    known,
    positive_number,
    whole_number,
)
from stackair.base.progress import Progress, to_stderr
from stackair.city.datasets.routes import policies_in
from stackair.importers.tables.rows import write_table
from stackair.importers.tables.text import printable
from stackair.plot.style import picture
from stackair.report.exports import PAGE, TAGS
from stackair.report.page.whole import document
from stackair.report.summary import summary
from stackair.results.netcdf import open_result
from stackair.results.strategy import scenario_in, strategies_in
from stackair.results.variables import require
from stackair.scenario.scenario import Scenario
from stackair.sumo import comparison, roads, vehicles
from stackair.sumo.iterations import Effort, iterate
from stackair.sumo.programs import Sumo
from stackair.sumo.routes import FILES

MARKS = "report.txt", "flows.csv"  # of a folder that crosscheck wrote


def crosscheck(
    results: xr.Dataset | str | PathLike[str],
    folder: str | PathLike[str] | None = None,
    *,
    engine: str | None = None,
    iterations: int = 60,
    minutes: float = 15,
    seed: int = 0,
    progress: Progress | None = to_stderr,
) -> xr.Dataset:
    """Today and any policy replayed in SUMO. The attributes `report` and `verdict` are in words.

    `results` are those of the city model, or the folder that `solve` wrote. SUMO's files go into
    `folder`: by default that folder's `sumo`, and for a dataset nowhere. Earlier ones there are
    replaced only when the new ones are complete. By default that folder's page gets the verdict.
    """
    if engine is not None:
        known(engine, ("micro", "meso"), "engine", "engine")
    effort = Effort(
        engine,
        whole_number(iterations, 1, "iterations"),
        positive_number(minutes, "minutes"),
        whole_number(seed, 0, "seed"),
        progress,
    )
    if isinstance(results, xr.Dataset):
        if folder is not None:
            return _replay_into(Path(folder), results, effort)
        with TemporaryDirectory() as scratch:
            return _replay_into(Path(scratch, "sumo"), results, effort)
    if not (file := Path(results, "result.nc")).is_file():
        raise InputError("is missing; give the folder that `stackair solve` wrote", file=file)
    with in_file(file):
        results = open_result(file)
        replay = _replay_into(Path(folder or file.with_name("sumo")), results, effort)
    if folder is None and (page := file.with_name(PAGE)).is_file():
        write_text(page, document(results, replay, summary(scenario_in(results), results)))
    return replay


def _replay_into(home: Path, results: xr.Dataset, effort: Effort) -> xr.Dataset:
    if home.exists() and any(home.iterdir()) and not all((home / k).is_file() for k in MARKS):
        raise InputError("holds files that crosscheck did not write; move them away", file=home)
    scenario = _replayable(results := strategies_in(results))
    require(results, "emitted")
    sumo, work = Sumo(60 * effort.minutes), Path(f"{home.resolve()}.partial")
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    count = len(today := vehicles.drawn(scenario, effort.seed))
    vehicles.write_zones(scenario, work)
    if not (done := iterate(sumo, results, today, work, effort)).replays[0]:
        other = ", or try the `engine` meso" * (done.engine == "micro")
        raise WorkerError(
            f"SUMO finished no run in {effort.minutes:g} minutes; allow more `minutes`{other}. "
            f"Its files are in {home.with_name(work.name)}"
        )
    theirs, short = comparison.replayed(results, done.replays), done.shortfall
    first, last = theirs.iteration.values[[0, -1]]
    verdict = comparison.verdict(results, theirs, count, short)
    ended = "It settled" if not short else f"It had not settled ({short})"
    if short and last < effort.iterations:
        ended += f" when its {effort.minutes:g} minutes were up"
    gaps = " and ".join(f"{gap:.1%}" for gap in theirs.gap.mean("iteration").values)
    lines = [
        f"{printable(scenario.name)}, replayed in SUMO's {done.engine}scopic model",
        *filter(None, [done.switched]),
        f"Its figures are means over iterations {first} to {last} of its route choice.",
        f"{ended}. Its drivers could still save {gaps} of their time, each by changing alone.",
        "",
        *comparison.report(results, theirs, count, scenario.time.horizon, verdict),
        "",
        *_differences(scenario, results, work, done.engine),
    ]
    both = comparison.dataset(results, theirs).assign_attrs(
        report="\n".join(lines), verdict=verdict
    )
    both.attrs["opinion"] = f"{comparison.opinion(both)} {done.switched}".strip()
    write_text(work / "report.txt", both.report + "\n")
    _write_flows(results, theirs, work / "flows.csv")
    write_bytes(work / "flows.png", picture(comparison.crosscheck(both)))
    _drop_outdated(work, home)
    _move(work, home)
    return both


def _drop_outdated(work: Path, home: Path) -> None:
    """An earlier policy's run would pass for this one's. Any of a user's own files stay."""
    today, policy = TAGS
    numbered = re.compile(rf"({'|'.join(TAGS)})/({'|'.join(FILES)})-\d+\.xml")
    for path in home.glob("*/*.xml"):
        if numbered.fullmatch(path.relative_to(home).as_posix()):
            path.unlink()
    if not (work / policy).exists() and (earlier := home / policy).is_dir():
        for ours in (work / today).iterdir():
            (earlier / ours.name).unlink(missing_ok=True)
        if not any(earlier.iterdir()):
            earlier.rmdir()


def _move(work: Path, home: Path) -> None:
    """File by file, so that any of a user's own stay."""
    for path in sorted(work.rglob("*")):
        if path.is_file():
            (target := home / path.relative_to(work)).parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
    shutil.rmtree(work)


def _replayable(results: xr.Dataset) -> Scenario:
    if not (scenario := scenario_in(results)).trips:
        raise InputError("has no trips, which SUMO needs; import with --model city")
    if results.sizes["strategy"] > len(TAGS):
        raise InputError("should hold today and at most one policy", "strategy")
    if results.restriction.notnull().any():
        raise InputError(
            "SUMO cannot share out a road's supply; use signals instead", "restriction"
        )
    return scenario


def _differences(scenario: Scenario, results: xr.Dataset, work: Path, engine: str) -> Iterator[str]:
    yield "SUMO has its own capacities, rules of priority, route choice and emissions (HBEFA 4)."
    yield "Its vehicles emit nothing while they wait to enter."
    yield "Exposure is here each road's NOx times one weight from our air, in both columns."
    if scenario.year:
        yield "It replays the period alone, whose NOx stands for the whole year's in both columns."
    if engine == "meso" and not scenario.signals:
        yield "Nobody gives way at its junctions."
    elif count := roads.unregulated(work / roads.NET):
        yield f"Junctions that have too many lanes for it to say who gives way: {count}."
    if roads.signal_of(scenario).keys() & scenario.exits.keys():
        yield "It ignores a signal at the end of an exit."
    if any(
        gate.capacity for gates in (scenario.entries, scenario.exits) for gate in gates.values()
    ):
        yield "It ignores the capacities of entries and exits."
    if "turnout" in results:
        yield "Who stays at home and who renews is taken from our model: SUMO tests only the rest."
    if any(one.once for policy in policies_in(results).values() for one in policy.charges):
        yield "Its router charges for an area on each crossing inwards, if there is a way round."
    if not scenario.fleet or scenario.emission_curves:
        yield f"Vehicles without a shipped emission curve are of its class {vehicles.USUAL}."


def _write_flows(results: xr.Dataset, theirs: xr.Dataset, path: Path) -> None:
    columns = {"road": results.road.values.tolist()}
    for key, name in (("road_vehicles", "vehicles"), ("road_emitted", "nox_kg")):
        for model, found in (("stackair", results), ("sumo", theirs.mean("iteration"))):
            rows = found[key].values.round(6).tolist() if key in found else ()
            columns |= {f"{name}_{tag}_{model}": row for tag, row in zip(TAGS, rows, strict=False)}
    write_table(path, list(columns), zip(*columns.values(), strict=True))
