"""Traffic counts on the roads of an import, as vehicles an hour over its period."""

import re
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from stackair.base.errors import InputError, in_file
from stackair.importers.counts import sites as count_sites
from stackair.importers.counts.sites import Listed
from stackair.importers.network.draft import Draft
from stackair.importers.network.options import Options, flag_of
from stackair.importers.network.resolution import outline
from stackair.importers.places.plane import POSITION, Plane, read_shapes
from stackair.importers.tables.clock import date_and_time
from stackair.importers.tables.count_series import CountedSource, Series, UncountedError
from stackair.importers.tables.count_tables import ROLES as COUNT_ROLES
from stackair.importers.tables.count_tables import CountTable
from stackair.importers.tables.days import Span
from stackair.importers.tables.layers import reads_as_layer
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row

# Names of columns that hold a day's vehicles.
_DAILY = {
    "weekday": r"aa?wd?t|dtv_?w\d?|.*weekday.*",
    "day": r"(aa?d[tf]|dtv|tmja|imd)(_?\d+)?|daily.*|.*(_daily|per_day|/day|24_?h)\W*",
}
ROLES = (
    COUNT_ROLES
    | POSITION
    | {
        "count": [*COUNT_ROLES["count"], *_DAILY.values(), "all_motor_vehicles"],
        "site": ["road", "link(_id)?", "id"],
        "from": ["from(_node_id)?|init_node"],
        "to": ["to(_node_id)?|term_node"],
        "direction": ["direction", "dir|(travel_)?dir(ection)?(_of_travel)?|heading|bearing"],
    }
)
MAX_COUNT = 1e6
APART = 1.3  # the ratio between counts of one road from which they disagree
Roads = tuple[str, ...]  # whose vehicles add up to one count


class Counts(NamedTuple):
    rates: dict[Roads, float]
    points: dict[Roads, Any]  # of those that are given by position
    matches: list[Listed]  # likewise


def read_road_counts(draft: Draft, options: Options, daily: Mapping[str, float]) -> Counts | None:
    """Several counts of the same roads give their mean.

    `daily` turns the total of a `day` or a `weekday` into vehicles/h.
    """
    if not (path := options.counts):
        return None
    plane, shapes, table = Plane(outline(draft)[0], draft.crs, draft.system), None, None
    if reads_as_layer(path):
        with in_file(path):
            table, shapes = read_shapes(path, None, "Point", "--counts", plane, options.count_crs)
    file = CountTable(path, _source(options, path.name), "--count-", ROLES, table)
    times = file.times
    # A date with no time of day tells only when a count was made.
    hourly = any(date_and_time(row.text(c))[1] for row in file.rows for c in times.dates[:1])
    timed = bool(times.begin or times.end or times.across or (hourly and len(times.dates) == 1))
    if not timed:
        unused = ["count_day", "count_utc_offset", *["count_per"] * (file.source.per == "interval")]
        options.refuse(unused, f"needs a column of times in {path.name}")
    with in_file(path):
        sites, matches = count_sites.find(file, draft, options, timed, plane, shapes)
    counts: dict[Roads, list[float]] = defaultdict(list)
    blank, differ, days, idle = 0, set[str](), set[str](), list[InputError]()
    for roads, parts, column, _ in (site for site in sites if draft.links.keys() >= {*site.roads}):
        per: str = options.count_per or ""
        per = per or next((k for k in _DAILY if re.fullmatch(_DAILY[k], column)), "")
        # A day's total is a rate of a 24th in the table's own terms.
        stated = file.source.stated_factor(column)
        factor = daily[per] / (stated or 1) if per in daily else 1
        days |= {per} & daily.keys()
        if timed:
            series = (file.whole if rows is file.rows else file.series(rows) for rows in parts)
            found = [_timed(one, column or None, options.period, idle) for one in series]
        else:
            found, factor = [_untimed(file, rows, column) for rows in parts], factor * (stated or 1)
            blank += sum(not row.text(column) for rows in parts for row in rows)
            others = (c for c in file.columns if c != column and len(found[0]) > 1)
            differ |= {c for c in others if len({row.text(c) for row in parts[0]}) > 1}
        own = found[0] if len(found) == 1 else [sum(map(fmean, found))] if all(found) else []
        counts[roads] += [factor * count for count in own]
    if not any(map(any, counts.values())):
        raise (
            idle[0]
            if idle
            else InputError("has no count above 0 on a road that was kept", file=path)
        )
    for error in idle[:1]:
        draft.count("warning", f"counts dropped, like one that {error.cause}", len(idle))
    if apart := ["+".join(k) for k, own in counts.items() if own and max(own) > APART * min(own)]:
        what = f"the counts on {some(apart)} differ by over {APART - 1:.0%}, and give their mean"
        draft.note("warning", f"{what}; add up any that are of single lanes or directions")
    if differ:
        what = f"counts on one road give their mean, whatever their {some(sorted(differ))}"
        draft.note("warning", f"{what}; see --count-where")
    for per in sorted(days):
        draft.note("assumed", f"the period has {daily[per]:.1%} of a {per}'s count in each hour")
    if timed and not days:
        period = "from {:g} h to {:g} h".format(*options.period)
        draft.note("fitted", f"each count is its mean rate {period}")
    draft.count("dropped", "counts that are blank", blank)
    dropped = sum(not draft.links.keys() >= {*site.roads} for site in sites)
    draft.count("dropped", "counts on links that were dropped", dropped)
    several = sum(len(own) > 1 for own in counts.values())
    draft.count("merged", "roads with several counts, given their mean", several)
    points = {site.roads: site.point for site in sites if site.point}
    return Counts({roads: fmean(own) for roads, own in counts.items() if own}, points, matches)


def _source(options: Options, name: str) -> CountedSource:
    named = {"site" if role == "road" else role: c for role, c in options.count_columns.items()}
    keys = {key: getattr(options, f"count_{key}") for key in ("day", "utc_offset", "where")}
    per = "day" if options.count_per == "weekday" else options.count_per
    try:
        return CountedSource.parse({"file": name, "columns": named, "per": per} | keys)
    except InputError as error:
        raise InputError(error.cause, flag_of(f"count_{error.key}")) from None


def _untimed(file: CountTable, rows: list[Row], column: str) -> list[float]:
    """One road's counts. Rows that `where` lists, such as lanes, add up."""
    parts = defaultdict(list)
    for row in (row for row in rows if row.text(column)):
        if not 0 <= (count := row.number(column)) <= MAX_COUNT:
            raise row.fault(column, f"should be from 0 to {MAX_COUNT:,.0f} vehicles, got {count:g}")
        parts[tuple(map(row.id, file.source.where))].append(count)
    return [sum(map(fmean, parts.values()))] if len(parts) > 1 else next(iter(parts.values()), [])


def _timed(series: Series, column: str | None, period: Span, idle: list[InputError]) -> list[float]:
    """Its mean rate. A counter that was `idle` in the period has none."""
    try:
        rates = series.rates(column, period)
    except UncountedError as error:
        idle.append(error)
        return []
    hours = np.diff(np.clip([*rates, period[1]], *period))
    return [float(hours @ list(rates.values()) / hours.sum())]
