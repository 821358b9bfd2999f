"""The rows of a GMNS link table as lines: their names, nodes, shapes and directions."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from stackair.base.naming import unused
from stackair.importers.gmns.tables import cell, rows_by_id, shape
from stackair.importers.links import classes
from stackair.importers.links.cells import id_of, measures, number, text
from stackair.importers.links.lines import BOTH, Line
from stackair.importers.links.link_table import LinkTable
from stackair.importers.network.draft import Draft, Point
from stackair.importers.network.files import beside
from stackair.importers.tables.rows import Row

Rows = dict[str, Row]  # by line


def named_rows(draft: Draft, table: LinkTable) -> Rows:
    """The two directions of a road may share an id. Other rows that do are numbered."""
    whole, key = list(table.roles.table), table.columns.get("id")
    ends, groups = (table.roles["from"], table.roles["to"]), defaultdict(list)
    rows, seen = dict[int, Row](), set[tuple[str, ...]]()
    for count, row in enumerate(whole, 1):
        if not (own := id_of(row, key)) or tuple(row.cells) not in seen:
            seen.add(tuple(row.cells))
            groups[own].append((count, rows.setdefault(count, row)))
    draft.count("warning", "links that repeat a whole row, and are dropped", len(whole) - len(rows))
    taken, names, repeated = set(groups), {}, list[str]()
    for own, group in groups.items():
        paths = [tuple(map(row.id, ends)) for _, row in group]
        if own and (len(group) == 1 or paths[1:] == [paths[0][::-1]]):
            for (count, _), name in zip(group, (own, unused(f"{own}r", taken)), strict=False):
                names[count] = name
            continue
        for count, _ in group:
            names[count] = own if own == str(count) else unused(str(count), taken)
            draft.numbered_links.add(names[count])
        repeated += [own] * len(group) * bool(own)
    draft.count("changed", "links with no link_id, numbered by their row", len(groups[""]))
    what = "links with the link_id of the opposite direction, given an `r`"
    draft.count("changed", what, len({*names.values()} - taken - draft.numbered_links))
    what = f"links that share a link_id, such as {''.join(repeated[:1])!r}, numbered by their row"
    draft.count("warning", what, len(repeated))
    return {names[count]: row for count, row in rows.items()}


def read_lines(draft: Draft, folder: Path, table: LinkTable, rows: Rows) -> dict[str, Line]:
    """The nodes and shapes of those that are no roads for cars need not be sound."""
    shapes = rows_by_id(folder, "geometry") if beside(folder, "geometry.csv") else None
    ends, lanes = (table.roles["from"], table.roles["to"]), table.columns.get("lanes", "")
    laneless = {
        k for k, row in rows.items() if lanes and measures(row, lanes, False) == [(0, None)]
    }
    lines = {}
    for name, row in rows.items():
        lines[name] = line = table.line(row, path := tuple(map(row.id, ends)))
        plain = line.link.kind in ("connector", "connectors")
        line.link = replace(line.link, length=number(row, "length") or 0, connector=plain)
        # A connector has no lanes to count, and a column of 0 alone says nothing.
        connects = plain or classes.is_connector(line.link.kind) or draft.closed & {*path}
        shut = name in laneless and not connects and len(laneless) < len(rows)
        if shut or path[0] == path[1] != "":
            line.ways = ()
        if not line.ways or line.is_no_road:
            continue
        if absent := [column for column in ends if row.id(column) not in draft.nodes]:
            line.fault = row.fault(absent[0], f"node {row.id(absent[0])!r} is not in node.csv")
        else:
            line.link = replace(line.link, via=tuple(_points(row, shapes)))
    if shapes is None:
        straight = [r for r in rows.values() if cell(r, "geometry_id") and not text(r, "geometry")]
        draft.count("assumed", "links drawn straight, for want of geometry.csv", len(straight))
    sound = {k: line for k, line in lines.items() if line.ways and not line.fault}
    by_flag = not any(text(row, table.direction) for row in rows.values())
    _orient(draft, sound, rows, by_flag)
    if by_flag and not table.options.directed:
        _add_flagged_ways(draft, sound, rows)
    blank = sum(
        line.ways != BOTH and not text(rows[k], table.direction) for k, line in sound.items()
    )
    draft.count("assumed", "links with no `directed`, taken as one-way", blank)
    return lines


def _points(row: Row, shapes: Rows | None) -> list[Point]:
    points = shape(row)
    if not points and shapes is not None and (key := cell(row, "geometry_id")):
        if key not in shapes:
            raise row.fault("geometry_id", f"{key!r} is not in geometry.csv")
        return shape(shapes[key])
    return points


def _orient(draft: Draft, lines: dict[str, Line], rows: Rows, by_flag: bool) -> None:
    """The nearer ends settle a line's direction, since dir_flag is optional."""
    backwards = 0
    for name, line in lines.items():
        link, row = line.link, rows[name]
        if link.via:
            nodes, tips = [draft.nodes[node] for node in link.path], (link.via[0], link.via[-1])
            if sum(map(math.dist, nodes, tips[::-1])) < sum(map(math.dist, nodes, tips)):
                line.link = replace(link, via=link.via[::-1])
                continue
        # In the specification −1 says that the line is drawn backwards. If it is not, the flag
        # is that of NeXTA and osm2gmns, where it says that traffic runs backwards.
        seen = link.via or not cell(row, "geometry_id")
        if by_flag and seen and id_of(row, "dir_flag") == "-1":
            line.link, backwards = link.backwards(), backwards + 1
    draft.count("assumed", "links with a dir_flag of −1, driven towards from_node_id", backwards)


def _add_flagged_ways(draft: Draft, lines: dict[str, Line], rows: Rows) -> None:
    """NeXTA and osm2gmns mark a two-way link by a dir_flag of 0 or 2."""
    paths = {line.link.path for line in lines.values()}
    flagged = [line for k, line in lines.items() if id_of(rows[k], "dir_flag") in ("0", "2")]
    both = [line for line in flagged if line.link.path[::-1] not in paths]
    if 2 * len(both) > len(flagged):  # or else each direction has a row
        for line in both:
            line.ways = BOTH
        draft.count("assumed", "links with a dir_flag of 0 or 2, taken as two-way", len(both))
