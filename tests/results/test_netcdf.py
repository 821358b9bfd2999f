import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

from conventions import assert_follows_conventions
from networks import BRIEF, small_reference
from stackair import Game, InputError, open_result
from stackair.base.atomic import replacing
from stackair.results.netcdf import save_result
from town import load, town


@pytest.fixture(scope="module")
def game():
    return Game(small_reference(max_junctions=2))


@pytest.fixture(scope="module")
def results(game):
    policy = game.stackelberg(workers=1, settings=BRIEF, progress=None)
    other = game.stackelberg((0.2, 0.8), workers=1, settings=BRIEF, progress=None)
    return game.results({"today": game.evaluate(), "policy": policy, "other": other})


@pytest.mark.slow
def test_a_result_follows_cf_and_ugrid_and_comes_back_whole(results, tmp_path):
    save_result(results, tmp_path / "result.nc")
    assert_follows_conventions(tmp_path / "result.nc")
    xr.testing.assert_identical(open_result(tmp_path / "result.nc"), results)
    assert results.forward_pollution.values == pytest.approx(results.pollution.values, rel=1e-9)


@pytest.mark.slow
def test_another_process_writes_the_same_bytes(results, tmp_path):
    save_result(results, tmp_path / "a.nc")
    code = "from stackair import open_result as o, save_result as s; s(o('a.nc'), '{0}/x.nc')"
    for name in "bc":
        subprocess.run([sys.executable, "-c", code.format(name)], cwd=tmp_path, check=True)
    assert (tmp_path / "b/x.nc").read_bytes() == (tmp_path / "c/x.nc").read_bytes()


def test_a_stored_adjoint_serves_its_own_scenario_only(game, tmp_path):
    city = game.scenario
    save_result(game.adjoint(), tmp_path / "adjoint.nc")
    stored = open_result(tmp_path / "adjoint.nc")
    assert Game(city, adjoint=stored).evaluate() == game.evaluate()
    with pytest.raises(InputError, match=r"adjoint\.nc: input_air: differs"):
        Game(city.replace(air=city.air.replace(decay=1)), adjoint=stored)


def test_a_later_format_and_a_cut_file_are_refused(results, tmp_path):
    save_result(results, path := tmp_path / "result.nc")
    with netCDF4.Dataset(path, "a") as stored:
        stored.format_version = 2
    with pytest.raises(InputError, match="reads format 1, not 2"):
        open_result(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        open_result(path)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (path := Path(tmp_path, "kept.txt")).write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("crs", "place"), [("EPSG:32633", (13.4, 52.5)), ("EPSG:2263", (-73.9, 40.7))]
)
@pytest.mark.slow
def test_a_crs_becomes_a_grid_mapping_in_km(tmp_path, crs, place):
    corner = np.array(pyproj.Proj(crs, preserve_units=False)(*place)) / 1000
    nodes = {name: (corner + at).tolist() for name, at in town()["nodes"].items()}
    polygon = (corner + town()["domain"]["polygon"]).tolist()
    game = Game(load(tmp_path, crs=crs, nodes=nodes, domain__polygon=polygon))
    made = [game.results({"today": game.evaluate()}), game.adjoint(), game.simulate(every=50)]
    paths = [tmp_path / f"{k}.nc" for k in range(len(made))]
    for dataset, path in zip(made, paths, strict=True):
        save_result(dataset, path)
        xr.testing.assert_identical(open_result(path), dataset)
        stored = xr.load_dataset(path, decode_times=False)
        assert "units_metadata" not in stored.time.attrs
        placed = [v for v in stored.values() if {"cell", "vertex"} & set(v.dims)]
        [name] = {values.grid_mapping for values in placed}
        by_wkt = pyproj.CRS.from_cf(stored[name].attrs)
        lon_lat = pyproj.Transformer.from_crs(by_wkt, by_wkt.geodetic_crs, always_xy=True)
        assert lon_lat.transform(*corner) == pytest.approx(place)
        assert stored[name].false_easting == pytest.approx(500 if crs == "EPSG:32633" else 300)
    assert_follows_conventions(*paths)
