"""OpenStreetMap's tags in the columns of a table, as osmnx, Overpass and GDAL write them."""

import re

from stackair.importers.links.cells import parts, text
from stackair.importers.osm.tags import MODES
from stackair.importers.tables.rows import Row, Table

# The keys of lines that are something else, unless they have a `highway` too.
OTHER_KEYS = ("waterway", "railway", "aerialway", "aeroway", "power", "boundary", "barrier")
_FOR_CARS = re.compile(
    f"highway|junction|area|({'|'.join(MODES)}|oneway|lanes)(:.*)?|.*maxspeed.*|zone:traffic"
)
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"')


def with_other_tags(table: Table) -> Table:
    """With a column for each tag that matters in GDAL's `other_tags`, be it hstore or JSON."""
    found = [dict(_PAIR.findall(text(row, "other_tags") or text(row, "all_tags"))) for row in table]
    keys = {key for tags in found for key in tags if key.islower()} - {*table.columns}
    added = sorted(k for k in keys if k in ("name", *OTHER_KEYS) or _FOR_CARS.fullmatch(k))
    (line, header), rows = table.layout.header, table.layout.rows
    rows = [
        (number, [*cells, *(tags.get(key, "") for key in added)])
        for (number, cells), tags in zip(rows, found, strict=True)
    ]
    layout = table.layout._replace(header=(line, [*header, *added]), rows=rows)
    return Table(table.path, layout, table.item)


def keys_in(table: Table) -> list[str]:
    return list(filter(_FOR_CARS.fullmatch, table.columns))


def tags_of(row: Row, keys: list[str], unit: str | None) -> dict[str, str]:
    """`unit` is that of a `maxspeed` which names none. A 0 there is Geofabrik's blank."""
    cells = {key: cell for key in keys if (cell := text(row, key))}
    tags = {k: ";".join(parts(cell)) if cell[0] == "[" else cell for k, cell in cells.items()}
    limits = (part for part in tags.get("maxspeed", "").split(";") if part.strip("0."))
    bare = re.compile(r"[\d.]+").fullmatch
    return tags | {"maxspeed": ";".join(k + unit if unit and bare(k) else k for k in limits)}
