"""From a scenario's question to a leader search, and from its trials to an outcome."""

from collections.abc import Sequence

import numpy as np

from stackair.errors import InputError
from stackair.game import leader
from stackair.game.board import Board
from stackair.game.checkpoint import Checkpoints
from stackair.game.descent import FEW
from stackair.game.follower import respond
from stackair.game.goal import ALPHA, COSTS, OVER_CAP, Goal
from stackair.game.islands import Islands
from stackair.game.jobs import one_thread
from stackair.game.outcome import Outcome
from stackair.game.ranking import rank_junctions
from stackair.game.search import Progress, Search
from stackair.game.settings import LeaderSettings
from stackair.scenario.checks import controlled_rivals
from stackair.scenario.schema import Leader
from stackair.scenario.shares import NestedShares, check_bounds


@one_thread()
def solve(
    board: Board,
    question: Leader,
    settings: LeaderSettings,
    seed: int,
    islands: Islands,
    checkpoints: Checkpoints | None = None,
    progress: Progress | None = None,
    guesses: Sequence[NestedShares] = (),
) -> Outcome:
    check_bounds(question.bounds, controlled_rivals(board.scenario, board.movements), "bounds")
    coarse, fine = board.model(settings.coarsening), board.model()
    chart = board.restrictions(question.bounds, question.junctions)
    junctions = list(dict.fromkeys(board.junctions[group[0]] for group in chart.groups))
    goal, ranking = Goal(question.queue_weight, _or_infinite(question.max_travel_cost)), {}

    crowded = len(junctions) > question.max_junctions
    many = coarse.preferences.size > FEW  # then no quick follower gets far from a cold start
    if crowded or many or question.max_travel_rise is not None or not junctions:
        today = respond((coarse, fine), chart.fixed, settings.final_follower(), seed).alpha
    if question.max_travel_rise is not None:
        travel = fine.costs(today, chart.fixed).travel
        cap = travel + (question.max_travel_rise + 1e-9) * abs(travel)
        goal = Goal(goal.queue_weight, min(goal.travel_cap, cap))
    if crowded:
        ranking = rank_junctions(coarse, today, chart, board.junctions, goal)
        junctions = list(ranking)[: question.max_junctions]
        chart = board.restrictions(question.bounds, junctions)
        if progress:
            progress(f"searching the {len(junctions)} most sensitive of {len(ranking)} junctions")
    if not junctions:
        outcome = board.outcome(today, chart.fixed, junctions=[], sensitivity={}, trials={})
        return _under_cap(outcome, goal)

    starts = np.array([chart.point(beta) for beta in (chart.fixed, *map(board.beta, guesses))])
    checkpoint = None
    if checkpoints is not None:
        city = fine.grid, fine.weights, fine.background, chart.fixed, tuple(chart.groups)
        asked = starts, question.bounds, goal, settings.model_dump_json(), seed
        checkpoint = checkpoints.of(*city, *asked)
    search = Search(islands, checkpoint, progress)
    best = leader.lead(
        coarse, fine, chart, goal, starts, [today] if many else [], settings, seed, search
    )

    trials = search.trials
    travel_cost, pollution, _ = trials.detail[:, COSTS].T
    record = {
        "phase": np.array(search.names)[trials.round],
        "value": np.where(trials.value < OVER_CAP, trials.value, np.nan),
        "travel_cost": travel_cost,
        "pollution": pollution,
    }
    effort = {"junctions": junctions, "sensitivity": ranking, "trials": record}
    outcome = board.outcome(best.detail[0, ALPHA], chart.shares(best.x[0]), **effort)
    return _under_cap(outcome, goal)


def _or_infinite(cap: float | None) -> float:
    return np.inf if cap is None else cap


def _under_cap(outcome: Outcome, goal: Goal) -> Outcome:
    if outcome.travel_cost > goal.travel_cap:
        raise InputError(
            f"no policy was found with a travel cost under the cap of {goal.travel_cap:.6g}; "
            f"the least found is {outcome.travel_cost:.6g}",
            "leader",
        )
    return outcome
