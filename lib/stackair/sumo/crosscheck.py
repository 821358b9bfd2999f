"""`stackair crosscheck`: a solve replayed in SUMO, with nothing tuned to bring the two together."""

import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import xarray as xr

from stackair.base.atomic import write_bytes, write_text
from stackair.base.errors import InputError, WorkerError, in_file
from stackair.city.datasets.routes import policies_in
from stackair.importers.tables.rows import write_table
from stackair.importers.tables.text import printable
from stackair.plot.style import picture
from stackair.report.exports import TAGS
from stackair.results.netcdf import open_result
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario.scenario import Scenario
from stackair.sumo import comparison, roads, vehicles
from stackair.sumo.assignment import assign
from stackair.sumo.programs import Stopped, Sumo

MICRO = 20_000  # trips, up to which each vehicle's driving is simulated
SETTLED = 10  # iterations
MARKS = "report.txt", "flows.csv"  # of a folder that crosscheck wrote


def crosscheck(folder: Path, engine: str | None, iterations: int, minutes: float, seed: int) -> str:
    """Returns the report. An earlier `folder/sumo` is replaced only when this one is complete."""
    if not (file := folder / "result.nc").is_file():
        raise InputError("is missing; give the folder that `stackair solve` wrote", file=file)
    home = folder / "sumo"
    if home.exists() and any(home.iterdir()) and not all((home / k).is_file() for k in MARKS):
        raise InputError("holds files that crosscheck did not write; move them away", file=home)
    with in_file(file):
        results = strategies_in(open_result(file))
        scenario = _replayable(results)
        sumo, work = Sumo(60 * minutes), folder / "sumo.partial"
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        count = vehicles.write_trips(scenario, work, seed)
        engine = engine or ("micro" if count <= MICRO else "meso")
        theirs = _replay(sumo, scenario, results, work, engine == "meso", iterations, seed)
    if theirs is None:
        raise WorkerError(
            f"SUMO finished no run in {minutes:g} minutes; raise --minutes, or try "
            f"--engine meso. Its files are in {work}"
        )
    first, last = theirs.iteration.values[[0, -1]]
    lines = [
        f"{printable(scenario.name)}, replayed in SUMO's {engine}scopic model",
        f"Its figures are means over iterations {first} to {last} of its route choice"
        + (f", when its {minutes:g} minutes were up." if last < iterations else "."),
        *["So few iterations may leave its drivers far from an equilibrium."] * int(last < SETTLED),
        "",
        *comparison.report(results, theirs, count, scenario.time.horizon),
        "",
        *_differences(scenario),
    ]
    write_text(work / "report.txt", "\n".join(lines) + "\n")
    _write_flows(results, theirs, work / "flows.csv")
    write_bytes(work / "flows.png", picture(comparison.scatter(results, theirs)))
    _move(work, home)
    return "\n".join(lines)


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


def _replay(
    sumo: Sumo,
    scenario: Scenario,
    results: xr.Dataset,
    work: Path,
    meso: bool,
    iterations: int,
    seed: int,
) -> xr.Dataset | None:
    """Both policies run side by side, with the same vehicles and the same seed."""
    try:
        roads.write_network(sumo, scenario, work)
    except Stopped:
        return None
    with ThreadPoolExecutor(len(TAGS)) as pool:
        try:
            running = [
                pool.submit(assign, sumo, scenario, policy, work / tag, meso, iterations, seed)
                for tag, policy in zip(TAGS, policies_in(results).values(), strict=False)
            ]
            for future in as_completed(running):
                future.result()
        finally:
            sumo.abandoned.set()
    replays = [future.result() for future in running]
    return comparison.replayed(results, replays) if all(replays) else None


def _differences(scenario: Scenario) -> Iterator[str]:
    yield "SUMO has its own capacities, rules of priority, route choice and emissions (HBEFA 4)."
    yield "Its vehicles emit nothing while they wait to enter."
    yield "Exposure is here each road's NOx times one weight from our air, in both columns."
    if roads.signal_of(scenario).keys() & scenario.exits.keys():
        yield "It ignores a signal at the end of an exit."
    if any(
        gate.capacity for gates in (scenario.entries, scenario.exits) for gate in gates.values()
    ):
        yield "It ignores the capacities of entries and exits."
    if not scenario.fleet or scenario.emission_curves:
        yield f"Vehicles without a shipped emission curve are of its class {vehicles.USUAL}."


def _write_flows(results: xr.Dataset, theirs: xr.Dataset, path: Path) -> None:
    columns = {"road": results.road.values.tolist()}
    for key, name in (("road_vehicles", "vehicles"), ("road_emitted", "nox_kg")):
        for model, found in (("stackair", results), ("sumo", theirs.mean("iteration"))):
            rows = found[key].values.round(6).tolist() if key in found else ()
            columns |= {f"{name}_{tag}_{model}": row for tag, row in zip(TAGS, rows, strict=False)}
    write_table(path, list(columns), zip(*columns.values(), strict=True))
