"""The follower stage: every solver on every case, and the harder follower on all strategies."""

import time
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from compendium.paper import TODAY, Cases
from compendium.params import FollowerParams
from stackair.optimise.city import DiscreteCity
from stackair.optimise.islands import Islands
from stackair.optimise.outcome import Outcome
from stackair.optimise.search import Progress
from stackair.optimise.settings import FollowerSettings, LeaderSettings
from stackair.results import traffic
from stackair.results.mesh import on_mesh
from stackair.results.strategy import cost_variables, stack, strategy_dataset
from stackair.results.variables import variable, with_inputs
from stackair.scenario.record import Shares
from stackair.scenario.schema_air import CALM

COUNTS = {
    "simulations": "simulations of the cost alone",
    "gradients": "simulations with a gradient",
    "generations": "generations of the GA",
}


def compare_solvers(
    board: DiscreteCity,
    restrictions: Shares,
    solvers: Mapping[str, FollowerSettings],
    seed: int,
    islands: Islands | None = None,
) -> tuple[xr.Dataset, pd.Series]:
    """Each solver's answer along `solver`, and the seconds it took, which no result stores."""
    parts, seconds = {}, {}
    for name, settings in solvers.items():
        started = time.perf_counter()
        found = board.best_response(restrictions, settings, seed, islands)
        seconds[name] = time.perf_counter() - started
        alpha = board.alpha(found.preferences)
        parts[name] = xr.Dataset(
            {
                "preference": variable("movement", alpha, "1", "share of from_road's drivers"),
                **cost_variables("", found.travel_cost, found.pollution),
                **{k: variable("", found.effort[k], "1", text) for k, text in COUNTS.items()},
            }
        )
    return stack("solver", "name of the solver", parts), pd.Series(seconds)


def answer(board: DiscreteCity, restrictions: Shares, seed: int) -> Outcome:
    """By the same follower that answers a leader's final policy."""
    return board.best_response(restrictions, LeaderSettings().final_follower(), seed)


def follower_stage(
    board: DiscreteCity, cases: Cases, params: FollowerParams, islands: Islands, progress: Progress
) -> tuple[xr.Dataset, pd.DataFrame]:
    tried = {TODAY: board.scenario.leader.current}
    tried |= {name: case.restrictions for name, case in cases.cases.items()}
    every = tried | {name: case.restrictions for name, case in cases.policies.items()}
    outcomes = {name: answer(board, beta, params.seed) for name, beta in every.items()}

    runs, seconds = {}, {}
    for name, beta in tried.items():
        progress(f"every solver on {name}")
        runs[name], seconds[name] = compare_solvers(
            board, beta, params.solvers, params.seed, islands
        )
    solvers = stack("case", "name of the case", runs)

    progress("plumes")
    still = board.transport(board.scenario.air.replace(wind=CALM))
    calm = [still.forward(traffic.emissions(board, *board.shares(outcomes[n]))).mean for n in tried]
    added = {f"solver_{name}": values.variable for name, values in solvers.items()}
    added["calm_concentration"] = on_mesh("case vertex", calm, "kg km-2", "time mean without wind")
    dataset = strategy_dataset(board, outcomes).assign(added).assign_coords(solvers.coords)
    return with_inputs(dataset, params=params.plain()), pd.DataFrame(seconds)
