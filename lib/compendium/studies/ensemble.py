"""The paper's whole experiment, repeated for every member of the ensemble."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from compendium.following import compare_solvers
from compendium.leading import lead
from compendium.paper import OURS, TODAY, Paper
from compendium.stage import Stage
from compendium.studies import claims, members
from compendium.studies.params import RobustnessParams
from stackair.optimise.city import DiscreteCity
from stackair.optimise.outcome import Outcome
from stackair.optimise.settings import FollowerSettings
from stackair.results.sites import names
from stackair.results.strategy import cost_variables, outcomes_dataset
from stackair.results.variables import variable
from stackair.scenario.schema import Leader


def run_ensemble(
    stage: Stage,
    city: DiscreteCity,
    known: Mapping[str, Outcome],
    questions: Mapping[str, Leader],
    solvers: Mapping[str, FollowerSettings],
    paper: Paper,
    params: RobustnessParams,
) -> xr.Dataset:
    """`questions` are those of the leader stages, by the name of their policy."""
    # A member's own grid is the coarse one already.
    search = params.search.replace(coarsening=1)
    solvers = {name: settings.replace(coarsening=1) for name, settings in solvers.items()}
    verdicts, costs = [], []
    for number in range(params.members):
        stage.progress(f"member {number + 1} of {params.members}")
        board = DiscreteCity(members.member(city.scenario, number, params), city.mesh)
        outcomes = {
            name: board.best_response(
                known[name].restrictions, search.final_follower(), params.seed
            )
            for name in (TODAY, *paper.cases)
        }
        found: list[Outcome] = []
        for name, question in questions.items():
            guesses = [outcome.restrictions for outcome in (known[name], *found)]
            found.append(lead(stage, board, question, search, params.seed, guesses))
            outcomes[name] = found[-1]
        runs, _ = compare_solvers(board, known[paper.baseline].restrictions, solvers, params.seed)
        strategies = outcomes_dataset(board, outcomes)
        verdicts.append(claims.judge(board, strategies, runs, paper, params.size_tolerance))
        costs.append(strategies[["travel_cost", "pollution"]].sel(strategy=paper.compared))

    holds = np.array([[claim.holds for claim in row] for row in verdicts], dtype="i1")
    both = cost_variables(
        "member compared", [c.travel_cost for c in costs], [c.pollution for c in costs]
    )
    drawn = members.draws(params)
    return xr.Dataset(
        {
            "member_holds": variable("member claim", holds, "1", "1 if the claim holds"),
            **{f"member_{name}": values for name, values in both.items()},
            **{
                f"member_{k}": variable("member", drawn[k].values, *v)
                for k, v in members.DRAWN.items()
            },
        },
        coords={
            "claim": names("claim", (claim.text for claim in verdicts[0]), "claim of the paper"),
            "compared": names("compared", [paper.baseline, *OURS.values()], "name of the strategy"),
        },
    )
