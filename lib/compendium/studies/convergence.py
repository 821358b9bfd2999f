"""Finer cells, steps and meshes, negative concentrations, and other seeds."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from compendium.datasets import COSTS, costs, labels, quantity, vertex_areas
from compendium.params import ConvergenceParams
from compendium.studies.richardson import order_and_error
from compendium.text import number
from stackair import Outcome, Scenario

REFINED = ("cells", "step", "mesh")
Level = tuple[str, float]  # what is refined, and the factor on its size
Outcomes = Mapping[str, Outcome]


def levels(scenario: Scenario, params: ConvergenceParams) -> Iterator[tuple[Level, Scenario]]:
    """The cells are refined under one time step: the one that the finest of them need."""
    held = scenario.regridded(cells=params.cells[-1]).time.step / scenario.time.step
    for what in REFINED:
        for factor in getattr(params, what):
            sizes = {"step": held if what == "cells" else 1} | {what: factor}
            yield (what, factor), scenario.regridded(**sizes)


def errors(given: Outcomes, refined: Mapping[Level, Outcomes], again: Outcomes) -> xr.Dataset:
    """`again` are the drivers' new responses on a grid with every size halved."""
    found = xr.Dataset(
        costs("", "strategy", [*given.values()])
        | costs("level_", "level strategy", [[*row.values()] for row in refined.values()])
        | costs("answered_", "strategy", [*again.values()]),
        coords={
            "strategy": labels("strategy", given, "name of the strategy"),
            "refinement": labels("refinement", REFINED, "what is refined"),
            "refined": labels("level", (what for what, _ in refined), "what the level changes"),
            "factor": quantity("level", [f for _, f in refined], "1", "factor on its size"),
        },
    )
    for cost, (units, _) in COSTS.items():
        series = [found[f"level_{cost}"][found.refined == what] for what in REFINED]
        estimates = [[order_and_error(s.factor.values, v) for v in s.values.T] for s in series]
        order, parts = np.transpose(estimates, (2, 0, 1))
        # At first order, halving everything removes half of the error.
        halving = 2 * abs(found[f"answered_{cost}"] - found[cost]).values
        total, dims = np.maximum(parts.sum(axis=0), halving), "refinement strategy"
        found[f"{cost}_order"] = quantity(dims, order, "1", "observed order")
        found[f"{cost}_error_part"] = quantity(dims, parts, units, "error from this size")
        found[f"{cost}_error"] = quantity(
            "strategy", total, units, "estimated discretisation error"
        )
    return found


def negatives(plumes: xr.Dataset) -> xr.Dataset:
    """On one mesh, the worst over the strategies."""
    areas, means = vertex_areas(plumes), plumes.mean_concentration.values

    def undershoot(fields: np.ndarray) -> float:
        return max(max(-field.min(), 0) / (field.max() or 1) for field in fields)

    mass = max(areas @ np.maximum(-mean, 0) / (areas @ mean or 1) for mean in means)
    found = {
        "triangle_count": (float(plumes.sizes["triangle"]), "triangles of the mesh"),
        "undershoot": (
            undershoot(plumes.concentration.values),
            "lowest concentration over the highest",
        ),
        "mean_undershoot": (undershoot(means), "the same for the time mean"),
        "negative_mass": (mass, "negative part of the time mean's mass"),
    }
    return xr.Dataset({k: quantity("mesh_level", [v], "1", text) for k, (v, text) in found.items()})


def seeds(runs: Mapping[str, Sequence[tuple[int, Outcome]]]) -> xr.Dataset:
    """For each policy, the seed and the outcome of each search."""
    numbers = np.array([[seed for seed, _ in row] for row in runs.values()], dtype=float)
    return xr.Dataset(
        costs("seed_", "policy run", [[found for _, found in row] for row in runs.values()]),
        coords={
            "policy": labels("policy", runs, "name of the policy"),
            "seed": quantity("policy run", numbers, "1", "seed of the search"),
        },
    )


def errors_table(convergence: xr.Dataset) -> pd.DataFrame:
    columns = {
        "J_P (kg/km²)": convergence.pollution,
        "J_P error": convergence.pollution_error / abs(convergence.pollution),
        "J_T (h)": convergence.travel_cost,
        "J_T error (h)": convergence.travel_cost_error,
    }
    return xr.Dataset(columns).to_dataframe().rename_axis(None)


def seed_spread(convergence: xr.Dataset) -> pd.DataFrame:
    """Each policy's range over the seeds: relative for pollution, and in hours for J_T."""
    found = convergence[["seed_pollution", "seed_travel_cost"]]
    spread = (found.max("run") - found.min("run")).to_dataframe()
    relative = spread.seed_pollution / abs(found.seed_pollution.mean("run").to_pandas())
    return pd.DataFrame({"pollution": relative.fillna(0), "travel_cost": spread.seed_travel_cost})


def about_seeds(convergence: xr.Dataset) -> str:
    if convergence.sizes["run"] == 1:
        return "No other seeds were tried, so their spread is unknown and is taken as zero."
    spread = seed_spread(convergence).max()
    return (
        f"Over {convergence.sizes['run']} seeds, a policy's $J_P$ ranges by up to "
        f"{spread.pollution:.2%} and its $J_T$ by up to {number(spread.travel_cost)} h."
    )
