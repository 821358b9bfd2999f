"""What an import marks as assumed, and how far the answer moves with each such input."""

from pathlib import Path

import numpy as np
import pytest

import stackair
from conventions import assert_follows_conventions
from homes import DRIVERS, POLICY, TIGHT, town
from stackair import Game
from stackair.air import no2
from stackair.scenario.assumptions import INPUTS, assumed_in
from town import refused
from years import SHORT

pytestmark = [
    pytest.mark.filterwarnings(SHORT),
    pytest.mark.slow,
    pytest.mark.xdist_group("inputs"),
]
TOWN = Path(__file__).parents[2] / "params/made-up-town"


def examined(scenario):
    game = Game(scenario)
    results = game.appraise(POLICY, settings=TIGHT, workers=1, frames=2)
    return game.examine(results, settings=TIGHT)


@pytest.fixture(scope="module")
def results():
    return examined(town())


def test_an_import_marks_its_guesses_until_they_are_replaced(tmp_path):
    scenario = stackair.import_network(TOWN, output=tmp_path / "town.yaml", progress=None)
    guessed = set(assumed_in(scenario))
    assert {"background", "fleet", "people", "signals", "elasticity", "correction"} <= guessed
    assert not {"weather", "speeds", "buildings"} & guessed  # its files have those
    stored = stackair.load_scenario(tmp_path / "town.yaml")
    assert set(assumed_in(stored)) == guessed
    assert stored.buildings == scenario.buildings and len(stored.buildings) > 400
    mine = stored.replace(
        air=stored.air.replace(background={"no2": 11}),
        year=stored.year.replace(correction=1.2),
        drivers=stored.drivers.replace(elasticity=-0.4),
    )
    assert guessed - set(assumed_in(mine)) == {"background", "elasticity", "correction"}
    assert "background" in assumed_in(mine.replace(assumed=mine.assumed | {"background": True}))
    with refused("did you mean 'fleet'"):
        mine.replace(assumed={"flet": True})


@pytest.mark.parametrize("name", ["background", "correction", "trips", "elasticity", "weather"])
def test_a_case_is_what_a_new_game_with_that_value_gives(results, name):
    other = town().replace(**INPUTS[name].varied(town()))
    truth = Game(other).appraise(POLICY, settings=TIGHT, workers=1, frames=2)
    case = results.sel(varied=name)
    assert case.varied_pollution.values == pytest.approx(truth.pollution.values, rel=2e-3)
    worst = truth.home_no2.max("home").values
    assert case.varied_worst_no2.values == pytest.approx(worst, rel=1e-3)
    assert case.varied_worst_no2[1] != results.varied_worst_no2.sel(varied="none")[1]


def test_every_input_has_a_case_and_the_first_is_the_answer(results, tmp_path):
    assert set(results.varied.values) == {"none", *assumed_in(town())} - {"levers", "buildings"}
    assert results.varied_pollution.notnull().all()
    own = results.varied_pollution.sel(varied="none").values
    assert own == pytest.approx(results.pollution.values, rel=1e-3)
    assert results.varied_pollution.sel(varied="correction").values == pytest.approx(own / no2.BIAS)
    assert results.pollution_by_charge.sel(road="market") < 0
    stackair.save_result(results, tmp_path / "result.nc")
    assert_follows_conventions(tmp_path / "result.nc")


def test_a_value_beyond_its_bounds_is_listed_without_an_answer():
    marks = {"other_minutes": True, "background": True}
    found = examined(town(drivers=DRIVERS | {"other_minutes": 6000}, assumed=marks))
    assert np.isnan(found.varied_pollution.sel(varied="other_minutes")).all()
    assert "out of bounds" in stackair.page(found)["inputs"].html


def test_only_this_games_today_and_policy_can_be_examined(results):
    with refused("another scenario"):
        Game(town(21)).examine(results)
    with refused("should hold today"):
        Game(town()).examine(results.isel(strategy=[1, 0]))
