"""The paper's claims as tests on one city's results, whether ours or a member of the ensemble."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from compendium.comparison import turn_shares
from compendium.paper import OURS, Paper
from stackair.air.wind import WindField
from stackair.optimise.city import DiscreteCity

ALL = 0.99  # of a road's drivers
SAME_TRAVEL = 1e-4  # the paper's solver tolerance
CLEAR = 0.01  # the least relative gap between two strategies that counts as an order
UPWIND = 0.5  # the least correlation
GRADIENT = 4  # simulations that a gradient is worth


class Claim(NamedTuple):
    text: str
    paper: str  # its number, as text
    ours: str
    holds: bool


def upwind_correlation(board: DiscreteCity) -> float:
    """Of the time-mean adjoint with the distance upwind; 0 if there is no mean wind."""
    scenario, mesh = board.scenario, board.mesh
    wind = WindField(scenario.air.wind, mesh).sample(scenario.time.instants).mean(axis=(0, 1))
    spread = np.cov(board.adjoint.mean, -mesh.points @ wind, aweights=mesh.vertex_areas)
    return float(spread[0, 1] / (np.sqrt(spread[0, 0] * spread[1, 1]) or np.inf))


def judge(
    board: DiscreteCity,
    strategies: xr.Dataset,
    solvers: xr.Dataset,
    paper: Paper,
    size_tolerance: float,
) -> list[Claim]:
    """`solvers` are the runs on the baseline. Claims that need missing inputs are left out."""
    correlation = upwind_correlation(board)
    return [
        *_turns(strategies, paper),
        *_solvers(solvers, paper),
        Claim(
            "The adjoint grows upwind", "–", f"correlation {correlation:.2f}", correlation > UPWIND
        ),
        *_orders(strategies, paper),
        *_sizes(strategies, paper, size_tolerance),
    ]


def _turns(strategies: xr.Dataset, paper: Paper) -> Iterator[Claim]:
    for name, case in paper.cases.items():
        if case.turns:
            least = float(turn_shares(strategies.preference.sel(strategy=name), case.turns).min())
            turns = ", ".join(f"{road}→{onto}" for road, onto in case.turns.items())
            text = f"{name}: all drivers turn {turns}"
            yield Claim(text, "α = 1", f"least α {least:.2f}", least >= ALL)


def _solvers(runs: xr.Dataset, paper: Paper) -> Iterator[Claim]:
    three = ["hybrid", "ga", "interior_point"]
    if not set(three) <= set(runs.solver.values):
        return
    runs = runs.sel(solver=three)
    travel, work = runs.travel_cost.values, (runs.simulations + GRADIENT * runs.gradients).values
    excess = (travel - travel.min()) / (abs(travel.min()) or 1)
    gaps = ["–"] * 3
    if set(three) <= paper.solvers.keys():
        hybrid, ga, local = (paper.solvers[name] for name in three)
        best = min(run.travel_cost for run in (hybrid, ga, local))
        gaps = [f"{(hybrid.travel_cost - best) / abs(best):.2%} off the best"]
        gaps += [f"{(local.travel_cost - ga.travel_cost) / abs(best):+.2%} in J_T"]
        gaps += [f"{local.evaluations / ga.evaluations:.0%} of the GA's work"]
    tests = (
        ("No solver beats the hybrid", f"{excess[0]:.2%} off the best", excess[0] <= SAME_TRAVEL),
        (
            "The interior-point solver is less accurate than the GA",
            f"{excess[2] - excess[1]:+.2%} in J_T",
            excess[2] - excess[1] > SAME_TRAVEL,
        ),
        (
            "The interior-point solver is the cheapest",
            f"{work[2] / (work[1] or 1):.0%} of the GA's work",
            work[2] < work[:2].min(),
        ),
    )
    for (text, ours, holds), theirs in zip(tests, gaps, strict=True):
        yield Claim(text, theirs, ours, bool(holds))


def _published(paper: Paper, cost: str) -> np.ndarray:
    return np.array([getattr(paper.published(n), cost, None) for n in paper.compared], dtype=float)


def _orders(strategies: xr.Dataset, paper: Paper) -> Iterator[Claim]:
    for cost, label, sign, scale in (
        ("pollution", "Pollution", ">", -1),
        ("travel_cost", "Travel cost", "<", 1),
    ):
        ours, theirs = strategies[cost].sel(strategy=paper.compared).values, _published(paper, cost)
        holds = bool((scale * np.diff(ours) > CLEAR * np.abs(ours[:-1])).all())
        form = ",.0f" if cost == "travel_cost" else ".2e"
        shown = [
            "–" if np.isnan(v).any() else "; ".join(format(x, form) for x in v)
            for v in (theirs, ours)
        ]
        text = f"{label}: {paper.baseline} {sign} relaxed {sign} restrictive"
        yield Claim(text, shown[0], shown[1], holds)


def _sizes(strategies: xr.Dataset, paper: Paper, tolerance: float) -> Iterator[Claim]:
    for cost, verb in (("pollution", "fall in pollution"), ("travel_cost", "rise in travel cost")):
        both = strategies[cost].sel(strategy=paper.compared).values, _published(paper, cost)
        for place, stage in enumerate(OURS, start=1):
            ours, theirs = ((v[place] - v[0]) / (abs(v[0]) or np.nan) for v in both)
            if not np.isnan(theirs):
                holds = bool(abs(ours - theirs) <= tolerance * abs(theirs))
                text = f"Size of the {stage} policy's {verb}"
                yield Claim(text, f"{theirs:+,.1%}", f"{ours:+,.1%}", holds)
