"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import stackair
from stackair.cli import importing
from stackair.errors import InputError, in_file, run_reporting, whole_number

# Each command imports what it needs only when it needs it, so help and refusals come at once.


def check(args: argparse.Namespace) -> None:
    print(stackair.load_scenario(args.scenario))


def solve(args: argparse.Namespace) -> None:
    scenario = stackair.load_scenario(args.scenario)
    kind: Any = stackair.EquilibriumSettings if scenario.trips else stackair.LeaderSettings
    settings = stackair.toolkit.load_record(kind, args.settings) if args.settings else kind()
    for flag in ("bounds", "cluster"):
        if scenario.trips and getattr(args, flag):
            raise InputError("is for a search, and with trips none is run", f"--{flag}")
    if args.bounds:
        scenario = scenario.replace(leader=scenario.leader.replace(bounds=args.bounds))
    seed = whole_number(args.seed, 0, "--seed")
    workers = None if args.workers is None else whole_number(args.workers, 1, "--workers")

    from stackair.cli.solving import assign_into, solve_into

    with in_file(args.scenario):
        if scenario.trips:
            print(assign_into(args.output, scenario, settings))
        else:
            print(solve_into(args.output, scenario, settings, seed, workers, args.cluster))


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="stackair",
        description="Restrictions at junctions that cut NOx, given how drivers respond.",
    )
    top.add_argument("--version", action="version", version=version("stackair"))
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("check", help="validate a scenario and print a summary")
    command.add_argument("scenario", type=Path)
    command.set_defaults(run=check)

    command = commands.add_parser(
        "import", help="make a scenario from an OSM, GMNS or TNTP network"
    )
    importing.add_arguments(command)
    command.set_defaults(run=importing.run)

    command = commands.add_parser(
        "solve", help="find the best policy, or with trips today's traffic, and write the results"
    )
    command.add_argument("scenario", type=Path)
    command.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    command.add_argument(
        "--bounds", type=float, nargs=2, metavar=("LOW", "HIGH"), help="instead of leader.bounds"
    )
    command.add_argument("--seed", type=int, default=0)
    command.add_argument("--workers", type=int, help="local processes (default: one for each core)")
    command.add_argument("--cluster", help="an ipyparallel connection file or profile")
    command.add_argument("--settings", type=Path, metavar="FILE", help="search settings, in YAML")
    command.set_defaults(run=solve)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    args = parser().parse_args(argv)
    return run_reporting(lambda: args.run(args))
