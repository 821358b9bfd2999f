"""A file of zones: polygons, points or plain ids, with any people and jobs."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from stackair.base.errors import InputError, in_file
from stackair.importers.places import people
from stackair.importers.places.plane import POSITION, Plane, read_points, read_shapes
from stackair.importers.tables.layers import is_layer, read_layer, reads_as_layer
from stackair.importers.tables.roles import Roles
from stackair.importers.tables.rows import Row, check_columns
from stackair.importers.tables.text import printable

KEY = "--zone-columns"
_YEAR = r"(_?\d{2,4})?"
ROLES = {
    "zone": ["zone(_?(id|no|nr|number|code))?", rf"taz(_?(id|no))?{_YEAR}|z", r"geoid\d*", "id|no"],
    "name": ["(zone_?|district_?)?name", "district|neighbou?rhood|quarter|ward"],
    "people": people.ROLES["population"],
    "jobs": ["jobs", rf"(tot(al)?_?)?(emp(loyment|loyees)?|jobs|workplaces)(_?tot(al)?)?{_YEAR}"],
    "shape": ["boundary|geometry|geom|wkt"],
}
MOST = 1e8  # people or jobs


class ZoneFile(NamedTuple):
    """Each table is by the zone's id. One that the file does not give is empty."""

    path: Path
    ids: list[str]
    numbered: bool  # whether the ids are only the rows
    names: dict[str, str]
    sizes: dict[str, dict[str, float]]  # `people` and `jobs`
    shapes: dict[str, Any]  # in km
    read: str  # the columns, for the report
    repeated: int  # zones whose parts all have the same numbers, which count once
    blank: int  # people and jobs that were taken as 0


def read_zones(
    path: Path, keys: Mapping[str, Any], plane: Plane, placed: Container[str]
) -> ZoneFile:
    """`keys` are its `columns`, `layer` and `crs`. The network has `placed` some zones itself."""
    with in_file(path):
        roles, shapes = _open(path, keys, plane, placed)
        found = {role: column for role in list(ROLES)[:4] if (column := roles.get(role))}
        if shapes is None:
            found["zone"] = roles["zone"]
        rows: dict[str, list[tuple[Row, Any]]] = defaultdict(list)
        for k, row in enumerate(roles.table):
            if not printable("".join(row.cells)).strip() and shapes is None:
                continue  # such as the end mark of a DOS file
            if not (zone := row.id(found["zone"]) if "zone" in found else str(k + 1)):
                raise row.fault(found["zone"], "is blank")
            if zone in rows and shapes is None:
                raise row.fault(found["zone"], f"{zone!r} is on line {rows[zone][0][0].line} too")
            rows[zone].append((row, None if shapes is None else shapes[k]))
        if not rows:
            raise InputError("has no zones")
    columns = {role: found[role] for role in ("people", "jobs") if role in found}
    names = {zone: own[0][0].text(found.get("name", "")) for zone, own in rows.items()}
    whole = {zone: shapely.union_all([shape for _, shape in own]) for zone, own in rows.items()}
    sizes = {
        zone: np.array([[_size(row, column) for column in columns.values()] for row, _ in own])
        for zone, own in rows.items()
    }
    repeated = {
        k for k, own in sizes.items() if len(own) > 1 and own.any() and (own == own[0]).all()
    }
    sums = {zone: own[0] if zone in repeated else own.sum(axis=0) for zone, own in sizes.items()}
    return ZoneFile(
        path,
        list(rows),
        "zone" not in found,
        {zone: name for zone, name in names.items() if re.search(r"[^\W\d]", name)},
        {
            role: {zone: float(own[k]) for zone, own in sums.items()}
            for k, role in enumerate(columns)
        },
        {zone: shape for zone, shape in whole.items() if not shape.is_empty},
        ", ".join(f"{role}={roles.table.label(column)}" for role, column in found.items()),
        len(repeated),
        sum(not own[0][0].text(column) for own in rows.values() for column in columns.values()),
    )


def has_people(path: Path) -> bool:
    """Whether a file that nobody named is plainly one of zones with their people."""
    with suppress(InputError):
        if is_layer(path):
            return bool(
                Roles(read_layer(path, None, "Polygon|Point").table, ROLES, {}, KEY)["people"]
            )
        return bool((roles := Roles.read(path, ROLES, {}, KEY))["zone"] and roles["people"])
    return False


def _open(
    path: Path, keys: Mapping[str, Any], plane: Plane, placed: Container[str]
) -> tuple[Roles, Any]:
    named, crs = keys.get("columns", {}), keys.get("crs")
    if reads_as_layer(path):
        table, shapes = read_shapes(
            path, keys.get("layer"), "Polygon|Point", "--zone-layer", plane, crs
        )
        return Roles(table, ROLES, named, KEY), shapes
    if "layer" in keys:
        raise InputError("does not apply to a CSV file", "--zone-layer")
    roles = Roles.read(path, POSITION | ROLES, named, KEY)
    check_columns(roles.table, (), None)
    if (column := roles.get("shape")) and any(row.text(column) for row in roles.table):
        shapes = shapely.from_wkt([row.text(column) or None for row in roles.table], "ignore")
        for row, shape in zip(roles.table, shapes, strict=True):
            if shape is None and row.text(column):
                raise row.fault(
                    column, f"should be a polygon in WKT, got {row.text(column)[:40]!r}"
                )
        return roles, plane.placed(shapely.make_valid(shapes), crs, path)
    ids = [row.id(zone) for row in roles.table] if (zone := roles.get("zone")) else []
    known = 2 * sum(zone in placed for zone in ids) > len(ids)
    if (roles.get("x") or roles.get("lon")) and not known:
        return read_points(path, ROLES, named, KEY, plane, crs)
    return roles, None


def _size(row: Row, column: str) -> float:
    if not 0 <= (value := row.number(column) if row.text(column) else 0) <= MOST:
        raise row.fault(column, f"should be from 0 to {MOST:,.0f}, got {value:g}")
    return value
