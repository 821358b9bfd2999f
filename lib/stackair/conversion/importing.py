"""`import_network`, which is also the command `stackair import`."""

import textwrap
import warnings
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from stackair.base.errors import InputError, in_file
from stackair.base.progress import Progress, to_stderr
from stackair.conversion.city_air import MARKS
from stackair.conversion.convert import convert
from stackair.files.saving import save_scenario, table_path
from stackair.files.scenario_tables import TABLES
from stackair.importers.network.options import Options
from stackair.importers.tables.rows import write_table
from stackair.importers.tables.text import printable
from stackair.scenario.scenario import Scenario

TO_CITY = "           For drivers with destinations, import with --model city."
SET_BY = {"time.horizon": "--hours", "time.step": "--step"}


class Import(NamedTuple):
    scenario: Scenario
    report: str  # what was read, dropped and assumed, and the files that were written
    doubts: list[str]  # its warnings


def import_network(
    source: str | PathLike[str],
    model: str = "city",
    *,
    output: str | PathLike[str] | None = None,
    force: bool = False,
    progress: Progress | None = to_stderr,
    **options: Any,
) -> Scenario:
    """A scenario from an OSM file, a GMNS folder, a TNTP network or a GIS layer of roads.

    The `options` are the flags of `stackair import`: `--trip-hours 2` is `trip_hours=2`. With an
    `output`, the scenario is also written to that YAML file. `progress` is told what was read,
    dropped and assumed, and whatever looks wrong is also a warning.
    """
    chosen = Options.parse(options | {"model": model})
    found = run_import(
        Path(source), chosen, None if output is None else Path(output), force, progress
    )
    if progress:
        progress(found.report)
    for doubt in found.doubts:
        warnings.warn(doubt, stacklevel=2)
    return found.scenario


def run_import(
    source: Path, options: Options, output: Path | None, force: bool, progress: Progress | None
) -> Import:
    if output:
        hourly = options.weather or (
            source.is_dir()
            and options.model == "city"
            and any(source.glob("weather.*", case_sensitive=False))
        )
        _check_output(output, options, force, bool(hourly))
    try:
        data, notes, tables = convert(source, options, progress)
        with in_file(source):
            scenario = Scenario.parse(data)
    except InputError as error:
        flags = [f"{flag} sets {key}" for key, flag in SET_BY.items() if key in str(error)]
        raise InputError("; ".join([error.cause, *flags]), error.key, error.file) from None
    lines = [f"Imported from {source.resolve().name}"]
    for topic, text in notes:
        lines += textwrap.wrap(
            printable(text),
            98,
            initial_indent=f"  {topic:9}",
            subsequent_indent=" " * 13,
            break_on_hyphens=False,
        )
    lines += [str(scenario), *[TO_CITY] * (options.model == "paper")]
    if output:
        save_scenario(data, output, "\n".join(lines), MARKS if options.model == "city" else {})
        lines.append(f"Wrote {output}")
        for name, rows in tables.items():
            if rows:
                write_table(path := table_path(output, name), rows[0]._fields, rows)
                lines.append(f"Wrote {path}")
    return Import(scenario, "\n".join(lines), [text for topic, text in notes if topic == "warning"])


def _check_output(path: Path, options: Options, force: bool, has_weather: bool) -> None:
    # The suffix also keeps --force from replacing the source.
    if path.suffix.lower() not in (".yaml", ".yml") or path.is_dir():
        raise InputError("should name a .yaml file", "--output", path)
    tables = [
        *TABLES,
        *["trips", "population", "buildings"] * (options.model == "city"),
        *["weather"] * has_weather,
        *["fit", "matches"] * bool(options.counts),
    ]
    inputs = options.trips, options.zones, options.counts, options.weather, options.population
    given = *inputs, options.buildings
    for file in (path, *(table_path(path, table) for table in tables)):
        if file.resolve() in (one.resolve() for one in given if isinstance(one, Path)):
            raise InputError(
                "is an input, and would be replaced; choose another --output", file=file
            )
        if file.exists() and not force:
            raise InputError("exists already; give --force to replace it", file=file)
