"""With mixing: what is refused, the units that every output names, and NO₂."""

import csv
import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text

from conventions import assert_follows_conventions
from networks import BRIEF
from stackair import Game, Scenario, export, open_result, plot, save_result, tables
from stackair.cli import main
from town import load, refused, town, write

NAMES = {"=school": [2, 1.48], r"$\oops$": [0.5, 1.5]}
REAL = {
    "fleet": {"diesel-car-euro-5": 0.4, "petrol-car-euro-4": 0.6},
    "air__mixing": {"stability": "E"},
    "air__receptors": NAMES,
    "air__background": {"no2": 18},
    # Beside road C, so that the city would rather see the drivers on D.
    "air__exposure": {"population": [[3.5, 0.72, 300], [0.5, 2.22, 100]]},
}


@pytest.fixture(scope="module")
def game():
    return Game(Scenario.parse(town(**REAL)))


@pytest.fixture(scope="module")
def results(game):
    searched = game.stackelberg(workers=1, settings=BRIEF, progress=None)
    return game.results({"today": game.evaluate(), "policy": searched}, frames=20)


def words(figure):
    plot.picture(figure)
    return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        ({"air__mixing": {"stability": "G"}}, ["air.mixing.stability", "'F'"]),
        ({"air__mixing": {"stability": "D", "obukhov_length": 9}}, ["obukhov_length", "not both"]),
        ({"air__mixing": {"obukhov_length": 0}}, ["air.mixing.obukhov_length", "stability: D"]),
        ({"air__mixing": {"mixing_height": 0.9}}, ["air.mixing.mixing_height", "20"]),
        ({"air__mixing": {"roughnes": 1}}, ["air.mixing.roughnes", "roughness"]),
        ({"air__mixing": {"mixing_height": 20, "wind_height": 50}}, ["wind_height", "above"]),
        ({"air__mixing": None}, ["air.receptors", "needs air.mixing"]),
        ({"air__receptors": {"far": [9, 9]}}, ["air.receptors.far", "outside"]),
        ({"air__background": {"no2": 9, "nox": 9}}, ["air.background", "either"]),
        ({"air__background": 20}, ["air.background", "{no2: 20}"]),
        ({"air__initial_concentration": 1}, ["air.initial_concentration", "air.background"]),
    ],
)
def test_bad_air_is_refused(tmp_path, changes, parts):
    with refused("town.yaml", *parts):
        load(tmp_path, **REAL | changes)


def test_a_scenario_without_the_new_sections_does_not_mention_them():
    text = json.dumps(Scenario.parse(town()).plain())
    assert not [key for key in ("fleet", "curves", "mixing", "receptors", "backg") if key in text]


@pytest.mark.slow
def test_every_output_names_its_unit(game, results):
    adjoint = game.adjoint()
    units = {v.attrs.get("units") for data in (results, adjoint) for v in data.variables.values()}
    assert not [unit for unit in units if "km-2" in str(unit)]
    assert results.trial_value.units == results.receptor_nox.units == "ug m-3"
    assert "J_P (µg/m³)" in tables.costs(results)
    assert "µg/m³" in game.evaluate()._repr_html_()
    assert Game(Scenario.parse(town())).evaluate().pollution_unit == "kg/km²"
    figures = [draw(results) for draw in (plot.pollution, plot.no2, plot.receptors, plot.search)]
    for figure in (*figures, plot.snapshot(results, 8), plot.adjoint(adjoint)):
        assert "µg/m³" in words(figure)
        assert "km²" not in words(figure)


def test_no2_follows_from_nox_and_the_background(game, results):
    table = tables.no2(results)["today"]
    assert table["place", "background"] == pytest.approx(18)
    assert table["annual mean", "EU limit"] == 40
    with_nox = game.with_scenario(Scenario.parse(town(**REAL | {"air__background": {"nox": 30}})))
    found = with_nox.results({"today": with_nox.evaluate()}, frames=0)
    nox = 30 + found.receptor_nox.values
    assert found.receptor_no2.values == pytest.approx(29 * nox / (nox + 35) + 0.217 * nox)
    assert with_nox._air.adjoint is game._air.adjoint
    mean = np.average(results.home_nox, axis=1, weights=results.home_people)
    assert mean == pytest.approx(results.pollution.values, rel=1e-9)


@pytest.mark.slow
def test_no2_comes_with_its_limits_and_its_caveat(results, tmp_path):
    shown = export(results, tmp_path), words(plot.no2(results)), words(plot.receptors(results))
    for text in shown:
        assert "EU limit" in text
        assert "not an annual mean" in text
    rows = list(csv.DictReader((tmp_path / "receptors.csv").open(encoding="utf-8-sig")))
    assert [row["receptor"] for row in rows] == ["'=school", r"$\oops$"]
    written = [float(row["no2_ug_m3_after"]) for row in rows]
    assert written == pytest.approx(results.receptor_no2.sel(strategy="policy").values, abs=1e-4)


def test_one_receptor_can_be_selected_and_homes_need_no_frames(game, results):
    one, listed = results.sel(receptor="=school"), results.sel(receptor=["=school"])
    assert tables.no2(one).equals(tables.no2(listed))
    assert "=school" in words(plot.receptors(one.sel(strategy="today")))
    other = game.with_scenario(Scenario.parse(town(**REAL | {"air__receptors": {}})))
    brief = tables.no2(other.results({"today": other.evaluate()}, frames=0)).today
    assert brief["place"].values == pytest.approx(tables.no2(results).today["place"].values)


def test_without_a_background_there_is_no_no2(tmp_path):
    game = Game(Scenario.parse(town(**REAL | {"air__background": None})))
    results = game.results({"a": game.evaluate(), "b": game.evaluate()}, frames=2)
    assert not [name for name in results if "no2" in name]
    assert "give air.background" in export(results, tmp_path)
    assert tables.receptors(results).shape == (2, 2)
    for show in (tables.no2, plot.no2):
        with refused("air.background"):
            show(results)


@pytest.mark.slow
def test_results_and_the_adjoint_open_again(game, results, tmp_path):
    save_result(results, first := tmp_path / "result.nc")
    save_result(game.adjoint(), second := tmp_path / "adjoint.nc")
    assert_follows_conventions(first, second)
    xr.testing.assert_equal(again := open_result(first), results)
    for show in (tables.no2, tables.receptors):
        assert show(again.sel(strategy="policy")).equals(show(results.sel(strategy=["policy"])))
    assert Game(game.scenario, adjoint=open_result(second)).evaluate() == game.evaluate()
    with refused("input_air", "solved again"):
        Game(Scenario.parse(town(**REAL | {"air__mixing": {}})), adjoint=open_result(second))


@pytest.mark.slow
def test_solve_writes_no2_and_the_receptors(tmp_path, capsys):
    (settings := tmp_path / "search.yaml").write_text(json.dumps(BRIEF.plain()))
    flags = ["--settings", settings, "--workers", 1, "-o", tmp_path / "out"]
    assert main(["solve", *map(str, [write(tmp_path, **REAL), *flags])]) == 0
    assert {"no2.png", "receptors.png", "receptors.csv"} < {f.name for f in tmp_path.glob("out/*")}
    assert "at =school" in capsys.readouterr().out
