"""A small town for tests: two roads merge, and the result forks."""

import json
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, settings

from stackair.base.errors import InputError
from stackair.files.loading import load_scenario

quick = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def town(**changes):
    """The town as a plain dict. `time__step=1` sets `time.step`."""
    data = {
        "time": {"start": 7, "horizon": 2, "step": 0.004},
        "domain": {"polygon": [[0, 0], [4, 0], [4, 3], [0, 3]], "mesh_size": 1},
        "nodes": {"a": [0, 0], "b": [0, 3], "m": [1, 1.5], "f": [3, 1.5], "c": [4, 0], "d": [4, 3]},
        "roads": {
            "A": {"from": "a", "to": "m"},
            "B": {"from": "b", "to": "m"},
            "M": {"from": "m", "to": "f"},
            "C": {"from": "f", "to": "c"},
            "D": {"from": "f", "to": "d"},
        },
        "entries": {"A": {"inflow": 600}, "B": {"inflow": 300}},
        "exits": {"C": {}, "D": {}},
        "air": {"wind": {"from_degrees": 30, "speed": 8}},
    }
    for dotted, value in changes.items():
        *parents, key = dotted.split("__")
        place = data
        for parent in parents:
            place = place.setdefault(parent, {})
        place[key] = value
    return data


def write(folder, files=None, **changes):
    for name, text in (files or {}).items():
        (folder / name).write_bytes(text.encode())
    (folder / "town.yaml").write_text(json.dumps(town(**changes)))
    return folder / "town.yaml"


def load(folder, files=None, **changes):
    return load_scenario(write(folder, files, **changes))


@contextmanager
def refused(*parts):
    """Expect an InputError whose message holds every part."""
    with pytest.raises(InputError) as caught:
        yield
    for part in parts:
        assert part in str(caught.value)


def wind_field(hours=range(24), units="hours"):
    """In km/h, u is x and v is y plus the hour."""
    axes = {"time": list(hours), "y": np.arange(-2.0, 7), "x": np.arange(-3.0, 9, 1.5)}
    t, y, x = np.meshgrid(*axes.values(), indexing="ij")
    speed = {"units": "km h-1"}
    data = xr.Dataset({"u": (list(axes), x, speed), "v": (list(axes), y + t, speed)}, axes)
    data.x.attrs["units"] = data.y.attrs["units"] = "km"
    data.time.attrs["units"] = units
    return data
