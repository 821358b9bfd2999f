"""What the rows of a table of links state, in any dialect. GMNS and road layers share it."""

import re
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.links import dialects
from stackair.importers.links.cells import id_of, measures, parts, text
from stackair.importers.links.classes import CLASSES, is_road
from stackair.importers.links.directions import read_codes
from stackair.importers.links.lines import BACKWARD, BOTH, FORWARD, Line, Remarks, Stated, usable
from stackair.importers.links.uses import Uses
from stackair.importers.network.draft import Draft, Link
from stackair.importers.network.options import Options
from stackair.importers.osm import columns as osm_columns
from stackair.importers.osm import tags as osm_tags
from stackair.importers.tables.roles import Roles, some
from stackair.importers.tables.rows import Row, Table, as_id
from stackair.importers.tables.units import KMH_PER, unit_in_name

_AS_TAG = {ways: tag for tag, ways in osm_tags.ONEWAY.items()}


class LinkTable:
    """`folder` is that of a GMNS network, whose rules then hold whatever its columns are."""

    def __init__(
        self, draft: Draft, table: Table, options: Options, folder: Path | None = None
    ) -> None:
        self.options, self.is_gmns = options, folder is not None
        self.dialects = dialects.recognised([*table.columns, *["directed"] * self.is_gmns])
        if not _has_nodes(table, "a", "b"):
            self.dialects.pop("Cube", None)
        # An agency's `highway` holds the numbers of routes, and is no tag of OpenStreetMap's.
        kinds = {_kind(text(row, "highway")).removesuffix("_link") for row in table} - {""}
        has_tags = not kinds or any(kind in CLASSES or is_road(kind) is False for kind in kinds)
        self.roles = Roles(table, self._usual(table, has_tags), options.columns, "--columns")
        self.columns = {role: own for role in self.roles.usual if (own := self.roles.get(role))}
        opposite = {role: dialects.opposite(own) for role, own in self.columns.items()}
        others = {*table.columns} - {*self.columns.values()}
        self.backward = {role: own for role, own in opposite.items() if own in others}
        self.lanes_per, self.capacity_per = map(self._custom, ("lanes_per", "capacity_per"))
        self.speed_unit: str | None = None
        self.tagged = has_tags and self.columns.get("class") == "highway"
        self._keys = osm_columns.keys_in(table) if self.tagged else []
        self._keys += ["maxspeed"] * (self.columns.get("speed") == "maxspeed")
        self.uses = Uses((self.cell(row, "uses") for row in table), options.car_uses, folder)
        by_oneway = "oneway" in options.columns or "directed" not in self.columns
        self.direction = self.columns.get(role := "oneway" if by_oneway else "directed")
        self._codes: dict[str, tuple[str, ...]] = {"": (FORWARD,) if self.is_gmns else BOTH}
        if self.direction:
            given, lenient = options.oneway_values, self.tagged
            self._codes = read_codes(draft, table, role, self.direction, given, lenient)
        else:
            options.refuse(["oneway_values"], "needs a column, as in --columns oneway=NAME")

    def _custom(self, key: str) -> str | None:
        """By its flag, or else by a dialect."""
        sources = self.options, *self.dialects.values()
        return next((value for source in sources if (value := getattr(source, key))), None)

    def _usual(self, table: Table, has_tags: bool) -> dict[str, list[str]]:
        """A column that is blank or 0 throughout gives way to any other."""
        filled = [c for c in table.columns if any(text(row, c).strip("0.") for row in table)]
        usual = dialects.usual_names(self.dialects.values())
        if not has_tags:
            usual["class"].remove("highway")
        return {
            role: sorted(names, key=lambda name: not any(re.fullmatch(name, c) for c in filled))
            for role, names in usual.items()
        }

    def cell(self, row: Row, role: str) -> str:
        return text(row, self.columns.get(role))

    def line(self, row: Row, path: tuple[str, ...]) -> Line:
        """Without its shape and length."""
        kind = _kind(self.cell(row, "class"))
        if not kind and not {"other_tags", "osm_id"}.isdisjoint(row.table.columns):
            kind = next((key for key in osm_columns.OTHER_KEYS if text(row, key)), "")
        forms = (_kind(text(row, column)) for column in dialects.FORMS)
        kind = next((form for form in forms if is_road(form) is False), kind)
        name = self.cell(row, "name")
        name = next(iter(parts(name)), "") if name[:1] == "[" or not self.is_gmns else name
        uses = self.cell(row, "uses")
        ways = self._ways(row) if self.uses.admit_cars(uses) else ()
        if self.options.directed and ways == BOTH:
            ways = (FORWARD,)
        for_cars = bool(uses) or kind in (self.options.roads or ())
        return Line(Link(path, name=name, kind=kind), ways, for_cars)

    def _ways(self, row: Row) -> tuple[str, ...]:
        if self.tagged:
            is_highway = self.is_gmns or text(row, "highway")
            return osm_tags.directions(self._tags(row)) if is_highway else ()
        ways = self._codes[id_of(row, self.direction).lower()]
        if "lanes" not in self.backward:
            return ways
        # A direction with 0 lanes is closed. So is one with a blank, if nothing else tells.
        shut = ("0",) if self.direction else ("0", "")
        lanes = {FORWARD: self.columns["lanes"], BACKWARD: self.backward["lanes"]}
        return tuple(way for way in ways if id_of(row, lanes[way]) not in shut) or ways

    def _tags(self, row: Row) -> dict[str, str]:
        tags = osm_columns.tags_of(row, self._keys, self.speed_unit)
        if (code := id_of(row, self.direction).lower()) or self.is_gmns:
            tags["oneway"] = _AS_TAG[self._codes[code]]
        return tags

    def set_speed_unit(self, draft: Draft, declared: str | None, length_unit: str | None) -> None:
        """For the cells that name none."""
        column, flag = self.columns.get("speed"), self.options.speed_unit
        if not column:
            if flag and not self.is_gmns:
                raise InputError("needs a column, as in --columns speed=NAME", "--speed-unit")
            return
        named = unit_in_name(column)
        if flag and named and flag != named:
            raise InputError(f"is {flag}, but the column {column} says {named}", "--speed-unit")
        if unit := named or flag or declared:
            draft.note("units", f"speeds are from {column}, in {unit}")
        elif column == "maxspeed":
            draft.note("assumed", "speeds are in km/h, as in OpenStreetMap")
        elif unit := "mph" if length_unit == "mi" else self._custom("speed_unit"):
            why = "since lengths are in miles" if unit == "mph" else "by its program's custom"
            draft.note("warning", f"speeds are taken as {unit}, {why}; see --speed-unit")
        self.speed_unit = unit

    def stated(self, rows: dict[str, Row], lines: dict[str, Line], name: str, way: str) -> Stated:
        row, line = rows[name], lines[name]
        by_tags = osm_tags.stated(self._tags(row), way) if self._keys else Stated()
        remarks, column = dict(by_tags.remarks), self.columns.get("lanes", "")
        speed, lanes = by_tags.speed, by_tags.lanes
        if self.columns.get("speed") != "maxspeed":
            speed = self._value(row, "speed", way, remarks) or speed
        if self.lanes_per or not (self.tagged and column == "lanes"):
            count = self._value(row, "lanes", way, remarks)
            of_one = self.lanes_per == "direction" or dialects.opposite(column) != column
            if count and line.ways == BOTH and not of_one:
                count = max(count / 2, 1)
                what = "links with half of their two-way line's lanes (see --lanes-per)"
                remarks["changed" if self.lanes_per else "assumed", what] = ""
            lanes = count or lanes
        capacity = self._value(row, "capacity", way, remarks)
        if whole := not capacity and self._value(row, "link_capacity", way, remarks):
            column = self.columns["link_capacity"]
            remarks["units", "links whose capacity, from {}, is per link"] = column
        return Stated(speed, lanes, whole or capacity, bool(whole), remarks)

    def _value(self, row: Row, role: str, way: str, remarks: Remarks) -> float | None:
        """The least in its cell. A speed is in km/h."""
        if not (column := (way == BACKWARD and self.backward.get(role)) or self.columns.get(role)):
            return None
        values = set()
        for value, own in measures(row, column, role == "speed"):
            if not usable(role, value, remarks):
                continue
            unit = own or self.speed_unit
            if role == "speed" and not unit:
                raise row.fault(column, "has no unit; give --speed-unit km/h or --speed-unit mph")
            values.add(value * KMH_PER[unit] if role == "speed" and unit else value)
        if len(values) > 1:
            remarks["changed", f"links with several values of {role}, given the least"] = ""
        return min(values, default=None)

    def check_uses(self, lines: dict[str, Line]) -> None:
        if self.uses.unknown and not any(line.ways for line in lines.values()):
            cause = f"no link admits cars; if {some(self.uses.unknown)} does, list it in --car-uses"
            raise self.roles.table.fault(cause)

    def note_uses(self, draft: Draft) -> None:
        if unknown := some(self.uses.unknown):
            what = f"links and movements for the unknown uses {unknown} are left out"
            draft.note("warning", f"{what}; list those that admit cars in --car-uses")
        if letters := some(sorted(self.uses.letters)):
            what = f"each letter of a use is a mode, and cars are {letters}"
            draft.note("assumed", f"{what}; see --car-uses")

    def note_columns(self, draft: Draft) -> None:
        table = self.roles.table
        read = ", ".join(f"{role}={table.label(column)}" for role, column in self.columns.items())
        draft.note("kept", f"the columns {read or '(none)'}; see --columns")
        used = {*self.columns.values(), *self.backward.values(), *self._keys, "other_tags"}
        if unread := ", ".join(table.label(c) for c in table.columns if c not in used):
            draft.note("dropped", f"the columns {unread[:400]}")


def _has_nodes(table: Table, *columns: str) -> bool:
    """Whether they hold the numbers of two nodes, and most links have a pair of their own."""
    pairs = {tuple(map(row.id, columns)) for row in table}
    return 2 * sum(a != b and (a + b).isdecimal() for a, b in pairs) > len(table)


def _kind(cell: str) -> str:
    """The first class in a cell."""
    return as_id(next(iter(parts(cell)), "")).lower()
