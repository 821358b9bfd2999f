"""A program written from the manual of the release c1601ac, and files that it stored.

It must run unchanged. Never rewrite the files in data/format_1_city.
"""

import copy
import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import stackair
from compendium import runner
from compendium.paper import Paper
from compendium.verify import Tolerances
from stackair import plot, tables
from stackair.city.policy.stackelberg import CODE
from stackair.cli import main
from stackair.search.checkpoint import Checkpoint
from stackair.toolkit import load_record
from surface import surface

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/data/format_1_city"
BRIEF = {"islands": 2, "population": 4, "migrations": 1}
BRIEF |= {"wind_turns": [180], "demands": [1.1], "prices": [1]}


@pytest.fixture(scope="module")
def game():
    adjoint = stackair.open_result(STORED / "adjoint.nc")
    return stackair.Game(stackair.load_scenario(STORED / "city.yaml"), adjoint=adjoint)


@pytest.fixture(scope="module")
def stored():
    return stackair.open_result(STORED / "result.nc")


def test_every_name_argument_key_flag_and_stage_is_still_there():
    then, now = json.loads((STORED / "surface.json").read_bytes()), surface(ROOT)
    for name, keys in then["keys"].items():
        assert set(keys) <= set(now["keys"][name]), name
    for name, old in then["calls"].items():
        new, by_place = now["calls"][name], [a for a in old if not a.startswith("*")]
        assert new[: len(by_place)] == by_place, name
        assert set(old) <= set(new), name
        assert all(argument.endswith("=") for argument in set(new) - set(old)), name


def test_its_params_files_load():
    kinds = runner.PARAMS | {"paper": Paper, "tolerances": Tolerances}
    files = sorted(STORED.glob("params/*.yaml"))
    assert len(files) == 13
    for path in files:
        assert isinstance(load_record(kinds[path.stem], path), kinds[path.stem])


def test_a_stored_appraisal_opens_whole_with_its_routes_and_policy(game, stored):
    assert len(stored.variables) == len(xr.load_dataset(STORED / "result.nc").variables)
    assert stackair.Scenario.parse(json.loads(stored.input_scenario)) == game.scenario
    outcomes = game.outcomes(stored)
    assert outcomes["Policy"].policy and not outcomes["No intervention"].policy
    for key in ("travel_cost", "pollution"):
        found = [getattr(outcome, key) for outcome in outcomes.values()]
        assert found == pytest.approx(stored[key].values, rel=1e-5)


def test_a_stored_appraisal_can_be_tabled_drawn_and_exported(stored, tmp_path):
    gain, low, high, reliable = tables.gain(stored)
    assert reliable and 0 < low < gain <= high
    assert list(tables.cases(stored)) == ["exposure", "vehicle-hours", "gap"]
    for table in (tables.yardstick, tables.changes, tables.travel_times, tables.no2):
        assert len(table(stored))
    for draw in (plot.policy, plot.yardstick, plot.flows, plot.search, plot.receptors):
        assert draw(stored).axes
    with pytest.warns(UserWarning, match="means come from its 2 frames"):
        assert "so it is reliable" in stackair.export(stored, tmp_path)
    roads = json.loads((tmp_path / "roads.geojson").read_bytes())["features"]
    assert roads[0]["properties"]["flow_before"] == pytest.approx(600, rel=1e-4)


def test_a_checkpoint_opens_whole_and_a_new_search_leaves_it_alone(game, stored, tmp_path):
    [path] = STORED.glob("search-*.npz")
    with np.load(path) as file:
        rounds, trials, _ = Checkpoint(STORED, str(file["key"]), CODE).read()
        assert rounds == 1
        assert all(np.array_equal(values, file[name]) for name, values in vars(trials).items())
    shutil.copy(path, tmp_path)
    settings = stackair.PolicySettings(**BRIEF)
    best = game.stackelberg(seed=0, workers=1, settings=settings, checkpoints=tmp_path)
    assert [kept.read_bytes() for kept in tmp_path.iterdir()] == [path.read_bytes()]
    assert {"levers", "trials", "iterations", "gaps"} <= best.effort.keys()

    results = game.appraise(best, settings=settings, workers=1, frames=4)
    for name, values in stored.variables.items():
        assert results[name].dims == values.dims, name
        assert results[name].attrs.get("units") == values.attrs.get("units"), name
    assert results.pollution.values == pytest.approx(stored.pollution.values, rel=1e-5)


def test_preferences_still_carry_their_routes(game):
    policy = stackair.load_policy(path=STORED / "policy.yaml", scenario=game.scenario)
    after = game.best_response(policy=policy, settings=stackair.EquilibriumSettings(gap=0.01))
    assert isinstance(after.preferences, dict) and json.dumps(after.preferences)
    assert after.preferences["in"] == pytest.approx({"market": 0, "away": 1})
    for preferences in (after.preferences, copy.deepcopy(after).preferences):
        again = game.evaluate(preferences, after.restrictions, policy=policy)
        assert again.pollution == pytest.approx(after.pollution, rel=1e-6)
    assert game.best_response(policy=policy, warm=[after.preferences]).effort["iterations"] == 1
    assert "density" in game.simulate(after.preferences, every=5, policy=policy)
    assert dataclasses.asdict(after)["preferences"] == after.preferences
    swapped = dataclasses.replace(game.evaluate(), preferences=after.preferences)
    assert game.evaluate(swapped).preferences == after.preferences
    own = stackair.Outcome(after.travel_cost, after.pollution, after.preferences, {}, 0.0)
    assert game.evaluate(own).preferences == after.preferences


@pytest.mark.slow
def test_the_commands(tmp_path):
    city, settings = tmp_path / "city.yaml", tmp_path / "brief.yaml"
    flags = f"--model city --crs km --trip-hours 1 --max-zones 9 --hours 0.2 -o {city}"
    assert main(["import", str(ROOT / "notebooks/town"), *flags.split()]) == 0
    assert stackair.propose_levers(stackair.load_scenario(city)).levers
    settings.write_text(json.dumps(BRIEF))
    flags = f"--policy {STORED / 'policy.yaml'} --settings {settings} -o {tmp_path / 'out'}"
    assert main(["solve", str(STORED / "city.yaml"), *flags.split()]) == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"result.nc", "policy.yaml", "map.html", "yardstick.png", "travel_times.csv"} <= written
