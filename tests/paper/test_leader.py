import json
from functools import cache

import numpy as np
import pytest

from networks import BRIEF, small_reference
from stackair import Game, InputError, Scenario
from stackair.search.trials import Trials
from town import town


def solve(bounds=None, **leader):
    return _solve(bounds, json.dumps(leader))


@cache
def _solve(bounds, leader):
    game = Game(small_reference(**json.loads(leader)))
    return game, game.stackelberg(bounds, workers=1, settings=BRIEF, progress=None)


def shares(outcome):
    return np.array([share for split in outcome.restrictions.values() for share in split.values()])


def test_a_merge_has_the_optimum_of_an_exhaustive_search():
    city = town(entries={"A": {"inflow": 1500}, "B": {"inflow": 900}}, time__horizon=1)
    game = Game(Scenario.parse(city))
    grid = [
        game.best_response({"M": {"A": b, "B": 1 - b}}).pollution for b in np.linspace(0.2, 0.8, 13)
    ]
    found = game.stackelberg((0.2, 0.8), workers=1, settings=BRIEF, progress=None)
    assert found.pollution <= min(grid) * (1 + 1e-3) < max(grid)


def test_the_policy_keeps_its_bounds_and_the_answer_is_a_best_response():
    game, found = solve((0.3, 0.7))
    assert 0.3 - 1e-12 <= shares(found).min() < shares(found).max() <= 0.7 + 1e-12
    assert found.pollution < game.best_response().pollution
    assert found == game.evaluate(found.preferences, found.restrictions)
    assert found.restrictions["A13"] == pytest.approx({"A16": 0.5, "A17": 0.5})  # never binds
    other = game.best_response(found.restrictions, seed=5).travel_cost
    assert found.travel_cost <= other + 1e-4 * abs(other)


def test_no_restriction_stays_that_the_policy_does_not_need():
    game, found = solve()
    thorough = BRIEF.final_follower()
    changed = [
        road for road, split in found.restrictions.items() if np.ptp([*split.values()]) > 1e-6
    ]
    assert changed
    for road in changed:
        others = {key: split for key, split in found.restrictions.items() if key != road}
        held = game.evaluate(found.preferences, others)
        again = game.best_response(others, settings=thorough, warm=[found.preferences])
        assert max(held.pollution, again.pollution) > found.pollution * (1 + 1e-6), road


def test_the_travel_cap_holds_and_costs_pollution():
    (game, capped), (_, free) = solve(max_travel_rise=0.5), solve()
    today = game.best_response()
    assert (
        capped.travel_cost <= today.travel_cost + 0.5001 * abs(today.travel_cost) < free.travel_cost
    )
    assert free.pollution < capped.pollution <= today.pollution


def test_a_city_that_can_gain_nothing_changes_nothing():
    idling = {"inflow": 300, "queue_emission": 1e-3}
    game = Game(
        Scenario.parse(town(entries={"A": idling, "B": idling}, leader={"queue_weight": 1}))
    )
    found = game.stackelberg((0.3, 0.7), workers=1, settings=BRIEF, progress=None)
    assert found.restrictions["M"] == pytest.approx({"A": 0.5, "B": 0.5})


def test_a_cap_that_nothing_meets_is_an_error():
    with pytest.raises(InputError, match="no policy was found with a travel cost under the cap"):
        solve(max_travel_cost=-1e9)


def test_a_weight_on_queues_shortens_them():
    assert solve(queue_weight=1e-5)[1].mean_queue < 0.5 * solve()[1].mean_queue


def test_other_junctions_stay_as_they_are():
    today = {"A12": {"A4": 0.25, "A6": 0.75}}
    found = solve(junctions=["j1"], current=today)[1].restrictions
    assert found["A12"] == today["A12"]
    assert found["A11"] == {"A7": 0.5, "A8": 0.5}
    assert found["A3"]["A1"] != 0.5


def test_only_the_most_sensitive_junctions_are_searched():
    found = solve(max_junctions=2)[1]
    ranking = found.effort["sensitivity"]
    assert found.effort["junctions"] == list(ranking)[:2]
    assert "j1" in found.effort["junctions"]
    assert list(ranking)[-1] == "j9"  # on roads that no driver takes
    assert found.restrictions["A13"] == {"A16": 0.5, "A17": 0.5}


def test_bounds_that_no_shares_meet_are_refused():
    with pytest.raises(InputError, match=r"bounds: 2 roads compete .* must include 0\.5"):
        solve((0.6, 0.8))


def test_a_plateau_gives_one_parent():
    value = np.array([10, 10, 10, 10.001, 11, 12, 13, 14, 15])
    trials = Trials(np.arange(9.0)[:, None], value, np.zeros((9, 0)), *np.zeros((2, 9), int))
    assert trials.varied(3).value.tolist() == [10, 11, 12]
