"""Folders in the General Modeling Network Specification (GMNS), and its dialects."""

from functools import partial
from pathlib import Path

from stackair.importers.gmns.links import named_rows, read_lines
from stackair.importers.gmns.tables import cell, read_config, read_rows, rows_by_id
from stackair.importers.gmns.zones import add_zones
from stackair.importers.links.cells import id_of, text
from stackair.importers.links.lines import keep_classes, place, settle_twins
from stackair.importers.links.link_table import LinkTable
from stackair.importers.links.roads import make_roads
from stackair.importers.links.units import Declared
from stackair.importers.links.uses import Uses
from stackair.importers.network.draft import Draft
from stackair.importers.network.files import beside
from stackair.importers.network.options import Options
from stackair.importers.tables.rows import Row


def read_gmns(folder: Path, options: Options) -> Draft:
    config = read_config(folder, options)
    nodes = rows_by_id(folder, "node", "x_coord", "y_coord")
    draft = Draft(f"GMNS network {config.name or folder.resolve().name}")
    draft.nodes = {k: (row.number("x_coord"), row.number("y_coord")) for k, row in nodes.items()}
    draft.lights = {k for k, row in nodes.items() if _has_signal(row)}
    draft.closed = {k for k, row in nodes.items() if _is_centroid(row)}
    links = read_rows(folder, "link", "link_id", "from_node_id", "to_node_id")
    if config.speed_unit and "free_speed" in links.columns:  # rather than a dialect's own column
        options = options.model_copy(update={"columns": {"speed": "free_speed"} | options.columns})
    table = LinkTable(draft, links, options, folder)
    rows = named_rows(draft, table)
    lines = read_lines(draft, folder, table, rows)
    table.check_uses(lines)
    closed = "links not for cars, with 0 lanes, or from a node to itself"
    draft, unit = place(draft, lines, options, Declared(config.crs, config.length_unit), closed)
    settle_twins(draft, lines, options)
    table.set_speed_unit(draft, config.speed_unit, unit)
    origins = make_roads(draft, lines, partial(table.stated, rows, lines), table.capacity_per)
    ids = {name: id_of(row, table.columns.get("id")) for name, row in rows.items()}
    of_roads = {road: ids[name] for road, name in origins.items()}
    _restrict(draft, folder, of_roads, {*ids.values()}, table.uses)
    table.note_uses(draft)
    add_zones(draft, folder, nodes, options)
    keep_classes(draft, options.roads, {k: lines[own] for k, own in origins.items()})
    return draft


def _is_centroid(row: Row) -> bool:
    marked = cell(row, "is_centroid").lower() in ("1", "true")
    return marked or "centroid" in text(row, "node_type").lower()


def _has_signal(row: Row) -> bool:
    """Of a node or a movement. `signal_with_RTOR` is one too."""
    return text(row, "ctrl_type").lower().startswith("signal")


def _restrict(draft: Draft, folder: Path, ids: dict[str, str], known: set[str], uses: Uses) -> None:
    """A link that movement.csv leads out of may take only the turns listed there for cars."""
    if not beside(folder, "movement.csv"):
        return
    stray = 0
    listed: dict[tuple[str, str], set[str]] = {}
    for row in read_rows(folder, "movement", "node_id", "ib_link_id", "ob_link_id"):
        node, before, after = map(row.id, ("node_id", "ib_link_id", "ob_link_id"))
        stray += not ({before, after} <= known and node in draft.nodes)
        permitted = listed.setdefault((node, before), set())
        permitted |= {after} if uses.admit_cars(cell(row, "allowed_uses")) else set()
        draft.lights |= {node} & draft.nodes.keys() if _has_signal(row) else set()
    _, leaving = draft.incidence()
    for name, link in draft.links.items():
        if (own := listed.get((link.target, ids[name]))) is not None:
            for onto in leaving[link.target]:
                if ids[onto] not in own:
                    draft.forbidden.add((name, onto))
                elif draft.is_back(name, onto):
                    draft.u_turns.add((name, onto))
    draft.count("warning", "movements whose link or node is not in the network", stray)
    draft.count("dropped", "turns that movement.csv does not list for cars", len(draft.forbidden))
    draft.count("kept", "U-turns that movement.csv lists", len(draft.u_turns))
