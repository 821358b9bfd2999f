"""From a city and a question to each player's search, and from its trials to a solution."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.base.progress import Progress
from stackair.paper import leader
from stackair.paper.descent import FEW
from stackair.paper.discrete import DiscreteCity, Solution
from stackair.paper.evaluator import COSTS, RESPONSE, TRAVEL_COST
from stackair.paper.follower import system_optimum
from stackair.paper.ranking import rank_junctions
from stackair.paper.settings import FollowerSettings, LeaderSettings
from stackair.scenario.checks import controlled_rivals
from stackair.scenario.schema import Leader
from stackair.scenario.shares import check_bounds
from stackair.search.cache import Code, fingerprint
from stackair.search.checkpoint import Checkpoint
from stackair.search.islands import Islands
from stackair.search.jobs import one_thread
from stackair.search.objective import OVER_CAP, LeaderObjective
from stackair.search.rounds import Search

CODE = Code("paper", but=("paper/game.py", "paper/datasets.py"))


@one_thread()
def solve_follower(
    city: DiscreteCity,
    beta: Floats,
    settings: FollowerSettings,
    seed: int,
    warm: Sequence[Floats],
    *,
    islands: Islands,
) -> Solution:
    levels = city.model(settings.coarsening), city.model()
    [found] = system_optimum(levels, beta[None], settings, seed, warm, islands)
    effort = dict(vars(found))
    return Solution(effort.pop("choice"), beta, effort)


@one_thread()
def solve_leader(
    city: DiscreteCity,
    question: Leader,
    settings: LeaderSettings,
    seed: int,
    guesses: Sequence[Floats],
    *,
    islands: Islands,
    checkpoints: Path | None,
    progress: Progress | None,
) -> Solution:
    check_bounds(question.bounds, controlled_rivals(city.scenario, city.movements), "bounds")
    coarse, fine = city.model(settings.coarsening), city.model()
    encoding = city.restrictions(question.bounds, question.junctions)
    junctions = list(dict.fromkeys(city.junctions[group[0]] for group in encoding.groups))
    objective = LeaderObjective(question.queue_weight, _or_infinite(question.max_travel_cost))
    ranking = {}

    crowded = len(junctions) > question.max_junctions
    many = coarse.choices > FEW  # then no quick follower gets far from a cold start
    if crowded or many or question.max_travel_rise is not None or not junctions:
        thorough = settings.final_follower()
        today = solve_follower(city, encoding.fixed, thorough, seed, (), islands=islands).alpha
    if question.max_travel_rise is not None:
        travel = fine.costs(today, encoding.fixed).travel
        cap = travel + (question.max_travel_rise + 1e-9) * abs(travel)
        objective = LeaderObjective(objective.queue_weight, min(objective.travel_cap, cap))
    if crowded:
        ranking = rank_junctions(coarse, today, encoding, city.junctions, objective)
        junctions = list(ranking)[: question.max_junctions]
        encoding = city.restrictions(question.bounds, junctions)
        if progress:
            progress(f"searching the {len(junctions)} most sensitive of {len(ranking)} junctions")
    if not junctions:
        _check_cap(fine.costs(today, encoding.fixed).travel, objective)
        return Solution(today, encoding.fixed, {"junctions": [], "sensitivity": {}, "trials": {}})

    starts = np.array([encoding.encode(beta) for beta in (encoding.fixed, *guesses)])
    checkpoint = None
    if checkpoints is not None:
        air = fine.weights, fine.background
        inputs = fine.grid.identity, *air, encoding.fixed, tuple(encoding.groups)
        asked = starts, question.bounds, objective, settings.model_dump_json(), seed
        checkpoint = Checkpoint(checkpoints, fingerprint(*inputs, *asked), CODE)
    search = Search(islands, checkpoint, progress)
    warm = [today] if many else []
    best = leader.lead(
        coarse, fine, system_optimum, encoding, objective, starts, warm, settings, seed, search
    )

    search.wipe_bar()
    trials = search.trials
    travel_cost, pollution, _ = trials.detail[:, COSTS].T
    record = {
        "phase": np.array(search.names)[trials.round],
        "value": np.where(trials.value < OVER_CAP, trials.value, np.nan),
        "travel_cost": travel_cost,
        "pollution": pollution,
    }
    effort = {"junctions": junctions, "sensitivity": ranking, "trials": record}
    _check_cap(best.detail[0, TRAVEL_COST], objective)
    if checkpoint is not None:
        checkpoint.path.unlink(missing_ok=True)
    return Solution(best.detail[0, RESPONSE], encoding.decode(best.x[0]), effort)


def _or_infinite(cap: float | None) -> float:
    return np.inf if cap is None else cap


def _check_cap(travel_cost: float, objective: LeaderObjective) -> None:
    if travel_cost > objective.travel_cap:
        raise InputError(
            f"no policy was found with a travel cost under the cap of {objective.travel_cap:.6g}; "
            f"the least found is {travel_cost:.6g}",
            "leader",
        )
