"""Folders in the General Modeling Network Specification (GMNS), and its dialects."""

from pathlib import Path

from stackair.importers.gmns import links as gmns_links
from stackair.importers.gmns.tables import link_rows, read_config, rows_by_id
from stackair.importers.gmns.zones import add_zones
from stackair.importers.network import units
from stackair.importers.network.cells import id_of, text
from stackair.importers.network.draft import Draft, keep_classes
from stackair.importers.network.files import beside
from stackair.importers.network.options import Options
from stackair.importers.network.uses import Uses, is_no_road
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row, read_table

CLASS_COLUMNS = ("facility_type", "link_type_name", "link_type")


def read_gmns(folder: Path, options: Options) -> Draft:
    config, uses = read_config(folder, options), Uses(folder, options.car_uses)
    nodes = rows_by_id(folder, "node", "x_coord", "y_coord")
    draft = Draft(f"GMNS network {config.name or folder.resolve().name}")
    draft.nodes = {k: (row.number("x_coord"), row.number("y_coord")) for k, row in nodes.items()}
    draft.lights = {k for k, row in nodes.items() if _has_signal(row)}
    table = link_rows(draft, folder)
    column = next((c for c in CLASS_COLUMNS if any(text(row, c) for row in table.values())), "")
    rows = {name: row for name, row in table.items() if _is_for_cars(row, column, uses)}
    if not rows and uses.unknown:
        cause = f"no link admits cars; if {some(uses.unknown)} does, list it in --car-uses"
        raise next(iter(table.values())).table.fault(cause)
    gmns_links.add_lines(draft, folder, rows)
    draft, length_unit = units.to_km(draft, options, config.crs, config.length_unit)
    gmns_links.drop_others(draft, table, rows, length_unit)
    gmns_links.add_speeds(draft, rows, config.speed_unit, length_unit)
    rows = gmns_links.add_directions(draft, rows)
    classes = {name: id_of(row, column).lower() for name, row in rows.items()}
    gmns_links.add_capacities(draft, rows, classes, options.capacity_per)
    _restrict(draft, folder, table, rows, uses)
    if uses.unknown:
        what = f"links and movements for the unknown uses {some(uses.unknown)} are left out"
        draft.note("warning", f"{what}; list those that admit cars in --car-uses")
    add_zones(draft, folder, nodes, classes, options)
    keep_classes(draft, classes, options.roads)
    return draft


def _has_signal(row: Row) -> bool:
    """Of a node or a movement. `signal_with_RTOR` is one too."""
    return text(row, "ctrl_type").lower().startswith("signal")


def _is_for_cars(row: Row, class_column: str, uses: Uses) -> bool:
    if not (allowed := text(row, "allowed_uses") or text(row, "allowed_use")):
        allowed = "none" * is_no_road(text(row, class_column))
    return uses.admit_cars(allowed) and gmns_links.is_open(row)


def _restrict(
    draft: Draft, folder: Path, table: dict[str, Row], rows: dict[str, Row], uses: Uses
) -> None:
    """A link that movement.csv leads out of may take only the turns listed there for cars."""
    if not (path := beside(folder, "movement.csv")):
        return
    known, stray = {id_of(row, "link_id") for row in table.values()}, 0
    listed: dict[tuple[str, str], set[str]] = {}
    for row in read_table(path, ("node_id", "ib_link_id", "ob_link_id")):
        node, before, after = map(row.id, ("node_id", "ib_link_id", "ob_link_id"))
        stray += not ({before, after} <= known and node in draft.nodes)
        permitted = listed.setdefault((node, before), set())
        permitted |= {after} if uses.admit_cars(text(row, "allowed_uses")) else set()
        draft.lights |= {node} & draft.nodes.keys() if _has_signal(row) else set()
    _, leaving = draft.incidence()
    for name, link in draft.links.items():
        if (own := listed.get((link.target, id_of(rows[name], "link_id")))) is not None:
            for onto in leaving[link.target]:
                if id_of(rows[onto], "link_id") not in own:
                    draft.forbidden.add((name, onto))
                elif draft.is_back(name, onto):
                    draft.u_turns.add((name, onto))
    draft.count("warning", "movements whose link or node is not in the network", stray)
    draft.count("dropped", "turns that movement.csv does not list for cars", len(draft.forbidden))
    draft.count("kept", "U-turns that movement.csv lists", len(draft.u_turns))
