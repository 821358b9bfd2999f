"""`stackair import`. The readers load only when it runs, so that `--help` stays quick."""

import argparse
import math
import sys
import textwrap
from dataclasses import fields
from functools import partial
from pathlib import Path

from stackair.errors import InputError, in_file, whole_number
from stackair.io.networks.options import ASSUMED_ZONES, TABLE_ZONES, Options
from stackair.io.units import KM_PER, KMH_PER

TO_CITY = "           For drivers with destinations, import with --model city."
MAX_STEP = 0.05  # h; more is a step given in seconds by mistake


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="an OSM file, a GMNS folder or a *_net.tntp")
    add("-o", "--output", type=Path, required=True, metavar="SCENARIO", help="the YAML to write")
    add(
        "--model",
        choices=("city", "paper"),
        default=Options.model,
        help="city: trips, a fleet and NO₂ at homes; paper (default): no destinations",
    )
    add("--force", action="store_true", help="replace SCENARIO and its tables if they exist")
    add(
        "--roads",
        type=lambda text: tuple(part.strip().lower() for part in text.split(",")),
        metavar="CLASS,...",
        help="the road classes to keep; for OSM, 'main' is motorway to tertiary",
    )

    add = parser.add_argument_group("demand and time").add_argument
    add("--trips", type=Path, metavar="FILE", help="a trip table (default: the one beside SOURCE)")
    add(
        "--trip-hours",
        type=float,
        metavar="H",
        help="the hours that the trip table covers (default: 1, or more if it overloads the roads)",
    )
    add("--counts", type=Path, metavar="FILE", help="vehicles/h on roads, to fit the trips to")
    add(
        "--max-zones",
        type=int,
        metavar="N",
        help=f"more are clustered (default: {TABLE_ZONES}, or {ASSUMED_ZONES} with no trip table)",
    )
    add("--start", type=float, default=Options.start, metavar="H", help="clock hour (default: 7)")
    add("--hours", type=float, metavar="H", help="of demand (default: 1 for city, 2 for paper)")
    add(
        "--step",
        type=float,
        metavar="H",
        help="the time step in hours (default: to suit the roads)",
    )

    add = parser.add_argument_group("units, for GMNS and TNTP").add_argument
    add("--crs", help=f"of the coordinates: EPSG:CODE, or {', '.join(KM_PER)} on a local plane")
    add("--length-unit", choices=KM_PER, help="of the links' lengths")
    add("--speed-unit", choices=KMH_PER, help="of a GMNS network's free_speed")


def run(args: argparse.Namespace) -> None:
    from stackair.io.networks.city_air import MARKS
    from stackair.io.networks.convert import convert
    from stackair.io.networks.road_counts import Fit
    from stackair.io.saving import save_scenario, table_path
    from stackair.io.tables import write_table
    from stackair.scenario.scenario import Scenario
    from stackair.scenario.summary import summary

    options = Options(**{field.name: getattr(args, field.name) for field in fields(Options)})
    _check_times(options)
    _check_model(options)
    _check_output(args.output, options, args.force)
    data, notes, fit = convert(args.source, options, partial(print, file=sys.stderr))
    with in_file(args.source):
        scenario = Scenario.parse(data)
    lines = [f"Imported from {args.source.resolve().name}"]
    for topic, text in notes:
        lines += textwrap.wrap(text, 98, initial_indent=f"  {topic:9}", subsequent_indent=" " * 13)
    report = "\n".join([*lines, summary(scenario), *[TO_CITY] * (options.model == "paper")])
    save_scenario(data, args.output, header=report, marks=MARKS if options.model == "city" else {})
    print(f"{report}\nWrote {args.output}")
    if fit:
        write_table(path := table_path(args.output, "fit"), Fit._fields, fit)
        print(f"Wrote {path}")


def _check_model(options: Options) -> None:
    for flag, value in (("--counts", options.counts), ("--max-zones", options.max_zones)):
        if value is not None and options.model != "city":
            raise InputError("needs --model city", flag)
    if options.max_zones is not None:
        whole_number(options.max_zones, 2, "--max-zones")


def _check_times(options: Options) -> None:
    if not 0 <= options.start < 24:
        raise InputError(f"should be an hour from 0 to under 24, got {options.start:g}", "--start")
    spans = {"--hours": options.hours, "--trip-hours": options.trip_hours, "--step": options.step}
    for flag, hours in spans.items():
        if hours is not None and not 0 < hours < math.inf:
            raise InputError(f"should be a positive number of hours, got {hours:g}", flag)
    if options.step and options.step > MAX_STEP:
        raise InputError(f"is in hours, and at most {MAX_STEP:g}; 0.001 is 3.6 s", "--step")


def _check_output(path: Path, options: Options, force: bool) -> None:
    from stackair.io.city_tables import TABLES
    from stackair.io.saving import table_path

    # The suffix also keeps --force from replacing the source.
    if path.suffix.lower() not in (".yaml", ".yml") or path.is_dir():
        raise InputError("should name a .yaml file", "--output", path)
    tables = [
        *TABLES,
        *["trips", "population"] * (options.model == "city"),
        *["fit"] * bool(options.counts),
    ]
    for file in (path, *(table_path(path, table) for table in tables)):
        if file.resolve() in (
            given.resolve() for given in (options.trips, options.counts) if given
        ):
            raise InputError(
                "is an input, and would be replaced; choose another --output", file=file
            )
        if file.exists() and not force:
            raise InputError("exists already; give --force to replace it", file=file)
