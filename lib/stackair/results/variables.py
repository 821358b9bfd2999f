"""Described variables, and the attributes that every result has."""

import json
from typing import Any

import xarray as xr

from stackair.errors import InputError

FORMAT_VERSION = 1


def variable(
    dims: str, values: Any, units: str | None, long_name: str, **attrs: Any
) -> xr.Variable:
    """A described variable; `dims` are separated by spaces, and text has no units."""
    described = {"long_name": long_name} | ({"units": units} if units else {})
    return xr.Variable(dims.split(), values, described | attrs)


def record(dataset: xr.Dataset, title: str, **inputs: Any) -> xr.Dataset:
    """Add the global attributes that every result has, and its `inputs`."""
    return with_inputs(dataset, **inputs).assign_attrs(
        Conventions="CF-1.11 UGRID-1.0" if "mesh" in dataset else "CF-1.11",
        title=title,
        history="Computed by stackair from the input_* attributes",
        format_version=FORMAT_VERSION,
    )


def with_inputs(dataset: xr.Dataset, **inputs: Any) -> xr.Dataset:
    return dataset.assign_attrs({f"input_{k}": json.dumps(value) for k, value in inputs.items()})


def recorded(dataset: xr.Dataset, name: str) -> Any:
    if f"input_{name}" not in dataset.attrs:
        source = dataset.encoding.get("source", "")
        raise InputError("is not recorded, so this is another kind of result", name, source)
    return json.loads(dataset.attrs[f"input_{name}"])
