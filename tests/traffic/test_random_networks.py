import numpy as np
import pytest

from benchmarks.plain import PlainSolver
from networks import imbalance, random_city, random_shares
from stackair import Game
from stackair.paper import solver
from stackair.paper.discrete import DiscreteCity


@pytest.mark.parametrize("seed", range(12))
def test_vehicles_are_conserved_and_densities_stay_in_range(seed):
    game = Game(random_city(seed))
    discrete, rng = game._model.city, np.random.default_rng(seed)
    encodings = discrete.traffic.preferences, discrete.restrictions((0, 1), None)
    alpha, beta = (
        encoding.decode(encoding.sample(rng, 1)[0]) for encoding in encodings
    )  # corners too
    outcome, grid = game._model.outcome(alpha, beta, {}), discrete.traffic.grid
    assert abs(imbalance(game, outcome.preferences, outcome.restrictions)) < 1e-12
    states = np.zeros((grid.steps + 1, len(grid.initial)))  # the kernel's own, before any clipping
    states[0] = grid.initial
    solver.forward_steps(grid, grid.curved, None, None, alpha, beta, states, 0, grid.steps)
    assert states.min() > -1e-12
    assert states[:, : grid.size + 2].max() < 1 + 1e-12


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_solver_matches_the_plain_one(seed):
    discrete = DiscreteCity(random_city(seed))
    shares, model = random_shares(discrete, seed), discrete.model()
    plain = PlainSolver(discrete.scenario).costs(*shares, model.weights)
    assert model.costs(*shares)[:2] == pytest.approx(plain, rel=1e-11)


def differences(model, shares, step=1e-7):
    found = np.empty((3, *shares.shape))
    for control, movement in np.ndindex(shares.shape):
        nudge = np.zeros_like(shares)
        nudge[control, movement] = step
        up, down = model.costs(*shares + nudge), model.costs(*shares - nudge)
        found[:, control, movement] = np.subtract(up, down) / (2 * step)
    return found


@pytest.mark.parametrize("seed", range(6))
def test_partial_derivatives_match_finite_differences(seed):
    """A road at capacity has a kink where its α and its β have the same sum, so they differ."""
    discrete = DiscreteCity(random_city(seed))
    shares, model = np.array(random_shares(discrete, seed)) * [[0.97], [0.93]], discrete.model()
    slopes = model.gradient(*shares, np.eye(3))[1]
    for found, wanted in zip(slopes, differences(model, shares), strict=True):
        assert found == pytest.approx(wanted, abs=2e-5 * np.abs(wanted).max())
    assert np.abs(slopes[:2]).max(axis=2).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_gradient_is_exact_between_valid_shares(seed):
    game = Game(random_city(seed))
    here, there = (np.array(random_shares(game._model.city, k)) for k in (seed, 99))
    up, down = (game._model.outcome(*here + h * (there - here), {}) for h in (1e-7, -1e-7))
    start = game._model.outcome(*here, {})
    found = (game.gradient(start.preferences, start.restrictions) * (there - here)).sum(axis=(1, 2))
    wanted = np.array([up.travel_cost - down.travel_cost, up.pollution - down.pollution]) / 2e-7
    assert found.values == pytest.approx(wanted, rel=1e-4)


def test_checkpoints_do_not_change_the_gradient(monkeypatch):
    discrete = DiscreteCity(random_city(3))
    shares = random_shares(discrete, 3)
    whole = discrete.model().gradient(*shares, np.eye(3))[1]
    monkeypatch.setattr(solver, "SEGMENT_BYTES", 0)
    assert len(solver.segments(discrete.traffic.grid.steps + 1, 8)[1]) > 10
    assert np.array_equal(discrete.model().gradient(*shares, np.eye(3))[1], whole)


def test_a_closed_turn_has_the_slope_of_opening_it(reference):
    discrete = reference._model.city
    alpha, beta = discrete.alpha(None), discrete.beta({"A3": {"A2": 1}})
    turn = discrete.movements.index(("A1", "A3"))
    opened = beta + 1e-7 * (np.arange(len(beta)) == turn)
    wanted = (discrete.model().travel(alpha, opened) - discrete.model().travel(alpha, beta)) / 1e-7
    found = reference.gradient(None, {"A3": {"A2": 1}}).sel(
        cost="travel_cost", control="restriction"
    )
    assert wanted < 0
    assert float(found[turn]) == pytest.approx(wanted, rel=1e-4)
