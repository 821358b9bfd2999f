"""Files written by a release must open in every later one. Never rewrite those in data/format_*."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from stackair import Game, Scenario, load_scenario, open_result
from stackair.optimise.checkpoint import Checkpoint
from stackair.results.strategy import read_outcomes
from stackair.results.variables import recorded

FOLDER = Path(__file__).parent / "data" / "format_1"


def test_a_result_opens_whole_with_its_scenario_and_adjoint():
    result, city = open_result(FOLDER / "result.nc"), load_scenario(FOLDER / "town.yaml")
    assert len(result.variables) == len(xr.load_dataset(FOLDER / "result.nc").variables)
    assert Scenario.parse(recorded(result, "scenario")) == city
    assert result.density.dims == ("strategy", "time", "cell")
    game = Game(city, adjoint=open_result(FOLDER / "adjoint.nc"))
    for name, outcome in read_outcomes(game._city, result).items():
        stored = result.sel(strategy=name)
        assert outcome.travel_cost == pytest.approx(float(stored.travel_cost), rel=1e-9)
        assert outcome.pollution == pytest.approx(float(stored.pollution), rel=1e-9)


def test_a_checkpoint_opens_whole():
    [path] = FOLDER.glob("search-*.npz")
    with np.load(path) as stored:
        rounds, trials = Checkpoint(FOLDER, str(stored["key"])).load()
        assert rounds == 2
        assert np.array_equal(trials.detail, stored["detail"])
