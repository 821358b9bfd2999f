"""The `stackair` command."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from stackair.errors import in_file, run_reporting
from stackair.files.loading import load_scenario
from stackair.importers import command as importing


def check(args: argparse.Namespace) -> None:
    print(load_scenario(args.scenario))


def solve(args: argparse.Namespace) -> None:
    scenario = load_scenario(args.scenario)
    # Only now, so that bad input is refused before the solvers have loaded.
    from stackair.api import Game, to_stderr
    from stackair.files.yaml_files import read_yaml
    from stackair.game.settings import LeaderSettings
    from stackair.netcdf import with_inputs
    from stackair.results.exports import STRATEGIES, export
    from stackair.results.strategy import cost_variables

    settings = LeaderSettings()
    if args.settings:
        with in_file(args.settings):
            settings = LeaderSettings.parse(read_yaml(args.settings))
    if args.bounds:
        scenario = scenario.replace(leader=scenario.leader.replace(bounds=args.bounds))
    checkpoints = args.output / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the search

    game = Game(scenario)
    to_stderr(f"{scenario}\nsolving the adjoint, then searching")
    with in_file(args.scenario):
        policy = game.stackelberg(
            seed=args.seed,
            workers=args.workers,
            settings=settings,
            cluster=args.cluster,
            checkpoints=checkpoints,
        )
    to_stderr("answering no intervention, and the policy afresh")
    board, follower = game._board, settings.final_follower()
    # The policy's drivers had a whole search to learn from. Today's may start from what they found.
    warm = [board.alpha(policy.preferences)]
    today = board.best_response(scenario.leader.current, follower, args.seed, warm=warm)
    afresh = board.best_response(policy.restrictions, follower, args.seed + 1)
    results = game.results(dict(zip(STRATEGIES, (today, policy), strict=True)))
    costs = cost_variables("", afresh.travel_cost, afresh.pollution)
    results = results.assign({f"afresh_{name}": value for name, value in costs.items()})
    results = with_inputs(results, settings=settings.plain(), seed=args.seed)
    print(export(scenario, results, args.output))
    if not any(checkpoints.iterdir()):
        checkpoints.rmdir()


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="stackair",
        description="Restrictions at junctions that cut NOx, given how drivers answer.",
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
