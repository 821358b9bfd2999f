"""A search that is cut short, run again, ends where an undisturbed one does."""

import json
import os
import signal
import subprocess
import sys

import pytest

from networks import BRIEF, small_reference
from processes import all_gone, family, wait_for, workers
from stackair import Game, open_result
from stackair.cli import main

pytestmark = pytest.mark.slow

LONGER = BRIEF.replace(migrations=10, patience=10, iterations=2)


class Stop(Exception):
    pass


def stop_after(rounds):
    def progress(message):
        if message.startswith(f"round {rounds},"):
            raise Stop

    return progress


@pytest.fixture(scope="module")
def game():
    return Game(small_reference())


@pytest.fixture(scope="module")
def undisturbed(game):
    return game.stackelberg(workers=1, settings=LONGER, progress=None)


def test_two_workers_give_the_answer_of_one(game, undisturbed):
    assert game.stackelberg(workers=2, settings=LONGER, progress=None) == undisturbed


@pytest.mark.parametrize("rounds", [1, 13, 15])
def test_a_search_resumes_from_any_phase(game, undisturbed, tmp_path, rounds):
    options, said = {"workers": 1, "settings": LONGER, "checkpoints": tmp_path}, []
    with pytest.raises(Stop):
        game.stackelberg(progress=stop_after(rounds), **options)
    assert game.stackelberg(progress=said.append, **options) == undisturbed
    assert said[0] == f"resuming from a checkpoint after {rounds} rounds"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("change", ["seed", "bounds", "settings", "wind", "demand", "question"])
def test_a_checkpoint_from_other_inputs_is_not_used(game, tmp_path, change):
    options, city = {"workers": 1, "settings": BRIEF, "checkpoints": tmp_path}, game.scenario
    with pytest.raises(Stop):
        game.stackelberg(progress=stop_after(1), **options)
    others = {"seed": 1, "bounds": (0.1, 0.9), "settings": BRIEF.replace(iterations=4)}
    cities = {
        "wind": {"air": city.air.replace(wind={"from_degrees": 31, "speed": 8})},
        "demand": {"entries": city.entries | {"A1": {"inflow": 900}}},
        "question": {"leader": {"queue_weight": 1e-9}},
    }
    options |= {change: others[change]} if change in others else {}
    with pytest.raises(Stop):  # which a resumed search would have skipped
        Game(city.replace(**cities.get(change, {}))).stackelberg(progress=stop_after(1), **options)
    assert len(list(tmp_path.iterdir())) == 2


def test_a_damaged_checkpoint_is_reported_and_not_read(game, tmp_path):
    options = {"workers": 1, "settings": BRIEF, "checkpoints": tmp_path}
    with pytest.raises(Stop):
        game.stackelberg(progress=stop_after(2), **options)
    [path] = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:900])
    with pytest.warns(UserWarning, match="starts again"), pytest.raises(Stop):
        game.stackelberg(progress=stop_after(1), **options)


@pytest.mark.parametrize("blow", ["ctrl-c", "kill -9", "dead worker"])
def test_solve_survives(game, undisturbed, tmp_path, blow, monkeypatch, capsys):
    (tmp_path / "city.yaml").write_text(json.dumps(game.scenario.plain()))
    (tmp_path / "search.yaml").write_text(json.dumps(LONGER.plain()))
    command = [sys.executable, "-m", "stackair", "solve", "city.yaml", "-o", "out"]
    command += ["--settings", "search.yaml", "--workers", "2"]
    pipes = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        wait_for(lambda: list(tmp_path.glob("out/checkpoints/search-*")))
        started = family(process)
        if blow == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (process if blow == "kill -9" else workers(process)[0]).kill()
        output = process.communicate(timeout=300)[0]
    assert process.returncode == {"ctrl-c": 130, "kill -9": -9, "dead worker": 0}[blow], output
    assert "Traceback" not in output
    assert all_gone(started)
    if process.returncode:
        assert not (tmp_path / "out/result.nc").exists()
        monkeypatch.chdir(tmp_path)
        assert main([*command[3:-1], "1"]) == 0
        assert "resuming" in capsys.readouterr().err
    policy = open_result(tmp_path / "out/result.nc").sel(strategy="Policy")
    assert (policy.pollution, policy.travel_cost) == (
        undisturbed.pollution,
        undisturbed.travel_cost,
    )


def test_a_worker_loads_no_heavy_package():
    code = "import sys, stackair.paper.leader, stackair.paper.follower; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "stackair.paper.kernels" in loaded
    assert not {"dolfinx", "gmsh", "matplotlib", "xarray", "netCDF4"} & set(loaded)
