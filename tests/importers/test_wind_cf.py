"""NetCDF wind by the CF conventions, over a town in UTM zone 33."""

import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr

from town import load, refused, town

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CORNER, CRS = np.array([390, 5818]), "EPSG:32633"
SINCE = "hours since 2024-03-15 00:00:00"


def era5(time="time"):
    """A west wind whose speed in km/h is the hour."""
    axes = {time: np.arange(24.0), "latitude": [52.75, 52.5, 52.25], "longitude": [13.25, 13.5]}
    u = np.broadcast_to(axes[time][:, None, None], (24, 3, 2)).astype("f4")
    parts = {"u10": u, "v10": 0 * u}
    data = xr.Dataset({k: (list(axes), v, {"units": "km h-1"}) for k, v in parts.items()}, axes)
    data[time].attrs["units"] = SINCE
    return data


def wind(folder, data, **source):
    if data is not None:
        data.to_netcdf(folder / "w.nc")
    return load(
        folder,
        crs=CRS,
        nodes={name: (CORNER + at).tolist() for name, at in town()["nodes"].items()},
        domain__polygon=(CORNER + town()["domain"]["polygon"]).tolist(),
        air__wind={"file": "w.nc", "utc_offset": 0} | source,
    ).air.wind


def speeds(grid):
    return pytest.approx(np.hypot(grid.u, grid.v).mean(axis=(1, 2)).tolist(), 1e-3)


def began(data, hours):
    attrs = {"units": SINCE, "standard_name": "forecast_reference_time"}
    return data.assign_coords(time=("time", data.time.values - hours, attrs))


def with_valid_time(data):
    valid = "time", data.time.values, {"units": SINCE, "standard_name": "time"}
    return began(data, 6).assign_coords(valid=valid)


def with_steps(data):
    """Forecasts from 00:00 and 06:00, of which the first is wrong where both hold."""
    runs = [data.isel(time=range(k, k + 12)).drop_vars("time").rename(time="step") for k in (0, 6)]
    runs[0].u10[6:] = 99
    lead = "step", 60 * np.arange(12), {"units": "minutes", "standard_name": "forecast_period"}
    return began(xr.concat(runs, "time").assign_coords(time=[0, 6], step=lead), 0)


def in_two_versions(data):
    halves = [data.where(data.time < 8), data.where(data.time >= 8)]
    return xr.concat(halves, "expver").assign_coords(expver=[1, 5]).transpose("time", ...)


def as_today(data):
    seconds = 1710460800 + 3600 * np.arange(24)
    stamp = "valid_time", seconds, {"units": "seconds since 1970-01-01"}
    version = "valid_time", ["0001"] * 24
    return era5("valid_time").assign_coords(valid_time=stamp, number=0, expver=version)


@pytest.mark.parametrize(
    "change",
    [
        with_valid_time,
        with_steps,
        lambda d: began(d, 6).assign_coords(step=((), 6, {"units": "hours"})),
        lambda d: d.assign_coords(time=d.time.assign_attrs(calendar="360_day")),
        lambda d: d.rename(time="t1", latitude="a", longitude="b").assign_coords(
            a=("a", d.latitude.values, {"units": "degree_N"}),
            b=("b", d.longitude.values, {"standard_name": "longitude"}),
        ),
        lambda d: d.assign(step=((), 1, {"units": "hours"})),
        in_two_versions,
        as_today,
    ],
)
def test_each_field_holds_at_its_valid_time(tmp_path, change):
    assert speeds(wind(tmp_path, change(era5().copy(deep=True)))) == [7, 8, 9]


@pytest.mark.parametrize(
    ("zone", "ahead"), [("+02:00", 2), ("-6:00", -6), ("-6", -6), ("+0300", 3)]
)
def test_a_zone_in_the_units(tmp_path, zone, ahead):
    data = era5()
    data.time.attrs["units"] = f"{SINCE} {zone}"
    assert speeds(wind(tmp_path, data, utc_offset=None)) == [7, 8, 9]
    assert speeds(wind(tmp_path, data, utc_offset=ahead + 1)) == [6, 7, 8]


@pytest.mark.parametrize(
    ("value", "attrs", "source"),
    [
        (-999.9, {}, {"missing": [-999.9]}),
        (-999.9, {"missing_value": np.float32(-999.9)}, {}),
        (300, {"valid_range": np.float32([-100, 100])}, {}),
        (9.96921e36, {}, {}),  # NetCDF's default, where nothing was written
    ],
)
def test_missing_values(tmp_path, value, attrs, source):
    data = era5()
    data["u10"] = data.u10.where(data.time != 8, np.float32(value)).assign_attrs(attrs)
    data.u10.encoding["_FillValue"] = None
    with pytest.warns(UserWarning, match="interpolated from 7 h to 9 h"):
        assert speeds(wind(tmp_path, data, **source)) == [7, 9]


