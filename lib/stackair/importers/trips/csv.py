"""Trips in a CSV file: a row for each pair of zones, or a square matrix."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from stackair.base.errors import InputError
from stackair.importers.tables.clock import read_hour, read_span
from stackair.importers.tables.csv_layout import column_key
from stackair.importers.tables.days import Span
from stackair.importers.tables.roles import Roles, label_key, merit, rows_where, some
from stackair.importers.tables.rows import Row, Table, as_id, check_columns, open_table
from stackair.importers.tables.units import per_hour
from stackair.importers.trips.source import MOST, Flow, TripSource, TripTable

_ZONE = r"(_?(zone|taz|node))?(_?(id|no))?"
ROLES = {
    "origin": ["o_zone_id", rf"(origin|orig|from|o){_ZONE}"],
    "destination": ["d_zone_id", rf"(destination|dest|to|d){_ZONE}"],
    "trips": ["trips?", "volume", "vehicles", "demand|flow|count", "total"],
    "period": [
        "(time_?|demand_)?period|tod|time_of_day",
        "(departure_|start_)?(hour|time)|begin|start",
    ],
    "end": ["end(_time|_hour)?"],
}
_NONE = ("", "-", "–", "na", "nan", "null")
_TOTAL = re.compile(r"(grand_|row_|column_)?(totals?|sum)|all")


def read_trip_csv(path: Path, source: TripSource, key: str, apart: bool) -> TripTable:
    # By its ends alone, since `Total` may also begin the last row of a matrix.
    ends = {role: ROLES[role] for role in ("origin", "destination")}
    table = open_table(
        path, lambda names: 2 * merit(names, ends, source.columns) + (sum(map(bool, names)) > 1)
    )
    roles = Roles(table, ROLES, source.columns, f"{key}columns")
    if square := not (roles.get("origin") and roles.get("destination")):
        roles = Roles(table := _with_corner(table), ROLES, source.columns, roles.key)
    check_columns(table, (), None)
    # A `time` in numbers with decimals is how long a trip takes.
    timed = roles.get("period") == "time" and "period" not in roles.named and not source.period
    if lasting := timed and any(re.fullmatch(r"\d+[.,]\d+", row.id("time")) for row in table):
        roles = Roles(table, ROLES | {"period": []}, source.columns, roles.key)
    rows, period = rows_where(table, source.where, f"{key}where"), roles.get("period")
    spans: dict[str, Span] = {}
    if period:
        wanted = {period: source.period} if source.period else {}
        rows = rows_where(table, {**source.where, **wanted}, f"{key}period")
        spans = _spans(roles, rows, period)
        labels = list(dict.fromkeys(_period(roles, row) for row in rows))
        if len(labels) > 1 and not source.period and not (apart and spans):
            cause = f"has trips for the periods {some(labels)} in {table.label(period)}"
            raise InputError(f"{cause}; choose with {key}period")
    elif source.period and square:
        raise table.fault(f"has no column of periods; remove {key}period")
    if square:
        flows = list(_matrix(roles, rows, source))
        found = TripTable(path, "a matrix with a row for each origin", flows, spans)
    else:
        found = _pairs(roles, rows, source, key, spans)
    if lasting:
        what = "its time has decimals, and is taken as a travel time"
        found.doubts.append(f"{what}; if it holds periods, choose with {key}period")
    if source.period and period:
        found.part += f", for {table.label(period)} {' and '.join(source.period)}"
    return found


def _with_corner(table: Table) -> Table:
    """The corner of a matrix may be blank, or absent as R writes it."""
    (line, names), rows = table.layout.header, table.layout.rows
    if not names[0].strip():
        names = ["zone", *names[1:]]
    elif all(len(cells) == len(names) + 1 and cells[-1].strip() for _, cells in rows):
        names = ["zone", *names]
    return Table(table.path, table.layout._replace(header=(line, names)))


def _count(row: Row, column: str) -> float:
    count = 0.0 if row.text(column).lower() in _NONE else row.number(column)
    if not 0 <= count <= MOST:
        raise row.fault(column, f"is out of range: {count:g}")
    return count


def _pairs(
    roles: Roles, rows: list[Row], source: TripSource, key: str, spans: dict[str, Span]
) -> TripTable:
    table, period = roles.table, roles.get("period")
    ends = roles["origin"], roles["destination"]
    # Without a column of periods, each period has a column of trips.
    columns = [column_key(name) for name in source.period] if not period else []
    for column in columns:
        if table.place(column) is None:
            raise table.fault(f"{key}period names {column!r}, which is not among {table.listed()}")
    found = TripTable(table.path, "", [], spans, of_nodes=all("node" in end for end in ends))
    if columns and all(own := [_span(column) for column in columns]):
        found.spans = {column: span for column, span in zip(columns, own, strict=True) if span}
    columns = columns or [roles["trips"]]
    if (
        columns == ["total"]
        and "trips" not in roles.named
        and (parts := [c for c in table.columns if c not in (*ends, "total", period)])
    ):
        found.doubts.append(
            f"its total is read, and not {some(map(table.label, parts))}; see {key}period"
        )
    rates = {column: per_hour(column) for column in columns}
    # Periods of rates that do not say how long they last share the hours equally.
    periods = len(columns) * len({_period(roles, row) for row in rows})
    if any(rates.values()) and not found.spans:
        found.hours = source.hours or 1
    found.part = f"column {' and '.join(map(table.label, columns))}"
    by_pair = defaultdict(list)
    for row in rows:
        origin, destination = map(row.id, ends)
        for column in columns:
            if count := _count(row, column):
                if not (origin and destination):
                    raise row.fault(ends[bool(origin)], "is blank")
                label = _period(roles, row) or column
                if rate := rates[column]:
                    begin, end = found.spans.get(label, (0, (source.hours or 1) / periods))
                    count *= rate * (end - begin)
                found.flows.append(Flow(f"line {row.line}", origin, destination, count, label))
                by_pair[origin, destination, label].append(row)
    if repeated := [own for own in by_pair.values() if len(own) > 1]:
        used = {*ends, *columns, *map(column_key, source.where)}
        others = (column for column in table.columns if column not in used)
        differ = [c for c in others if any(len({r.text(c) for r in own}) > 1 for own in repeated)]
        across = f", whatever their {some(map(table.label, differ))}; see {key}where"
        found.doubts.append(
            f"{len(repeated):,} of {len(by_pair):,} pairs of zones have several rows, "
            f"which are added up{across * bool(differ)}"
        )
    return found


def _matrix(roles: Roles, rows: list[Row], source: TripSource) -> Iterator[Flow]:
    table, period = roles.table, roles.get("period")
    labels = {period, roles.get("end"), *map(column_key, source.where)}
    side, *columns = [column for column in table.columns if column not in labels] or [""]
    zones = {c: as_id(table.label(c)) for c in columns if not _TOTAL.fullmatch(c)}
    rows = [row for row in rows if not _TOTAL.fullmatch(label_key(row.text(side)))]
    if rows and side == roles.get("destination") and label_key(rows[0].text(side)) == "origin":
        rows = rows[1:]  # a pivot table names both of its axes
    elif side == roles.get("destination") or re.match(r"(to|dest\w*)\W+_?(from|orig)", side):
        raise table.fault("a matrix should have a row for each origin; transpose it")
    down, across = {row.id(side) for row in rows}, set(zones.values())
    if not (down and across and (down <= across or across <= down)):
        raise table.fault(
            f"needs the columns origin, destination and trips, and has {table.listed()}; name "
            f"them in {roles.key}. A matrix needs the same zones in its first row and column"
        )
    seen: dict[tuple[str, str], Row] = {}
    for row in rows:
        origin, label = row.id(side), _period(roles, row)
        if (first := seen.setdefault((origin, label), row)) is not row and not source.where:
            raise row.fault(side, f"zone {origin!r} is on line {first.line} as well")
        for column, zone in zones.items():
            if count := _count(row, column):
                yield Flow(f"line {row.line}", origin, zone, count, label)


def _period(roles: Roles, row: Row) -> str:
    columns = (roles.get("period"), roles.get("end")) if roles.get("period") else ()
    return "-".join(row.id(column) for column in columns if column)


def _span(label: str) -> Span | None:
    with suppress(InputError):
        if "." not in label:
            return read_span(label)
        begin, end = map(read_hour, label.split("-", 1) if "-" in label else ("", ""))
        return begin, begin + ((end - begin) % 24 or 24)
    return None


def _spans(roles: Roles, rows: list[Row], column: str) -> dict[str, Span]:
    """The clock hours of each period, if all of them tell. A time lasts until the next."""
    spans = {label: _span(label) for label in {_period(roles, row) for row in rows}}
    if not any(spans.values()) and (column.endswith("hour") or all(":" in k for k in spans)):
        with suppress(InputError):
            every = sorted({read_hour(row.id(column)) for row in roles.table})
            length = min([1, *(later - hour for hour, later in pairwise(every))])
            spans = {label: (read_hour(label), read_hour(label) + length) for label in spans}
    return {label: span for label, span in spans.items() if span and all(spans.values())}
