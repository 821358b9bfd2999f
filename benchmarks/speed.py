"""One simulation, gradients and both searches, against the plain NumPy loop."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numba import njit
from ruamel.yaml import YAML

from benchmarks.cities import discrete
from benchmarks.plain import PlainSolver
from benchmarks.timing import REFERENCE, duration, heading, row, side_by_side, target, timed
from stackair import Game, LeaderSettings
from stackair.base.arrays import Floats

BATCH = 16
PROBLEMS = {"restrictive": (0.0, 1.0), "relaxed": (0.2, 0.8)}


@njit(fastmath=True)
def bare_step(u: Floats, new: Floats) -> None:
    left, here, right, out = u[:-2], u[1:-1], u[2:], new[1:-1]
    for i in range(len(out)):
        inflow = min(min(0.9 * left[i], 0.3), 0.45 * (1 - here[i]))
        out[i] = here[i] + inflow - min(min(0.9 * here[i], 0.3), 0.45 * (1 - right[i]))


@njit
def bare_loop(u: Floats, new: Floats, steps: int) -> float:
    """One uniform road, with no junctions and no costs: the least that a cell update can take."""
    for _ in range(steps // 2):
        bare_step(u, new)
        bare_step(new, u)
    return u[1]


def baseline(game: Game) -> Callable[[], object]:
    city = discrete(game)
    weights = city.model().weights
    assert weights is not None
    return partial(PlainSolver(game.scenario).costs, city.alpha(None), city.beta(None), weights)


def solver(game: Game) -> None:
    city, model = discrete(game), discrete(game).model()
    encoding, beta = model.preferences, city.beta(None)
    batch = (
        encoding.decode(encoding.sample(np.random.default_rng(0), BATCH)),
        np.tile(beta, (BATCH, 1)),
    )
    road = np.linspace(0.2, 0.8, model.grid.size + 2)
    t = side_by_side(
        {
            "baseline": baseline(game),
            "evaluate": game.evaluate,
            "batch": lambda: model.simd.travel(*batch),
            "slopes": lambda: model.simd.travel_gradient(*batch),
            "bare": lambda: bare_loop(road.copy(), road.copy(), model.grid.steps),
            "J_T": lambda: model.travel_gradient(encoding.equal, beta),
            "J_P": lambda: model.gradient(encoding.equal, beta, np.eye(3)[1:2]),
            "both": game.gradient,
            "response": game.best_response,
        }
    )
    t["batch"] /= BATCH
    t["slopes"] /= BATCH
    heading("Solver", "Figure", "Time", "Ratio", "Target")
    row("Baseline: the plain NumPy loop", duration(t["baseline"]), "1", "")
    for key, name, least in (
        ("evaluate", "One `evaluate`", 70),
        ("batch", f"A batch of {BATCH} by SIMD on one core, J_T alone, each", 350),
        ("bare", "The bare cell-update loop", None),
    ):
        ratio = t["baseline"] / t[key]
        met = target(f"≥ {least}", ratio >= least) if least else ""
        row(name, duration(t[key]), f"{ratio:.0f} times the baseline's speed", met)
    for key, most in (("J_T", 5), ("J_P", 5), ("both", 8)):
        ratio = t[key] / t["evaluate"]
        met = target(f"≤ {most}", ratio <= most)
        row(f"Gradient of {key}", duration(t[key]), f"{ratio:.1f} evaluations", met)
    gain = f"{t['J_T'] / t['slopes']:.1f} times the speed of one alone"
    row("Gradient of J_T in that batch, each", duration(t["slopes"]), gain, "")
    ratio = t["response"] / t["baseline"]
    row(
        "`best_response`",
        duration(t["response"]),
        f"{ratio:.2f} baselines",
        target("≤ 1", ratio <= 1),
    )


def leader(game: Game) -> None:
    heading("Leader", "Bounds", "J_P", "One worker", "Two", "Baselines (≤ 60)", "Speed-up (≥ 1.6)")
    brief = LeaderSettings(population=4, migrations=0, refinement=0, iterations=1)
    for workers in (1, 2):  # load the compiled code everywhere
        game.stackelberg(workers=workers, settings=brief, progress=None)
    unit = partial(side_by_side, {"baseline": baseline(game)}, 3)
    for bounds in PROBLEMS.values():
        solve = partial(game.stackelberg, bounds, progress=None)
        before, (two, found), after = unit(), timed(partial(solve, workers=2)), unit()
        baselines = 2 * two / (before["baseline"] + after["baseline"])
        alone = speed_up = ""
        if bounds == (0, 1):  # one comparison of workers is enough
            one, same = timed(partial(solve, workers=1))
            assert same == found
            alone, speed_up = duration(one), target(f"{one / two:.2f}", one >= 1.6 * two)
        cost = target(f"{baselines:.0f}", baselines <= 60)
        row(list(bounds), f"{found.pollution:.4e}", alone, duration(two), cost, speed_up)


def seeds(game: Game) -> None:
    heading("Ten seeds", "Bounds", "J_P above the best known, %", "Worst (≤ 0.5%)")
    values = YAML(typ="safe").load(REFERENCE.with_name("reference_values.yaml"))
    for name, bounds in PROBLEMS.items():
        known = values["best_known_stackelberg"][name]["pollution"]
        above = [
            game.stackelberg(bounds, k, progress=None).pollution / known - 1 for k in range(10)
        ]
        worst = target(f"{max(above):.2%}", max(above) <= 0.005)
        row(list(bounds), " ".join(f"{100 * part:.2f}" for part in above), worst)
