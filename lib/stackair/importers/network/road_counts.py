"""Traffic counts on roads, by the source's names for its links or their nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from stackair.base.errors import InputError, suggestion
from stackair.importers.network.draft import Draft
from stackair.importers.network.options import Options
from stackair.importers.tables.clock import date_and_time
from stackair.importers.tables.count_series import Series
from stackair.importers.tables.count_tables import ROLES as COUNT_ROLES
from stackair.importers.tables.count_tables import CountTable
from stackair.importers.tables.days import DatedSource
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row, as_id

ROLES = COUNT_ROLES | {
    "site": ["road", "link(_id)?", "id"],
    "from": ["from(_node_id)?|init_node"],
    "to": ["to(_node_id)?|term_node"],
}
MAX_COUNT = 1e6


class Fit(NamedTuple):
    """One counted road, in vehicles/h."""

    road: str
    counted: float
    before: float
    after: float
    geh: float


def read_road_counts(path: Path, draft: Draft, options: Options) -> dict[str, float]:
    """Vehicles/h on the draft's links. Several counts on one of them give their mean."""
    named = {"site" if role == "road" else role: c for role, c in options.count_columns.items()}
    flags = {name: getattr(options, f"count_{name}") for name in ("day", "utc_offset", "where")}
    try:
        source = DatedSource.parse({"file": path.name, "columns": named} | flags)
    except InputError as error:
        raise InputError(error.cause, f"--count-{error.key.replace('_', '-')}") from None
    file = CountTable(path, source, "--count-", ROLES)
    times = file.times
    # A date with no time of day tells only when a count of one hour was made.
    hourly = any(date_and_time(row.text(c))[1] for row in file.rows for c in times.dates[:1])
    timed = bool(times.begin or times.end or times.across or (hourly and len(times.dates) == 1))
    if not timed:
        options.refuse(["count_day", "count_utc_offset"], f"needs a column of times in {path.name}")
    counts: dict[str, list[float]] = defaultdict(list)
    blank, dropped, differ = 0, 0, set[str]()
    for name, rows, column in _sites(file, draft, timed):
        if name not in draft.links:
            dropped += 1
        elif timed:
            series = file.whole if rows is file.rows else file.series(rows)
            counts[name].append(_mean_rate(series, column or None, *options.period))
        else:
            found, blanks = _untimed(file, rows, column)
            counts[name] += found
            blank += blanks
            others = (c for c in file.columns if c != column)
            differ |= {c for c in others if len(found) > 1 and len({r.text(c) for r in rows}) > 1}
    if differ:
        what = f"counts on one road give their mean, whatever their {some(sorted(differ))}"
        draft.note("warning", f"{what}; see --count-where")
    if timed:
        draft.note(
            "fitted", "each count is its mean rate from {:g} h to {:g} h".format(*options.period)
        )
    if not any(map(any, counts.values())):
        raise InputError("has no count above 0 on a road that was kept", file=path)
    draft.count("dropped", "counts that are blank", blank)
    draft.count("dropped", "counts on links that were dropped", dropped)
    several = sum(len(own) > 1 for own in counts.values())
    draft.count("merged", "roads with several counts, given their mean", several)
    return {name: fmean(own) for name, own in counts.items() if own}


def _untimed(file: CountTable, rows: list[Row], column: str) -> tuple[list[float], int]:
    """One road's counts, and how many are blank. Rows that `where` lists, such as lanes, add up."""
    parts, blank = defaultdict(list), 0
    for row in rows:
        if not row.text(column):
            blank += 1
        elif not 0 <= (count := row.number(column)) <= MAX_COUNT:
            raise row.fault(
                column, f"should be from 0 to {MAX_COUNT:,.0f} vehicles/h, got {count:g}"
            )
        else:
            parts[tuple(map(row.id, file.source.where))].append(count)
    if len(parts) > 1:
        return [sum(map(fmean, parts.values()))], blank
    return next(iter(parts.values()), []), blank


def _mean_rate(series: Series, column: str | None, begin: float, end: float) -> float:
    rates = series.rates(column, (begin, end))
    hours = np.diff(np.clip([*rates, end], begin, end))
    return float(hours @ list(rates.values()) / hours.sum())


def _sites(file: CountTable, draft: Draft, timed: bool) -> Iterator[tuple[str, list[Row], str]]:
    """The link, the rows and the column of each count."""
    site, ends = file.roles.get("site"), (file.roles.get("from"), file.roles.get("to"))
    if (
        all(ends)
        and "site" not in file.roles.named
        and (site == "id" or "from" in file.roles.named)
    ):
        site = None  # a plain `id` may be the counter's own
    keys = [site] if site else [end for end in ends if end]
    if not (site or all(ends)):
        if file.times.across or not timed:
            cause = "needs a column `road`, or the columns `from` and `to`"
            raise file.table.fault(f"{cause}; name them in --count-columns")
        for column in file.columns:
            yield (
                _by_name(as_id(file.table.label(column)), draft, file.table.fault),
                file.rows,
                column,
            )
        return
    between = defaultdict(set)
    for name, link in (draft.links | draft.dropped).items():
        for pair in (*pairwise(link.path), (link.source, link.target)):
            between[pair].add(name)
    groups = defaultdict(list)
    for row in file.rows:
        groups[tuple(map(row.id, keys))].append(row)
    column = "" if file.times.across else file.roles["count"]
    for ids, rows in groups.items():
        fault = partial(rows[0].fault, keys[0])
        if site:
            yield _by_name(ids[0], draft, fault), rows, column
        elif len(names := sorted(between.get((ids[0], ids[1]), ()))) == 1:
            yield names[0], rows, column
        else:
            found = f"the links {', '.join(names)} lead" if names else "no link leads"
            raise fault(f"{found} from node {ids[0]!r} to {ids[1]!r}; name one `road`")


def _by_name(name: str, draft: Draft, fault: Callable[[str], InputError]) -> str:
    while name in draft.merged:
        name = draft.merged[name]
    if name not in draft.links and name not in draft.dropped:
        raise fault(f"unknown road {name!r}{suggestion(name, draft.links)}")
    return name
