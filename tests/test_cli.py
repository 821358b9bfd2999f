import csv
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from networks import BRIEF
from stackair import Game, Scenario, open_result
from stackair.cli import main
from town import town, write

ODD = {"A": "=1+1", "B": r"$\oops$", "M": "<b>x</b>"}


def solve(folder, city, *flags):
    (folder / "city.yaml").write_text(json.dumps(city))
    (folder / "search.yaml").write_text(json.dumps(BRIEF.plain()))
    options = ["--settings", folder / "search.yaml", "--workers", 1, "-o", folder / "out", *flags]
    return main(["solve", *map(str, [folder / "city.yaml", *options])])


def test_check_prints_a_summary(tmp_path, capsys):
    assert main(["check", str(write(tmp_path))]) == 0
    assert "5 roads" in capsys.readouterr().out


def test_a_terminal_without_accents_gets_escapes(tmp_path):
    command = [sys.executable, "-m", "stackair", "check", write(tmp_path, name="Añil")]
    said = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"A\xf1il" in said


@pytest.mark.parametrize("command", [["check"], ["solve", "-o", "unused"]])
def test_bad_input_gives_status_2_and_one_line(tmp_path, capsys, command):
    assert main([*command, str(write(tmp_path, time__step=0.1))]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "town.yaml: time.step" in line
    assert "largest step that works is 0.004 h" in line


@pytest.mark.slow
def test_solve_writes_everything_and_odd_names_stay_text(tmp_path, capsys):
    city = town(name=r"$\bad$ <i>", entries={"=1+1": {"inflow": 1500}, ODD["B"]: {"inflow": 900}})
    city["roads"] = {ODD.get(name, name): road for name, road in city["roads"].items()}
    assert solve(tmp_path, city, "--bounds", 0.2, 0.8) == 0
    out = tmp_path / "out"
    figures = {
        f"{n}.png" for n in ("network", "pollution", "traffic", "shares", "series", "search")
    } | {"policy.png", "junctions.png"}
    others = {"result.nc", "shares.csv", "roads.geojson", "summary.txt", "map.html"}
    assert {path.name for path in out.iterdir()} == figures | others
    assert (out / "summary.txt").read_text() == capsys.readouterr().out
    rows = list(csv.DictReader((out / "shares.csv").read_text("utf-8-sig").splitlines()))
    assert [row["from_road"] for row in rows[:2]] == ["'=1+1", ODD["B"]]
    assert sorted(float(row["restriction_after"]) for row in rows[:2]) == pytest.approx([0.2, 0.8])
    before, after = open_result(out / "result.nc").pollution.values
    assert after < before
    page = Game(Scenario.parse(city)).evaluate()._repr_html_()
    assert "&lt;b&gt;" in page
    assert r"$\oops$" not in page


@pytest.mark.slow
def test_geojson_is_in_degrees(tmp_path):
    """UTM zone 13 has its false easting of 500 km on 105° W, and starts at the equator."""
    city = town(crs="EPSG:32613")
    city["nodes"] = {name: [x + 500, y] for name, (x, y) in city["nodes"].items()}
    city["domain"]["polygon"] = (np.array(city["domain"]["polygon"]) + np.array([500, 0])).tolist()
    assert solve(tmp_path, city) == 0
    first = json.loads((tmp_path / "out/roads.geojson").read_bytes())["features"][0]
    assert first["geometry"]["coordinates"][0] == pytest.approx([-105, 0], abs=1e-6)
    assert first["properties"]["flow_before"] == pytest.approx(600, rel=0.03)


@pytest.mark.slow
def test_one_empty_road_has_nothing_to_choose(tmp_path, capsys):
    city = town(roads={"A": {"from": "a", "to": "m"}}, entries={}, exits={"A": {}})
    assert solve(tmp_path, city) == 0
    assert "Junctions changed: none" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bounds", 0.6, 0.9], "must include 0.5"),
        (["--seed", -1], "seed"),
        (["--workers", 0], "workers"),
    ],
)
def test_bad_flags_are_refused(tmp_path, capsys, flags, message):
    assert solve(tmp_path, town(), *flags) == 2
    assert message in capsys.readouterr().err
