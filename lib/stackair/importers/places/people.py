"""People at points, in census areas or on a grid."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pydantic import Field

from stackair.base.arrays import Floats
from stackair.base.errors import InputError, in_file
from stackair.importers.places.plane import Plane, read_points, read_shapes
from stackair.importers.tables.layers import reads_as_layer
from stackair.importers.tables.roles import Roles
from stackair.importers.tables.text import first_bytes, warn
from stackair.scenario.record import Record

ROLES = {
    "population": [
        "population",
        "people|pop|persons|residents|inhabitants|einwohner|habitantes",
        r"(tot(al)?_?)?pop(ulation)?(_?tot(al)?)?(_?\d{2,4})?|tot_p(_\d{4})?|pobtot",
    ]
}
TIFF = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
MAX_CELLS = 4_000_000


class PeopleSource(Record):
    """`air.exposure.population`, when it names a file."""

    file: str
    crs: str | None = None  # by default the file's own
    layer: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)  # by role


class People(NamedTuple):
    """Those on the map."""

    shapes: Any  # points and polygons, in km
    counts: Floats
    dropped: float  # beyond the map

    @property
    def loss(self) -> str:
        whole = self.dropped + self.counts.sum()
        return f"{self.dropped:,.0f} of {whole:,.0f} people live beyond the map, and are dropped"


def read_people(path: Path, source: PeopleSource, plane: Plane, prefix: str) -> People:
    """Messages name the keys of the `source` after the `prefix`."""
    with in_file(path):
        if first_bytes(path).startswith(TIFF):
            for key in ("layer", "columns"):
                if getattr(source, key):
                    raise InputError("does not apply to a GeoTIFF", prefix + key)
            shapes, counts = _read_grid(path, source, plane)
        else:
            shapes, counts = _read_table(path, source, plane, prefix)
        whole, areas = counts.sum(), np.nan_to_num(shapely.area(shapes))
        # A point stays even if it is empty, so that homes keep the order of their rows.
        kept = ((counts > 0) | (areas == 0)) & shapely.intersects(plane.area, shapes)
        shapes, counts, areas = shapes[kept], counts[kept], areas[kept]
        outline = shapely.Polygon(plane.polygon)
        cut = (areas > 0) & ~shapely.covers(outline, shapes)
        shapes[cut] = shapely.intersection(shapes[cut], outline)
        counts[cut] *= shapely.area(shapes[cut]) / areas[cut]
        if not counts.any():
            raise InputError("has nobody who lives on the map")
        return People(shapes, counts, float(whole - counts.sum()))


def _read_table(path: Path, source: PeopleSource, plane: Plane, prefix: str) -> tuple[Any, Floats]:
    key = f"{prefix}columns"
    if layered := reads_as_layer(path):
        table, shapes = read_shapes(
            path, source.layer, "Point|Polygon", f"{prefix}layer", plane, source.crs
        )
        roles = Roles(table, ROLES, source.columns, key)
    elif source.layer:
        raise InputError("does not apply to a CSV file", f"{prefix}layer")
    else:
        roles, shapes = read_points(path, ROLES, source.columns, key, plane, source.crs)
    column, counts = roles["population"], []
    for row in roles.table:
        counts.append(row.number(column) if row.text(column) or not layered else np.nan)
        if counts[-1] < 0:
            raise row.fault(column, f"should be 0 or more, got {counts[-1]:g}")
    if blank := int(np.isnan(counts).sum()):
        warn(path, f"{blank:,} features have no {roles.table.label(column)}, and count as empty")
    # The points of one feature share its people.
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT
    points, owner = shapely.get_parts(shapes[several], return_index=True)
    people = np.nan_to_num(counts)
    shared = people[several][owner] / np.bincount(owner)[owner]
    return np.r_[shapes[~several], points], np.r_[people[~several], shared]


def _read_grid(path: Path, source: PeopleSource, plane: Plane) -> tuple[Any, Floats]:
    """The cells around the map, each with its people. The rest of a country's grid is not read."""
    import rasterio  # slow to load
    from rasterio.windows import Window

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path.resolve(), driver="GTiff") as grid,
        ):
            if grid.count != 1 or grid.transform.is_identity:
                raise InputError("should have one band, of the people in each cell, and a position")
            system = source.crs or (grid.crs and grid.crs.to_wkt()) or plane.usual
            west, south, east, north = plane.bounds_in(system)
            corners = np.array([(west, south), (west, north), (east, south), (east, north)])
            places, size = np.array(~grid.transform * tuple(corners.T)), (grid.width, grid.height)
            low = np.clip(np.floor(np.nan_to_num(places.min(axis=1))), 0, size).astype(int)
            high = np.clip(np.ceil(np.nan_to_num(places.max(axis=1))), 0, size).astype(int)
            if (count := np.prod(high - low)) > MAX_CELLS:
                raise InputError(f"has {count:,} cells on the map; the limit is {MAX_CELLS:,}")
            if not count:
                raise InputError("lies outside the map; check its CRS")
            if np.prod(size) <= MAX_CELLS:  # so that those beyond the map are counted
                low, high = np.zeros(2, int), np.array(size)
            values = grid.read(1, window=Window(*low, *(high - low)), masked=True)
            values = values.astype(float).filled(0) * grid.scales[0]
            rows, columns = np.nonzero(values > 0)  # some files mark the sea by NaN or below zero
            x, y = grid.transform * (
                low[0] + columns[:, None] + np.array([0, 1, 1, 0]),
                low[1] + rows[:, None] + np.array([0, 0, 1, 1]),
            )
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"cannot be read as GeoTIFF: {str(error).replace(str(path.resolve()), 'it')}"
        ) from None
    near = (
        (x.max(axis=1) >= west)
        & (x.min(axis=1) <= east)
        & (y.max(axis=1) >= south)
        & (y.min(axis=1) <= north)
    )
    shapes = np.full(len(rows), None)
    shapes[near] = plane.moved(shapely.polygons(np.stack([x[near], y[near]], axis=-1)), system)
    return shapes, values[rows, columns]
