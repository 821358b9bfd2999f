import numpy as np
import pyproj
import pytest
import xarray as xr

from stackair.importers.weather import grid as wind_grid
from stackair.importers.weather import netcdf as wind_netcdf
from town import load, refused, town, wind_field

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def wind(folder, data, changes=None, **source):
    if data is not None:
        data.to_netcdf(folder / "w.nc")
    return load(folder, air__wind={"file": "w.nc"} | source, **changes or {}).air.wind


def in_si(data):
    data = data.assign_coords({a: (a, 1000 * data[a].values, {"units": "metres"}) for a in "xy"})
    return data.assign({c: (data[c] / 3.6).assign_attrs(units="m s**-1") for c in "uv"})


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data,
        lambda data: data.isel(y=slice(None, None, -1), time=slice(None, None, -1)),
        lambda data: data.transpose("x", "time", "y"),
        lambda data: data.expand_dims(height=[10], axis=1).rename(u="U10", v="V10"),
        in_si,
    ],
)
def test_cropped_to_the_domain_and_the_run(tmp_path, change):
    grid = wind(tmp_path, change(wind_field()))
    assert (grid.times, grid.x, grid.y) == ((7, 8, 9), (0, 1.5, 3, 4.5), (0, 1, 2, 3))
    t, y, x = np.meshgrid(grid.times, grid.y, grid.x, indexing="ij")
    np.testing.assert_allclose([grid.u, grid.v], [x, y + t], atol=1e-12)


def test_a_steady_field(tmp_path):
    assert wind(tmp_path, wind_field().isel(time=0)).times == (7,)


def test_dates(tmp_path):
    data = wind_field(range(48), "hours since 2024-03-01")
    assert wind(tmp_path, data, day="03-02", utc_offset=2).v[0][0][0] == 29
    with pytest.warns(UserWarning, match="UTC"):
        assert wind(tmp_path, None, day="2024-03-02").v[0][0][0] == 31
    mean = wind(tmp_path, None, day="mean", utc_offset=0)
    speeds = np.hypot(data.u, data.v).sel(time=[7, 31], x=list(mean.x), y=list(mean.y))
    assert np.hypot(mean.u[0], mean.v[0]).mean() == pytest.approx(float(speeds.mean()))


def test_a_missing_frame_is_bridged(tmp_path):
    data = wind_field()
    data.u[8, 3, 3] = np.nan
    data.u.encoding = {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -32767}
    with pytest.warns(UserWarning, match="interpolated from 7 h to 9 h"):
        grid = wind(tmp_path, data)
    assert (grid.times, grid.u[0][0]) == ((7, 9), grid.x)


@pytest.mark.parametrize(
    ("crs", "place", "longitudes"),
    [
        ("EPSG:32613", (-103.3, 20.6), np.arange(250, 260, 0.25)),
        ("EPSG:32630", (-0.02, 51.5), np.arange(0, 360, 0.25)),
        ("EPSG:2263", (-73.9, 40.7), np.arange(-75, -73, 0.25)),  # in feet
    ],
)
def test_longitude_and_latitude(tmp_path, crs, place, longitudes):
    projection = pyproj.Proj(crs, preserve_units=False)
    corner = np.array(projection(*place)) / 1000
    changes = {
        "crs": crs,
        "nodes": {name: (corner + at).tolist() for name, at in town()["nodes"].items()},
        "domain__polygon": (corner + town()["domain"]["polygon"]).tolist(),
    }
    axes = {"latitude": place[1] - np.arange(-1, 1, 0.25), "longitude": longitudes}
    lat, lon = np.meshgrid(*axes.values(), indexing="ij")
    east = 10 + 20 * ((lon - place[0] + 180) % 360 - 180) + 30 * (lat - place[1])
    data = xr.Dataset({"u10": (list(axes), east), "v10": (list(axes), 0 * east)}, axes)
    grid = wind(tmp_path, data, changes, units="km/h")
    lon, lat = projection(
        *np.meshgrid(1000 * np.array(grid.x), 1000 * np.array(grid.y)), inverse=True
    )
    eastward = np.subtract(projection(lon + 1e-6, lat), projection(lon, lat))
    expected = (10 + 20 * (lon - place[0]) + 30 * (lat - place[1])) * eastward / np.hypot(*eastward)
    np.testing.assert_allclose([grid.u[0], grid.v[0]], expected, atol=0.01)
    with refused("needs a `crs`"):
        wind(tmp_path, None, changes | {"crs": None}, units="km/h")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.sel(x=slice(1, None)), "does not cover the domain: its x in km runs from 1.5"),
        (lambda d: d.isel(time=[0, 1]), "does not cover the run"),
        (lambda d: d.assign(u=d.u.drop_attrs(deep=False)), "no known unit"),
        (lambda d: d.assign_coords(x=d.x.values), "x: units should be one of km, m"),
        (lambda d: d.assign_coords(time=d.time.values), "time: units should be"),
        (lambda d: d.rename(u="east"), "set air.wind.u"),
        (lambda d: d.expand_dims(level=[1, 2]), "keep one level"),
        (lambda d: d.assign(u=d.u.where(d.x != 3)), "4 grid points"),
        (lambda d: d.assign(u=d.u.where(d.x != 3, -9999)), "list it under air.wind.missing"),
        (lambda d: d.assign(u=d.u.isel(time=0, drop=True)), "same dimensions"),
    ],
)
def test_refusals(tmp_path, change, message):
    with refused("w.nc", message):
        wind(tmp_path, change(wind_field()))


def test_damaged_files(tmp_path):
    wind_field().to_netcdf(tmp_path / "w.nc", format="NETCDF3_CLASSIC")
    (tmp_path / "w.nc").write_bytes((tmp_path / "w.nc").read_bytes()[:9000])
    with refused("w.nc: is cut short"):
        wind(tmp_path, None)
    (tmp_path / "w.nc").write_text("not NetCDF")
    with refused("w.nc: cannot be read as NetCDF"):
        wind(tmp_path, None)


@pytest.mark.parametrize(
    ("module", "limit"), [(wind_grid, "MAX_VALUES"), (wind_netcdf, "MAX_READ")]
)
def test_size_limits(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    with refused("the limit is 10"):
        wind(tmp_path, wind_field())
