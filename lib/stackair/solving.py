"""The job of `stackair solve`: the best policy against no intervention, written to a folder."""

from pathlib import Path

from stackair.game import stackelberg
from stackair.game.board import Board
from stackair.game.checkpoint import Checkpoints
from stackair.game.islands import Islands
from stackair.game.search import to_stderr
from stackair.game.settings import LeaderSettings
from stackair.netcdf import with_inputs
from stackair.results.exports import STRATEGIES, export
from stackair.results.strategy import cost_variables, strategy_dataset
from stackair.scenario.schema import Scenario


def solve_into(
    folder: Path, scenario: Scenario, settings: LeaderSettings, seed: int, islands: Islands
) -> str:
    """Returns the summary. The search's checkpoint stays until everything is written."""
    checkpoints = folder / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the search
    to_stderr(f"{scenario}\nsolving the adjoint, then searching")
    board, question = Board(scenario), scenario.leader
    with Checkpoints(checkpoints) as kept:
        policy = stackelberg.solve(board, question, settings, seed, islands, kept, to_stderr)

        to_stderr("answering no intervention, and the policy afresh")
        # The policy's drivers had a whole search to learn from, so today's may start from them.
        follower, warm = settings.final_follower(), [board.alpha(policy.preferences)]
        today = board.best_response(question.current, follower, seed, warm=warm)
        afresh = board.best_response(policy.restrictions, follower, seed + 1)

        results = strategy_dataset(board, dict(zip(STRATEGIES, (today, policy), strict=True)))
        costs = cost_variables("", afresh.travel_cost, afresh.pollution)
        results = results.assign({f"afresh_{name}": value for name, value in costs.items()})
        results = with_inputs(results, settings=settings.plain(), seed=seed)
        summary = export(scenario, results, folder)
    if not any(checkpoints.iterdir()):
        checkpoints.rmdir()
    return summary
