"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import stackair
from stackair.cli import importing
from stackair.errors import in_file, run_reporting, whole_number

# Each command imports what it needs only when it needs it, so help and refusals come at once.


def check(args: argparse.Namespace) -> None:
    print(stackair.load_scenario(args.scenario))


def solve(args: argparse.Namespace) -> None:
    scenario, settings = stackair.load_scenario(args.scenario), stackair.LeaderSettings()
    if args.settings:
        settings = stackair.toolkit.load_record(stackair.LeaderSettings, args.settings)
    if args.bounds:
        scenario = scenario.replace(leader=scenario.leader.replace(bounds=args.bounds))
    seed = whole_number(args.seed, 0, "--seed")
    workers = None if args.workers is None else whole_number(args.workers, 1, "--workers")

    from stackair.cli.solving import solve_into

    with in_file(args.scenario):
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

    command = commands.add_parser("solve", help="find the best policy and write the results")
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
