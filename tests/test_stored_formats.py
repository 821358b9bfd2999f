"""Files written by a release must open in every later one. Never rewrite those in data/format_*."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from networks import BRIEF
from stackair import Game, Scenario, load_scenario, open_result, plot, tables
from stackair.paper.stackelberg import CODE
from stackair.results.variables import recorded
from stackair.search.checkpoint import Checkpoint

FOLDER = Path(__file__).parent / "data" / "format_1"


def test_a_result_opens_whole_with_its_scenario_and_adjoint():
    result, city = open_result(FOLDER / "result.nc"), load_scenario(FOLDER / "town.yaml")
    assert len(result.variables) == len(xr.load_dataset(FOLDER / "result.nc").variables)
    assert Scenario.parse(recorded(result, "scenario")) == city
    assert result.density.dims == ("strategy", "time", "cell")
    game = Game(city, adjoint=open_result(FOLDER / "adjoint.nc"))
    for name, outcome in game.outcomes(result).items():
        stored = result.sel(strategy=name)
        assert outcome.travel_cost == pytest.approx(float(stored.travel_cost), rel=1e-9)
        assert outcome.pollution == pytest.approx(float(stored.pollution), rel=1e-9)


def test_a_checkpoint_opens_whole():
    [path] = FOLDER.glob("search-*.npz")
    with np.load(path) as stored:
        rounds, trials, _ = Checkpoint(FOLDER, str(stored["key"]), CODE).read()
        assert rounds == 2
        assert all(np.array_equal(values, stored[name]) for name, values in vars(trials).items())


def test_a_checkpoint_of_the_first_solver_is_kept_but_not_reused(tmp_path):
    [path] = FOLDER.glob("search-*.npz")
    shutil.copy(path, tmp_path)
    game = Game(load_scenario(FOLDER / "town.yaml"), adjoint=open_result(FOLDER / "adjoint.nc"))
    said = []
    with pytest.warns(UserWarning, match="other solver code, and is kept as"):
        game.stackelberg(workers=1, settings=BRIEF, checkpoints=tmp_path, progress=said.append)
    assert not any("resuming" in line for line in said)
    assert [kept.read_bytes() for kept in tmp_path.iterdir()] == [path.read_bytes()]


def test_a_result_can_be_tabled_and_drawn():
    result = open_result(FOLDER / "result.nc")
    assert tables.costs(result)["J_T (h)"].tolist() == result.travel_cost.values.tolist()
    assert tables.search_rounds(result).solves.max() == result.sizes["trial"]
    for draw in (plot.pollution, plot.search, plot.traffic):
        assert draw(result).axes
