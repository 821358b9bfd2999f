"""Trips in an Open Matrix (OMX) file: HDF5, with matrices in `data` and zones in `lookup`."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from stackair.base.errors import InputError, suggestion
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import as_id
from stackair.importers.trips.source import MOST, Flow, TripSource, TripTable

MAX_CELLS = 50_000_000
MAX_PAIRS = 2_000_000  # that have trips


def read_omx(path: Path, source: TripSource, key: str) -> TripTable:
    try:
        # An absolute path, which the library cannot take for an address to fetch.
        with netCDF4.Dataset(path.resolve()) as file:
            file.set_auto_maskandscale(False)
            matrices, lookups = (
                file.groups[name].variables if name in file.groups else {}
                for name in ("data", "lookup")
            )
            names = _chosen(matrices, [*source.matrix, *source.period], key)
            trips: Any = sum(_values(matrices[name]) for name in names)
            zones, by = _zones(lookups, len(trips), source.lookup, key)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read as OMX, which is HDF5 packed by zlib: {reason}") from None
    if (count := np.count_nonzero(trips)) > MAX_PAIRS:
        raise InputError(f"{count:,} pairs of zones have trips; the limit is {MAX_PAIRS:,}")
    place = f"matrix {' and '.join(names)}"
    flows = [Flow(place, zones[a], zones[b], float(trips[a, b])) for a, b in np.argwhere(trips)]
    table = TripTable(path, place + f", with the zones of lookup {by}" * bool(by), flows)
    table.doubts += [f"has no lookup, so its zones are taken as 1 to {len(zones):,}"] * (not by)
    return table


def _chosen(matrices: dict[str, Any], names: list[str], key: str) -> list[str]:
    if not matrices:
        raise InputError("is an HDF5 or OMX file with no matrix in its group `data`")
    if not names and len(matrices) > 1:
        raise InputError(f"has the matrices {some(matrices, 20)}; choose with {key}matrix")
    for name in names:
        if name not in matrices:
            hint = suggestion(name, matrices) or f"; it has {some(matrices, 20)}"
            raise InputError(f"has no matrix {name!r}{hint}")
    return list(dict.fromkeys(names or matrices))


def _values(matrix: Any) -> Any:
    place = f"matrix {matrix.name}"
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"should be square, and has the shape {matrix.shape}", place)
    if matrix.size > MAX_CELLS:
        raise InputError(f"has {matrix.size:,} cells; the limit is {MAX_CELLS:,}", place)
    stored = matrix[:]
    absent = np.isnan(stored)
    if "NA" in matrix.ncattrs():
        absent |= stored == np.asarray(matrix.NA).astype(stored.dtype)
    trips = np.where(absent, 0.0, stored)
    for a, b in np.argwhere((trips < 0) | (trips > MOST))[:1]:
        raise InputError(f"row {a + 1}, column {b + 1} is out of range: {trips[a, b]:g}", place)
    return trips


def _zones(lookups: dict[str, Any], size: int, name: str | None, key: str) -> tuple[list[str], str]:
    """Their ids, and the lookup that gave them. One with repeats groups zones, and names none."""
    if not lookups and not name:
        return [str(k + 1) for k in range(size)], ""
    ids = {
        own: [_id(value) for value in values[:].tolist()]
        for own, values in lookups.items()
        if values.shape == (size,)
    }
    usable = [own for own, zones in ids.items() if len(set(zones)) == size]
    if name in usable or (name is None and len(usable) == 1):
        return ids[name or usable[0]], name or usable[0]
    choices = f"the lookups {some(usable)} name" if usable else "none of its lookups names"
    raise InputError(f"{choices} each of its {size:,} zones; choose one with {key}lookup")


def _id(value: Any) -> str:
    return as_id((value.decode() if isinstance(value, bytes) else str(value)).strip())
