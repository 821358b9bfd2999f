"""The paper's finite-difference follower beside ours, and the local methods beside each other."""

from functools import partial

import numpy as np
from scipy.optimize import approx_fprime

from benchmarks.cities import discrete
from benchmarks.timing import duration, heading, row, timed
from stackair import FollowerSettings, Game
from stackair.base.arrays import Floats
from stackair.paper.descent import Descent, singly
from stackair.scenario.shares import nest

CASE_2 = {"A6": {"A9": 1.0}, "A7": {"A5": 1.0}, "A12": {"A6": 1.0}, "A11": {"A7": 1.0}}
POLICIES = 10  # near equal shares, where optima lie on kinks; at corners every method is exact


def finite_differences(game: Game) -> tuple[float, int]:
    """As in the paper: interior point from five random starts, on the full grid."""
    model, beta = discrete(game).model(), discrete(game).beta(CASE_2)
    encoding = model.preferences

    def travel(x: Floats) -> float:
        return model.travel(encoding.decode(x), beta)

    def slope(x: Floats) -> tuple[float, Floats]:
        return travel(x), approx_fprime(x, travel, np.where(x < 0.5, 1e-7, -1e-7))

    starts = np.random.default_rng(0).random((5, encoding.size))
    found = Descent(singly(slope), starts).run("ipopt", 20)
    return found.value.min(), found.calls.sum() * (encoding.size + 1)


def followers(game: Game) -> None:
    heading("Followers on Case 2", "Solver", "J_T", "Simulations", "With gradient", "Time")
    game.best_response(CASE_2)
    seconds, (travel, count) = timed(partial(finite_differences, game))
    row(
        "Interior point, finite differences, full grid",
        f"{travel:.3f}",
        count,
        0,
        duration(seconds),
    )
    for name, settings in {
        "GA, full grid": FollowerSettings(solver="ga", coarsening=1),
        "Hybrid, full grid": FollowerSettings(solver="hybrid", coarsening=1),
        "Our default": FollowerSettings(),
    }.items():
        seconds, found = timed(partial(game.best_response, CASE_2, settings=settings))
        counts = found.effort["simulations"], found.effort["gradients"]
        row(name, f"{found.travel_cost:.3f}", *counts, duration(seconds))

    heading(
        f"Local methods on {POLICIES} random policies",
        "`method`",
        "Misses by over 1e-4",
        "Mean time",
    )
    city, encoding = discrete(game), discrete(game).restrictions((0, 1), None)
    betas = map(
        encoding.decode, np.random.default_rng(0).uniform(0.35, 0.65, (POLICIES, encoding.size))
    )
    policies = [nest(beta, city.feeders) for beta in betas]
    methods = ("auto", "quasi_newton", "ipopt")
    runs = [
        [
            timed(partial(game.best_response, p, settings=FollowerSettings.parse({"method": m})))
            for p in policies
        ]
        for m in methods
    ]
    costs = np.array([[found.travel_cost for _, found in run] for run in runs])
    misses = (costs - costs.min(axis=0) > 1e-4 * np.abs(costs.min(axis=0))).sum(axis=1)
    for method, missed, run in zip(methods, misses, runs, strict=True):
        row(f"`{method}`", missed, duration(sum(seconds for seconds, _ in run) / POLICIES))
