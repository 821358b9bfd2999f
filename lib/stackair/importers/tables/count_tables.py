"""Counts in a CSV file, with a column for each site, a row for each, or a column for each time."""

from functools import cached_property
from pathlib import Path

from stackair.base.errors import InputError, suggestion
from stackair.importers.tables.count_series import CountedSource, Series
from stackair.importers.tables.count_times import DAY, CountTimes
from stackair.importers.tables.csv_layout import column_key
from stackair.importers.tables.roles import Patterns, Roles, label_key, rows_where, some
from stackair.importers.tables.rows import Row, Table, check_columns
from stackair.importers.tables.stamps import TIME_ROLES

_UNIT = r"(_?[(\[].*|_?(veh_?)?(per_|/)?(h|hr|hour)|_vph)?"
ROLES = TIME_ROLES | {
    "date": [*TIME_ROLES["date"], "fecha"],
    "end": [
        r"end_?(time|hour)|(time|hour|interval|period|time_period)_?end(ing)?",
        r"(time|hour)_?[(\[](.*_)?end.*",
    ],
    "site": [r"(site|station|counter|detector|sensor|location|road|link|gate)(_?(id|name))?"],
    "count": [
        rf"{name}{_UNIT}"
        for name in ("counts?", "(traffic_|total_)?volume|vol", "flow", "vehicles", "intensidad")
    ],
}


class CountTable:
    """`key` begins the names of the `source`'s keys, and `usual` are the roles of the columns."""

    def __init__(
        self,
        path: Path,
        source: CountedSource,
        key: str,
        usual: Patterns = ROLES,
        layer: Table | None = None,
    ) -> None:
        self.source, self.key, named = source, key, (usual, source.columns, f"{key}columns")
        self.roles = Roles.read(path, *named) if layer is None else Roles(layer, *named)
        self.table = self.roles.table
        check_columns(self.table, (), None)
        self.rows = rows_where(self.table, source.where, f"{key}where")
        if not self.rows:
            raise InputError("has no counts", file=path)
        self.times = CountTimes(self.roles, self.rows, source, key)
        used = self.times.columns | set(map(column_key, source.where))
        # Those that may each hold the counts of one site.
        self.columns = dict.fromkeys(c for c in self.table.columns if c not in used)

    def series(self, rows: list[Row]) -> Series:
        stamps, length, midnights = self.times.intervals(rows)
        if self.source.per == "day" and midnights and not any(start % DAY for start in stamps):
            length = DAY
        return Series(self.table.path, self.source, self.key, stamps, length, midnights)

    @cached_property
    def whole(self) -> Series:
        """For every column of the wide form."""
        return self.series(self.rows)

    @cached_property
    def _sites(self) -> dict[str, list[Row]]:
        sites: dict[str, list[Row]] = {}
        site = self.roles.get("site")
        if site in self.columns and (len(self.columns) > 1 or self.times.across):
            for row in self.rows:
                sites.setdefault(label_key(row.text(site)), []).append(row)
        return sites

    def choose(self, name: str | None) -> tuple[Series, str | None]:
        """The times and the column of one site. A bad `name` is blamed on no file."""
        columns = {} if self.times.across else self.columns
        if name is not None and column_key(name) in columns:
            return self.whole, column_key(name)
        if name is not None and (rows := self._sites.get(label_key(name))):
            return self.series(rows), self._count_column()
        sites = [rows[0].text(self.roles["site"]) for rows in self._sites.values()]
        if name is not None:
            hint = suggestion(column_key(name), columns) or suggestion(name, sites)
            kind = "column or site" if sites else "column"
            raise InputError(f"{self.table.path.name} has no {kind} {name!r}{hint}", "column")
        if len(sites) > 1:
            raise InputError(f"missing; the sites are {some(sites)}", "column")
        return self.whole, self._count_column()

    def _count_column(self) -> str | None:
        """None if there is one for each time."""
        if self.times.across:
            return None
        columns = [c for c in self.columns if not (self._sites and c == self.roles["site"])]
        if len(columns) == 1 and "count" not in self.roles.named:
            return columns[0]
        if (column := self.roles.get("count")) is None:
            raise InputError(f"missing; the choices are {', '.join(columns)[:200]}", "column")
        return column
