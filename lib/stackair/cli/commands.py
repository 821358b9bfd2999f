"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import stackair
from stackair.base.errors import InputError, in_file, positive_number, run_reporting, whole_number
from stackair.cli import import_flags, importing

# Each command imports what it needs only when it needs it, so help and refusals come at once.


def check(args: argparse.Namespace) -> None:
    print(stackair.load_scenario(args.scenario))


def solve(args: argparse.Namespace) -> None:
    scenario = stackair.load_scenario(args.scenario)
    if args.policy and not scenario.trips:
        raise InputError("needs a scenario with trips; import with --model city", "--policy")
    own = stackair.load_policy(args.policy, scenario) if args.policy else None
    if own is not None and args.policy.resolve() == (args.output / "policy.yaml").resolve():
        raise InputError("would be replaced; copy it, or choose another --output", file=args.policy)
    planning = bool(scenario.levers) or own is not None
    kind: Any = stackair.EquilibriumSettings if scenario.trips else stackair.LeaderSettings
    kind = stackair.PolicySettings if planning else kind
    settings = stackair.toolkit.load_record(kind, args.settings) if args.settings else kind()
    if scenario.trips and args.bounds:
        raise InputError("is for a search of restrictions, and with trips none is run", "--bounds")
    if scenario.trips and args.cluster and (own is not None or not scenario.levers):
        raise InputError("is for a search, and here none is run", "--cluster")
    if args.bounds:
        scenario = scenario.replace(leader=scenario.leader.replace(bounds=args.bounds))
    seed = whole_number(args.seed, 0, "--seed")
    workers = None if args.workers is None else whole_number(args.workers, 1, "--workers")

    from stackair.cli.solving import assign_into, plan_into, solve_into
    from stackair.report.exports import check_folder

    with in_file(args.scenario):
        if planning:
            check_folder(args.output)  # now, rather than after the search
            print(plan_into(args.output, scenario, settings, seed, workers, args.cluster, own))
        elif scenario.trips:
            print(assign_into(args.output, scenario, settings))
        else:
            print(solve_into(args.output, scenario, settings, seed, workers, args.cluster))


def crosscheck(args: argparse.Namespace) -> None:
    iterations = whole_number(args.iterations, 1, "--iterations")
    seed, minutes = whole_number(args.seed, 0, "--seed"), positive_number(args.minutes, "--minutes")
    effort = {"engine": args.engine, "iterations": iterations, "minutes": minutes, "seed": seed}
    print(stackair.crosscheck(args.folder, **effort).report)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="stackair",
        description="Traffic policies that cut NOx, given how drivers respond.",
    )
    top.add_argument("--version", action="version", version=version("stackair"))
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("check", help="validate a scenario and print a summary")
    command.add_argument("scenario", type=Path)
    command.set_defaults(run=check)

    command = commands.add_parser(
        "import", help="make a scenario from an OSM, GMNS, TNTP or GIS network"
    )
    import_flags.add_arguments(command)
    command.set_defaults(run=importing.run)

    command = commands.add_parser(
        "solve", help="find the best policy, or score your own, and write the results"
    )
    command.add_argument("scenario", type=Path)
    command.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    command.add_argument(
        "--bounds", type=float, nargs=2, metavar=("LOW", "HIGH"), help="instead of leader.bounds"
    )
    command.add_argument("--seed", type=int, default=0)
    command.add_argument(
        "--workers", type=int, help="local processes (default: a core each, up to `islands`)"
    )
    command.add_argument("--cluster", help="an ipyparallel connection file or profile")
    command.add_argument("--settings", type=Path, metavar="FILE", help="search settings, in YAML")
    command.add_argument(
        "--policy", type=Path, metavar="FILE", help="score this policy, in place of a search"
    )
    command.set_defaults(run=solve)

    command = commands.add_parser("crosscheck", help="replay a solve in SUMO, and compare")
    add = command.add_argument
    add("folder", type=Path, metavar="DIR", help="what solve wrote; SUMO's files go in DIR/sumo")
    add("--engine", choices=("micro", "meso"), help="default: micro, if it copes")
    add("--iterations", type=int, default=60, help="the most, if SUMO never settles (default: 60)")
    add("--minutes", type=float, default=15, help="after which SUMO is stopped (default: 15)")
    add("--seed", type=int, default=0)
    command.set_defaults(run=crosscheck)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    args = parser().parse_args(argv)
    return run_reporting(lambda: args.run(args))