@pytest.mark.parametrize("place", [1, [1]])
def test_one_point_stands_for_its_cell(tmp_path, place):
    with pytest.warns(UserWarning, match="whose wind is held"):
        assert speeds(wind(tmp_path, era5().isel(latitude=place, longitude=place))) == [7, 8, 9]
    with refused("does not cover the domain: its latitude"):
        wind(tmp_path, era5().isel(latitude=[2], longitude=place))


def test_a_mapping_by_its_code(tmp_path):
    axes = {"y": ("y", [5000, 6000], {"units": "km"}), "x": ("x", [0, 1000], {"units": "km"})}
    attrs = {"units": "km/h", "grid_mapping": "map"}
    u = np.array([[0, 10.0], [0, 10]])
    data = xr.Dataset({"u": (("y", "x"), u, attrs), "v": (("y", "x"), 0 * u, attrs)}, axes)
    x = pyproj.Transformer.from_crs(CRS, 25832).transform(*1000 * (CORNER + np.array([2, 1.5])))[0]
    assert speeds(wind(tmp_path, data.assign(map=((), 0, {"epsg_code": "EPSG:25832"})))) == [
        x / 1e5
    ]


def test_a_zip_archive(tmp_path):
    era5().to_netcdf(tmp_path / "instant.nc")
    era5().rename(u10="tp", v10="ssrd").to_netcdf(tmp_path / "accum.nc")
    with zipfile.ZipFile(tmp_path / "w.nc", "w") as archive:
        for name in ("accum.nc", "instant.nc"):
            archive.write(tmp_path / name, name)
    assert speeds(wind(tmp_path, None)) == [7, 8, 9]


LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [40, 60],
    "longitude_of_central_meridian": 0,
    "latitude_of_projection_origin": 50,
}
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 40,
    "grid_north_pole_longitude": -170,
}


@pytest.mark.parametrize("eastward", [False, True])
@pytest.mark.parametrize(
    ("mapping", "unit", "size"),
    [
        (pyproj.CRS("EPSG:25832").to_cf(), "m", 1),
        (pyproj.CRS(CRS).to_cf(), "m", 1),
        (LAMBERT | {"false_easting": 400}, "km", 1000),
        (ROTATED, "degrees", 1),
    ],
)
def test_a_grid_mapping_places_and_turns_the_wind(tmp_path, mapping, unit, size, eastward):
    crs = pyproj.CRS.from_cf(mapping | ({"false_easting": 400_000} if unit == "km" else {}))
    to_file = pyproj.Transformer.from_crs(CRS, crs, always_xy=True)
    corner, step = to_file.transform(*1000 * CORNER), 0.05 if unit == "degrees" else 5000
    axes = {
        k: (k, (at + step * np.arange(-5, 6)) / size, {"units": unit})
        for k, at in zip("xy", corner, strict=True)
    }
    u = np.tile(20.0 + np.arange(-5, 6), (11, 1))
    attrs = {"units": "km/h", "grid_mapping": "map"}
    named = {"standard_name": "eastward_wind"} if eastward else {}
    data = xr.Dataset({"u": (("y", "x"), u, attrs | named), "v": (("y", "x"), 0 * u, attrs)}, axes)
    grid = wind(tmp_path, data.assign(map=((), 0, mapping)))
    x, y = np.meshgrid(1000 * np.array(grid.x), 1000 * np.array(grid.y))
    along = pyproj.Transformer.from_crs(CRS, "EPSG:4326" if eastward else crs, always_xy=True)
    a, b = along.transform(x, y)
    nudge = 1e-5 if eastward or unit == "degrees" else 1
    east = np.subtract(along.transform(a + nudge, b, direction="INVERSE"), (x, y))
    speed = 20 + (to_file.transform(x, y)[0] - corner[0]) / step
    np.testing.assert_allclose([grid.u[0], grid.v[0]], speed * east / np.hypot(*east), atol=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: began(d, 6), "is when each forecast began"),
        (lambda d: d.assign_coords(time=d.time.assign_attrs(units=f"{SINCE} EST")), "units should"),
        (lambda d: d.assign(u10=d.u10.assign_attrs(units="cm s-1")), "its unit 'cm s-1'"),
    ],
)
def test_refusals(tmp_path, change, message):
    with refused("w.nc", message):
        wind(tmp_path, change(era5()))
