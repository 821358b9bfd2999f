"""A program written from the manual of the first release, e261d78. It must run unchanged."""

import json
import pickle
from pathlib import Path

import pytest
import xarray as xr
from ruamel.yaml import YAML

import stackair
from compendium import runner
from compendium.paper import Paper
from compendium.verify import Tolerances
from stackair.cli import main
from stackair.toolkit import load_record

STORED = Path(__file__).parent / "data" / "format_1"
PREFERENCES, RESTRICTIONS = {"M": {"C": 0.3, "D": 0.7}}, {"M": {"A": 0.8, "B": 0.2}}
GENETIC = {"islands": 2, "population": 4, "generations": 1, "migrations": 1, "patience": 1}
BOTH = GENETIC | {"tolerance": 1e-4, "starts": 1, "iterations": 3, "coarsening": 2}
LEADER = BOTH | {"refinement": 6, "finish": 1}


@pytest.fixture(scope="module")
def game():
    adjoint = stackair.open_result(path=STORED / "adjoint.nc")
    return stackair.Game(
        scenario=stackair.load_scenario(path=STORED / "town.yaml"), adjoint=adjoint
    )


def test_the_names():
    released = "FollowerSettings Game InputError LeaderSettings Outcome Scenario WorkerError"
    assert {*released.split(), "load_scenario", "open_result"} <= set(stackair.__all__)
    assert issubclass(stackair.WorkerError, RuntimeError)


def test_a_scenario(game):
    city = game.scenario
    plain = json.loads(json.dumps(city.plain()))
    assert plain["roads"]["A"]["free_speed"] == 50
    assert stackair.Scenario.parse(plain) == city == pickle.loads(pickle.dumps(city))
    changed = city.replace(
        name="other",
        air=city.air.replace(wind={"from_degrees": 0, "speed": 5}),
        leader={"max_travel_rise": 1},
        entries=city.entries | {"B": {"inflow": 5}},
        roads={name: road.replace(lanes=2) for name, road in city.roads.items()},
    )
    assert (changed.name, changed.air.wind.speed, changed.roads["M"].lanes) == ("other", 5, 2)
    assert (changed.leader.max_travel_rise, changed.entries["B"].inflow) == (1, 5)
    assert isinstance(city.roads, dict)
    assert "5 roads" in str(city)


def test_bad_input(tmp_path):
    (path := tmp_path / "bad.yaml").write_text((STORED / "town.yaml").read_text() + "nmae: x\n")
    with pytest.raises(stackair.InputError) as caught:
        stackair.load_scenario(str(path))
    assert (caught.value.file, caught.value.key) == (str(path), "nmae")
    assert "unknown key" in caught.value.cause
    assert isinstance(caught.value, ValueError)


def test_evaluate_simulate_and_gradient(game):
    outcome = game.evaluate(preferences=PREFERENCES, restrictions=RESTRICTIONS)
    assert isinstance(outcome, stackair.Outcome)
    assert (outcome.preferences, outcome.restrictions) == (PREFERENCES, RESTRICTIONS)
    assert type(outcome.preferences) is type(outcome.restrictions["M"]) is dict
    assert min(outcome.pollution, outcome.mean_queue + 1, abs(outcome.travel_cost)) > 0
    assert outcome.effort == {}
    own = stackair.Game(game.scenario, adjoint=None).evaluate(PREFERENCES, RESTRICTIONS)
    assert own.pollution == pytest.approx(outcome.pollution, rel=0.02)

    day = game.simulate(PREFERENCES, RESTRICTIONS, every=5)
    assert {"density", "flow", "queue", "outflow", "cell_length"} <= set(day)
    assert day.density.shape == (6, day.sizes["cell"])
    slopes = game.gradient(PREFERENCES, RESTRICTIONS)
    assert isinstance(slopes, xr.DataArray)
    assert slopes.sel(cost="pollution", control="restriction").dims == ("movement",)
    assert len(slopes.from_road) == len(slopes.to_road) == 4


def test_both_searches_and_their_results(game, tmp_path):
    follower = stackair.FollowerSettings(
        solver="hybrid", method="auto", samples=2, polish=1, **BOTH
    )
    today = game.best_response(RESTRICTIONS, 1, settings=follower, workers=1)
    assert today == game.best_response(restrictions=RESTRICTIONS, seed=1, settings=follower)
    assert set(today.effort) == {"simulations", "gradients", "generations"}

    said, settings = [], stackair.LeaderSettings(**LEADER)
    options = {"settings": settings, "cluster": None, "checkpoints": str(tmp_path / "kept")}
    policy = game.stackelberg((0.2, 0.8), 0, 1, progress=said.append, **options)
    assert policy == game.stackelberg(
        bounds=(0.2, 0.8), seed=0, workers=1, progress=None, **options
    )
    assert said[0].startswith("round 1")
    assert (policy.effort["junctions"], policy.effort["sensitivity"]) == (["m"], {})
    assert len(policy.effort["trials"]["value"]) > 8

    results, released = game.results({"today": today, "policy": policy}), STORED / "result.nc"
    for name, values in stackair.open_result(released).variables.items():
        assert results[name].dims == values.dims, name
        assert results[name].attrs.get("units") == values.attrs.get("units"), name
    assert results.pollution.values.tolist() == [today.pollution, policy.pollution]
    assert results.queue.sel(strategy="policy", entry="A").dims == ("time",)


def test_the_commands(tmp_path, capsys):
    source, city = Path(__file__).parents[1] / "notebooks/town", tmp_path / "town.yaml"
    flags = (
        "--force --crs km --length-unit km --speed-unit km/h --trip-hours 1 --start 7 --hours 0.2"
    )
    trips = ["--trips", str(source / "demand.csv"), "--step", "0.004"]
    assert main(["import", str(source), "--output", str(city), *flags.split(), *trips]) == 0
    assert main(["check", str(city)]) == 0
    (settings := tmp_path / "search.yaml").write_text(json.dumps(LEADER))
    flags = f"--bounds 0.1 0.9 --seed 1 --workers 1 --settings {settings} -o {tmp_path / 'out'}"
    assert main(["solve", str(city), *flags.split()]) == 0
    result = stackair.open_result(tmp_path / "out/result.nc")
    assert result.strategy.values.tolist() == ["No intervention", "Policy"]
    assert {"afresh_pollution", "afresh_travel_cost", "trial_value"} <= set(result)
    assert (json.loads(result.input_seed), json.loads(result.input_settings)["finish"]) == (1, 1)
    for command, flag in (("import", "--roads"), ("solve", "--cluster")):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert flag in capsys.readouterr().out


def test_the_stages_and_their_params():
    stages = "scenario mesh adjoint follower restrictive relaxed report tradeoff robustness"
    defined = YAML(typ="safe", pure=True).load(Path(__file__).parents[1] / "dvc.yaml")["stages"]
    assert {*stages.split(), "convergence", "findings"} <= defined.keys()
    kinds = runner.PARAMS | {"paper": Paper, "tolerances": Tolerances}
    files = sorted(STORED.glob("params/*.yaml"))
    assert len(files) == 11
    for path in files:
        assert isinstance(load_record(kinds[path.stem], path), kinds[path.stem])
