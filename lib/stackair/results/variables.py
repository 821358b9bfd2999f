"""Described variables, and the attributes that every result has."""

import json
from typing import Any

import numpy as np
import xarray as xr

from stackair.base.errors import InputError
from stackair.results.mapping import mapped
from stackair.scenario.record import Record

FORMAT_VERSION = 1
_OPTIONAL = {"receptor": "air.receptors", "no2": "air.background"}  # by part of a variable's name


def variable(
    dims: str, values: Any, units: str | None, long_name: str, **attrs: Any
) -> xr.Variable:
    """A described variable; `dims` are separated by spaces, and text has no units."""
    described = {"long_name": long_name} | ({"units": units} if units else {})
    return xr.Variable(dims.split(), values, described | attrs)


def record(dataset: xr.Dataset, title: str, crs: str | None, /, **inputs: Any) -> xr.Dataset:
    """Add the global attributes that every result has, its `inputs`, and any grid mapping."""
    if crs:
        dataset = mapped(dataset, crs).assign_attrs(crs=crs)
    described = dataset.assign_attrs(
        {f"input_{k}": json.dumps(v, default=_plain) for k, v in inputs.items()}
    )
    return described.assign_attrs(
        Conventions="CF-1.11 UGRID-1.0" if "mesh" in dataset else "CF-1.11",
        title=title,
        history="Computed by stackair from the input_* attributes",
        format_version=FORMAT_VERSION,
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.plain()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(
        f"an input must be a record or fit in JSON, and {type(value).__name__} is neither"
    )


def file_of(dataset: xr.Dataset) -> str:
    """The one that it was read from, or else nothing."""
    return dataset.encoding.get("source", "")


def require(dataset: xr.Dataset, *names: str) -> None:
    if not isinstance(dataset, xr.Dataset):
        raise TypeError("expected a dataset, as game.results and stackair.open_result give")
    for name in names:
        if name not in dataset.variables:
            cause = "is missing: this is another kind of result, or one made with frames=0"
            cause += "".join(f", or without {k}" for part, k in _OPTIONAL.items() if part in name)
            raise InputError(cause, name, file_of(dataset))


def recorded(dataset: xr.Dataset, name: str) -> Any:
    return json.loads(recorded_text(dataset, name))


def recorded_text(dataset: xr.Dataset, name: str) -> str:
    require(dataset)
    if f"input_{name}" not in dataset.attrs:
        cause = "is not recorded, so this is another kind of result"
        raise InputError(cause, name, file_of(dataset))
    return dataset.attrs[f"input_{name}"]
