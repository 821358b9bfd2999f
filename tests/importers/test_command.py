import subprocess
import sys

import pytest

import stackair
from importers.samples import gmns, imported
from stackair.base.errors import InputError


def test_the_header_repeats_the_report_without_paths(tmp_path, capsys):
    city = imported(gmns(tmp_path), "--start", 16.5, "--hours", 1)
    assert (city.time.start, city.time.horizon) == (16.5, 1)
    text = (tmp_path / "city.yaml").read_text(encoding="utf-8")
    header = [line[2:] for line in text.splitlines() if line.startswith("#")]
    assert header == capsys.readouterr().out.splitlines()[:-1]
    assert "no destinations" in text
    assert str(tmp_path) not in text


@pytest.mark.parametrize("name", ["city.yaml", "city_roads.csv"])
def test_nothing_is_replaced_without_force(tmp_path, name):
    source = gmns(tmp_path)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="--force"):
        imported(source)
    assert (tmp_path / name).read_text() == "mine"
    imported(source, "--force")


def test_nor_is_a_table_of_weather_whatever_the_case_of_the_sources(tmp_path):
    source = gmns(tmp_path, WEATHER="time,speed,direction\n")
    (tmp_path / "city_weather.csv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        imported(source, "--model", "city")


@pytest.mark.parametrize(
    "flags",
    [
        ("--hours", "nan"),
        ("--start", 24),
        ("--step", 5),
        ("--trip-hours", 2),
        ("--crs", "nowhere"),
        ("--roads", "motorway"),
        ("--output", "city.csv"),
        ("--hours", 1e9),
        ("--time-unit", "min"),
        ("--layer", "roads"),
        ("--trip-period", "AM"),
        ("--count-day", "mean"),
    ],
)
def test_bad_flags_are_named(tmp_path, flags):
    with pytest.raises(InputError, match=flags[0]):
        imported(gmns(tmp_path), *flags)


def test_unknown_sources(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        imported(tmp_path / "town.shp")
    (tmp_path / "town.shp").touch()
    with pytest.raises(InputError, match="expected an OpenStreetMap file"):
        imported(tmp_path / "town.shp")


def test_the_command_loads_no_heavy_module():
    code = "import sys, stackair.cli; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_python_gives_what_the_command_writes(tmp_path):
    written, said = imported(source := gmns(tmp_path), "--model", "city", "--hours", 0.5), []
    before = set(tmp_path.iterdir())
    assert stackair.import_network(str(source), hours=0.5, progress=said.append) == written
    assert said[-1].startswith("Imported from") and set(tmp_path.iterdir()) == before
    paper = stackair.import_network(source, "paper", output=tmp_path / "paper.yaml", progress=None)
    assert not paper.trips and stackair.load_scenario(tmp_path / "paper.yaml") == paper


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"huors": 1}, "huors: unknown key; did you mean 'hours'"),
        ({"model": "town"}, "model: should be 'paper' or 'city'"),
        ({"length_unit": "furlong"}, "length_unit: unknown unit"),
        ({"time_unit": "soon"}, "time_unit: should be min, h, s"),
        ({"roads": "motorway, trunk"}, "unknown road class 'motorway'"),
    ],
)
def test_bad_keywords_are_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        stackair.import_network(gmns(tmp_path), **options)
