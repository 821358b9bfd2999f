"""The convergence stage: finer cells, steps and meshes, negative concentrations, other seeds."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from compendium.following import answer
from compendium.leading import lead
from compendium.params import LeaderParams
from compendium.stage import Stage
from compendium.studies.params import ConvergenceParams
from compendium.studies.richardson import order_and_error
from stackair.optimise.city import DiscreteCity
from stackair.optimise.outcome import Outcome
from stackair.results import traffic
from stackair.results.sites import names
from stackair.results.strategy import cost_variables
from stackair.results.variables import record, variable

COSTS = {"travel_cost": "h", "pollution": "kg km-2"}
REFINED = ("cells", "step", "mesh")


def convergence_stage(
    stage: Stage,
    board: DiscreteCity,
    outcomes: Mapping[str, Outcome],
    leaders: Mapping[str, LeaderParams],
    params: ConvergenceParams,
) -> xr.Dataset:
    """The shares of `outcomes` are held fixed, except where the drivers answer again."""
    scenario = board.scenario
    # The cells are refined under one step, the one that the finest of them need.
    held = scenario.regridded(params.cells[-1]).time.step / scenario.time.step
    levels = [(what, factor) for what in REFINED for factor in getattr(params, what)]
    costs, negatives = [], []
    for what, factor in levels:
        stage.progress(f"{what} × {factor:g}")
        refined = scenario.regridded(**{"step": held if what == "cells" else 1} | {what: factor})
        level = DiscreteCity(refined, None if what == "mesh" else board.mesh)
        costs.append([_costs(level.outcome(*level.shares(o))) for o in outcomes.values()])
        if what == "mesh":
            negatives.append([len(level.mesh.triangles), *_negatives(level, outcomes)])

    stage.progress("everything halved, and the drivers answer again")
    finer = DiscreteCity(scenario.regridded(0.5, 0.5, 0.5))
    again = [_costs(answer(finer, outcome.restrictions, 0)) for outcome in outcomes.values()]
    triangles, *lows = np.transpose(negatives)
    dataset = xr.Dataset(
        {
            **cost_variables("strategy", *np.transpose([_costs(o) for o in outcomes.values()])),
            **_prefixed("level", cost_variables("level strategy", *np.transpose(costs, (2, 0, 1)))),
            **_prefixed("answered", cost_variables("strategy", *np.transpose(again))),
            "triangle_count": variable("mesh_level", triangles, "1", "triangles of the mesh"),
            "undershoot": variable(
                "mesh_level", lows[0], "1", "lowest concentration over the highest"
            ),
            "mean_undershoot": variable("mesh_level", lows[1], "1", "the same for the time mean"),
            "negative_mass": variable(
                "mesh_level", lows[2], "1", "negative part of the time mean's mass"
            ),
        },
        coords={
            "strategy": names("strategy", outcomes, "name of the strategy"),
            "refinement": names("refinement", REFINED, "what is refined"),
            "refined": names("level", (what for what, _ in levels), "what the level changes"),
            "factor": variable(
                "level", [factor for _, factor in levels], "1", "factor on its size"
            ),
        },
    )
    seeds = _seeds(stage, board, outcomes, leaders, params)
    dataset = dataset.assign(_errors(dataset)).merge(seeds)
    return record(dataset, "Convergence", scenario=scenario.plain(), params=params.plain())


def _costs(outcome: Outcome) -> tuple[float, float]:
    return outcome.travel_cost, outcome.pollution


def _prefixed(prefix: str, variables: Mapping[str, xr.Variable]) -> dict[str, xr.Variable]:
    return {f"{prefix}_{name}": values for name, values in variables.items()}


def _negatives(board: DiscreteCity, outcomes: Mapping[str, Outcome]) -> np.ndarray:
    """The worst over the strategies."""
    transport, areas, rows = board.transport(), board.mesh.vertex_areas, []
    for outcome in outcomes.values():
        sources = traffic.emissions(board, *board.shares(outcome))
        plume = transport.forward(sources, max(1, board.scenario.time.steps // 100))
        lows = [max(-field.min(), 0) / (field.max() or 1) for field in (plume.frames, plume.mean)]
        rows.append([*lows, areas @ np.maximum(-plume.mean, 0) / (areas @ plume.mean or 1)])
    return np.max(rows, axis=0)


def _errors(found: xr.Dataset) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    for cost, units in COSTS.items():
        series = [found[f"level_{cost}"][found.refined == what] for what in REFINED]
        estimates = [[order_and_error(s.factor.values, v) for v in s.values.T] for s in series]
        order, parts = np.transpose(estimates, (2, 0, 1))
        # At first order, halving everything removes half of the error.
        total = np.maximum(
            parts.sum(axis=0), 2 * abs(found[f"answered_{cost}"] - found[cost]).values
        )
        variables |= {
            f"{cost}_order": variable("refinement strategy", order, "1", "observed order"),
            f"{cost}_error_part": variable(
                "refinement strategy", parts, units, "error from this size"
            ),
            f"{cost}_error": variable("strategy", total, units, "estimated discretisation error"),
        }
    return variables


def _seeds(
    stage: Stage,
    board: DiscreteCity,
    outcomes: Mapping[str, Outcome],
    leaders: Mapping[str, LeaderParams],
    params: ConvergenceParams,
) -> xr.Dataset:
    """Run 0 is the stage's own."""
    costs, seeds = [], []
    for name, asked in leaders.items():
        question, row = board.scenario.leader.replace(bounds=asked.bounds), [_costs(outcomes[name])]
        for seed in params.seeds:
            stage.progress(f"{name}, seed {seed}")
            row.append(_costs(lead(stage, board, question, asked.search, seed)))
        costs.append(row)
        seeds.append([asked.seed, *params.seeds])
    return xr.Dataset(
        _prefixed("seed", cost_variables("policy run", *np.transpose(costs, (2, 0, 1)))),
        coords={
            "policy": names("policy", leaders, "name of the policy"),
            "seed": variable("policy run", np.array(seeds, dtype=float), "1", "seed of the search"),
        },
    )
