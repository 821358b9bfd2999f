"""Results as CF NetCDF: described, versioned, free of clock times and written atomically."""

from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from stackair.base.atomic import replacing
from stackair.base.errors import InputError
from stackair.results.variables import FORMAT_VERSION, record

# CF wants a dimension's own coordinate to be numeric, so names are stored beside it.
LABEL = "_name"
# It also wants a date for the time axis. This one is nominal: only the hour means anything.
# The calendar is CF's default. Naming it makes the IOOS checker ask for an attribute of CF 1.12.
CF_TIME = {"units": "hours since 2000-01-01", "standard_name": "time"}


def save_result(dataset: xr.Dataset, path: str | PathLike[str], **inputs: Any) -> None:
    """Write a dataset for `open_result`. Each of `inputs` is kept as JSON, in `input_NAME`."""
    title = dataset.attrs.get("title", Path(path).stem)
    dataset = record(dataset, title, dataset.attrs.get("crs"), **inputs)
    named = [str(dim) for dim in dataset.indexes if dataset[dim].dtype.kind in "OUT"]
    stored = dataset.drop_indexes(named).rename_vars({dim: dim + LABEL for dim in named})
    # CF would have time to the right of dimensions such as `cell`.
    stored = stored.transpose(..., "time", missing_dims="ignore").copy()
    if "time" in stored.coords:
        stored.time.attrs.update(CF_TIME)
    encoding: dict[Any, Any] = {}
    for name, values in stored.variables.items():
        values.encoding = {}
        if values.dtype.kind == "f":
            encoding[name] = {"zlib": values.size > 1000, "complevel": 1}
            if not values.isnull().any():
                encoding[name]["_FillValue"] = None
    with replacing(Path(path)) as scratch:
        stored.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def open_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a result into memory, with names as indexes again: `result.sel(entry="A1")`."""
    try:
        dataset = xr.load_dataset(
            path, engine="netcdf4", decode_times=False, decode_timedelta=False
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read as NetCDF ({error})", file=path) from None
    if (version := dataset.attrs.get("format_version")) != FORMAT_VERSION:
        cause = f"this stackair reads format {FORMAT_VERSION}, not {version}"
        raise InputError(cause, "format_version", path)
    if "time" in dataset.coords:
        dataset.time.attrs = {"long_name": dataset.time.long_name, "units": "h"}
        for name, values in dataset.items():
            if values.dims[-1:] == ("time",) and values.ndim > 1:
                dataset[name] = values.transpose(..., "time", values.dims[-2])
    named = [str(dim) for dim in dataset.dims if f"{dim}{LABEL}" in dataset.coords]
    return dataset.swap_dims({dim: dim + LABEL for dim in named}).rename(
        {dim + LABEL: dim for dim in named}
    )
