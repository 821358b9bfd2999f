"""From a scenario's question to a leader search, and from its trials to an outcome."""

from collections.abc import Sequence

import numpy as np

from stackair.errors import InputError
from stackair.optimise import leader
from stackair.optimise.checkpoint import Checkpoints
from stackair.optimise.city import DiscreteCity
from stackair.optimise.descent import FEW
from stackair.optimise.evaluator import COSTS, RESPONSE
from stackair.optimise.follower import system_optimum
from stackair.optimise.islands import Islands
from stackair.optimise.jobs import one_thread
from stackair.optimise.objective import OVER_CAP, LeaderObjective
from stackair.optimise.outcome import Outcome
from stackair.optimise.ranking import rank_junctions
from stackair.optimise.search import Progress, Search
from stackair.optimise.settings import LeaderSettings
from stackair.scenario.checks import controlled_rivals
from stackair.scenario.schema import Leader
from stackair.scenario.shares import NestedShares, check_bounds


@one_thread()
def solve(
    city: DiscreteCity,
    question: Leader,
    settings: LeaderSettings,
    seed: int,
    islands: Islands,
    checkpoints: Checkpoints | None = None,
    progress: Progress | None = None,
    guesses: Sequence[NestedShares] = (),
) -> Outcome:
    check_bounds(question.bounds, controlled_rivals(city.scenario, city.movements), "bounds")
    coarse, fine = city.model(settings.coarsening), city.model()
    encoding = city.restrictions(question.bounds, question.junctions)
    junctions = list(dict.fromkeys(city.junctions[group[0]] for group in encoding.groups))
    objective, ranking = (
        LeaderObjective(question.queue_weight, _or_infinite(question.max_travel_cost)),
        {},
    )

    crowded = len(junctions) > question.max_junctions
    many = coarse.choices > FEW  # then no quick follower gets far from a cold start
    if crowded or many or question.max_travel_rise is not None or not junctions:
        today = system_optimum(
            (coarse, fine), encoding.fixed, settings.final_follower(), seed
        ).choice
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
        outcome = city.outcome(today, encoding.fixed, junctions=[], sensitivity={}, trials={})
        return _under_cap(outcome, objective)

    starts = np.array(
        [encoding.encode(beta) for beta in (encoding.fixed, *map(city.beta, guesses))]
    )
    checkpoint = None
    if checkpoints is not None:
        inputs = fine.grid, fine.weights, fine.background, encoding.fixed, tuple(encoding.groups)
        asked = starts, question.bounds, objective, settings.model_dump_json(), seed
        checkpoint = checkpoints.of(*inputs, *asked)
    search = Search(islands, checkpoint, progress)
    best = leader.lead(
        coarse,
        fine,
        system_optimum,
        encoding,
        objective,
        starts,
        [today] if many else [],
        settings,
        seed,
        search,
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
    outcome = city.outcome(best.detail[0, RESPONSE], encoding.decode(best.x[0]), **effort)
    return _under_cap(outcome, objective)


def _or_infinite(cap: float | None) -> float:
    return np.inf if cap is None else cap


def _under_cap(outcome: Outcome, objective: LeaderObjective) -> Outcome:
    if outcome.travel_cost > objective.travel_cap:
        raise InputError(
            f"no policy was found with a travel cost under the cap of {objective.travel_cap:.6g}; "
            f"the least found is {outcome.travel_cost:.6g}",
            "leader",
        )
    return outcome
