import numpy as np
import pytest

from networks import random_city, small_reference
from stackair import FollowerSettings, Game, InputError, Scenario
from stackair.paper.descent import FEW
from stackair.paper.follower import system_optimum
from town import town

CASE_2 = {"A6": {"A9": 1}, "A7": {"A5": 1}, "A12": {"A6": 1}, "A11": {"A7": 1}}


@pytest.fixture(scope="module")
def game():
    return Game(small_reference())


@pytest.mark.parametrize(
    "settings",
    [{"solver": "ga"}, {"solver": "hybrid"}, {"method": "ipopt"}, {"method": "quasi_newton"}],
)
@pytest.mark.slow
def test_every_solver_finds_the_open_route(game, settings):
    found = game.best_response(CASE_2, settings=FollowerSettings(coarsening=1, **settings))
    assert found.preferences["A5"]["A7"] > 0.99
    assert found.preferences["A9"]["A6"] > 0.99
    assert found.travel_cost == pytest.approx(game.best_response(CASE_2).travel_cost, rel=1e-3)


@pytest.mark.slow
def test_the_ga_gives_one_answer_on_one_worker_or_two(game):
    settings = FollowerSettings(solver="ga", migrations=2)
    one, two = (game.best_response(settings=settings, workers=count) for count in (1, 2))
    assert one == two


@pytest.mark.parametrize("city", [small_reference, lambda: random_city(3)])
def test_a_response_is_the_same_alone_and_beside_others(city):
    discrete, settings = (
        Game(city())._model.city,
        FollowerSettings(starts=3, iterations=6, polish=3),
    )
    levels, policies = [discrete.model(2), discrete.model()], discrete.restrictions((0, 1), None)
    betas = policies.decode(policies.sample(np.random.default_rng(0), 9))
    together = system_optimum(levels, betas, settings, 0)
    for rows in ([4], [8, 2, 0]):
        for row, found in zip(rows, system_optimum(levels, betas[rows], settings, 0), strict=True):
            assert np.array_equal(found.choice, together[row].choice)
            assert found.gradients == together[row].gradients


def test_a_start_on_blocked_roads_is_not_stranded(game):
    discrete = game._model.city
    worst = {"A3": {"A4": 1}, "A10": {"A8": 1}, "A5": {"A6": 1}, "A9": {"A7": 1}}
    model = discrete.model()
    encoding = model.preferences
    stuck = type(encoding)([road for road, _ in discrete.movements])
    stuck.equal = discrete.alpha(worst)  # the only start
    levels = [type(model)(model.grid, stuck)]
    settings = FollowerSettings(samples=0, starts=1)
    [found] = system_optimum(levels, discrete.beta(CASE_2)[None], settings, 0)
    wanted = game.best_response(CASE_2).travel_cost
    assert game.evaluate(worst, CASE_2).travel_cost > wanted + 1000
    assert model.travel(found.choice, discrete.beta(CASE_2)) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.slow
def test_an_optimum_where_several_kinks_meet_is_found_from_any_seed(reference):
    costs = [reference.best_response(seed=seed).travel_cost for seed in range(3)]
    ipopt = reference.best_response(settings=FollowerSettings(method="ipopt")).travel_cost
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-6)
    assert max(costs) <= ipopt * (1 + 1e-6)


@pytest.mark.parametrize("seed", [0, 3])
def test_with_many_shares_a_far_longer_search_gains_little(seed):
    game = Game(random_city(seed, exits={"out2": {"weight": 0}, "out3": {"weight": 0}}))
    assert game._model.city.traffic.preferences.size > FEW
    longest = game.best_response(seed=1, settings=FollowerSettings(iterations=200, coarsening=1))
    assert game.best_response().travel_cost == pytest.approx(longest.travel_cost, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_indifferent_drivers_split_equally(game, seed):
    blocked = {"A6": {"A9": 1}, "A7": {"A9": 1}, "A12": {"A4": 1}, "A11": {"A8": 1}}
    found = game.best_response(blocked, seed=seed).preferences
    assert found["A5"] == {"A6": 0.5, "A7": 0.5}  # closed at its end, whichever they choose


def test_drivers_fill_the_short_road_to_its_capacity():
    """Only 450 of 900 vehicles an hour can leave by the short road."""
    city = town(exits={"C": {"capacity": 450, "weight": 0}, "D": {"weight": 0}}, time__horizon=8)
    city["roads"]["D"]["length"] = 4
    found = Game(Scenario.parse(city)).best_response()
    assert found.preferences["M"]["C"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({"A3": {"A4": 0.3, "A5": 0.3}}, "preferences.A3: the shares sum to 0.6"),
        ({"A3": {"A6": 1}}, "preferences.A3.A6: no such turn"),
        ({"A33": {"A4": 1}}, "did you mean 'A3'"),
        ({"A3": {"A4": np.nan, "A5": 1}}, "from 0 to 1"),
    ],
)
def test_bad_shares_are_refused(game, shares, message):
    with pytest.raises(InputError, match=message):
        game.evaluate(shares)
