"""The robustness stage: the ensemble, other winds, near-best responses and idling queues."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from compendium.comparison import all_strategies, solver_runs
from compendium.leading import lead, leader_params
from compendium.paper import OURS, TODAY, Paper
from compendium.params import FollowerParams
from compendium.stage import Stage
from compendium.studies import claims, queues, winds
from compendium.studies.ensemble import run_ensemble
from compendium.studies.indifference import pollution_range
from compendium.studies.params import RobustnessParams
from stackair.optimise.city import DiscreteCity
from stackair.optimise.outcome import Outcome
from stackair.results.sites import names
from stackair.results.strategy import outcomes_dataset, read_outcomes
from stackair.results.variables import record, recorded, variable

ROSE, IDLING = ", for the rose", ", queues count"


def robustness_stage(
    stage: Stage, board: DiscreteCity, paper: Paper, params: RobustnessParams
) -> xr.Dataset:
    strategies, follower = all_strategies(stage), stage.result("follower")
    known = read_outcomes(board, strategies)
    # A cap in hours would mean something else for every member's demand.
    questions = {
        name: board.scenario.leader.replace(bounds=asked.bounds, max_travel_cost=None)
        for name, asked in leader_params(stage).items()
    }
    runs = solver_runs(follower, paper.baseline)
    ours = claims.judge(board, strategies, runs, paper, params.size_tolerance)
    solvers = FollowerParams.parse(recorded(follower, "params")).solvers
    ensemble = run_ensemble(stage, board, known, questions, solvers, paper, params)

    stage.progress("the adjoint under each wind of the rose")
    blown = {direction: winds.under_wind(board, direction) for direction in sorted(params.rose)}
    rose, weight = winds.under_rose(blown, params.rose), queues.queue_weight(board)
    silent, idling = queues.with_idling(board, False), queues.with_idling(board, True)
    outcomes = {name: known[name] for name in (TODAY, *paper.compared)}
    for suffix, where, extra in ((ROSE, rose, {}), (IDLING, silent, {"queue_weight": weight})):
        guesses = [known[name].restrictions for name in OURS.values()]
        for name, question in questions.items():
            stage.progress(name + suffix)
            asked = question.replace(**extra)
            found = lead(stage, where, asked, params.search, params.seed, guesses)
            outcomes[name + suffix] = board.outcome(*board.shares(found))
            guesses.append(found.restrictions)

    stage.progress("near-best responses")
    least, most = np.transpose(
        [
            pollution_range(board, o, params.indifference, params.coarsening, params.seed)
            for o in outcomes.values()
        ]
    )
    dataset = outcomes_dataset(board, outcomes).merge(ensemble)
    uncounted = _scores(silent, outcomes)
    by_wind = [_scores(other, outcomes) for other in blown.values()]
    dataset = dataset.assign(
        claim_paper=names("claim", (claim.paper for claim in ours), "the paper's number"),
        claim_ours=names("claim", (claim.ours for claim in ours), "our number"),
        claim_holds=variable(
            "claim", np.array([c.holds for c in ours], "i1"), "1", "1 if it holds in our city"
        ),
        wind_pollution=variable("direction strategy", by_wind, "kg km-2", "J_P under this wind"),
        rose_pollution=_pollution(_scores(rose, outcomes), "averaged over the wind rose"),
        silent_pollution=_pollution(uncounted, "if queues emit nothing"),
        gate_pollution=_pollution(_scores(idling, outcomes), "if queues idle at their entries"),
        city_pollution=_pollution(
            uncounted + weight * dataset.mean_queue.values, "if they idle in the city"
        ),
        optimistic=variable(
            "strategy", least, "1", "least relative change of J_P, near the best response"
        ),
        pessimistic=variable(
            "strategy", most, "1", "most relative change of J_P, near the best response"
        ),
    ).assign_coords(
        direction=variable("direction", list(blown), "degree", "where the wind comes from")
    )
    return record(dataset, "Robustness", scenario=board.scenario.plain(), params=params.plain())


def _scores(board: DiscreteCity, outcomes: Mapping[str, Outcome]) -> np.ndarray:
    return np.array([board.outcome(*board.shares(o)).pollution for o in outcomes.values()])


def _pollution(values: np.ndarray, condition: str) -> xr.Variable:
    return variable("strategy", values, "kg km-2", f"J_P {condition}")
