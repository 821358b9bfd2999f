"""Traffic counts on roads, by the source's names for its links or their nodes."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from stackair.errors import InputError, suggestion
from stackair.io.networks.draft import Draft
from stackair.io.tables import Row, read_table

ALIASES = {
    **dict.fromkeys(("link", "link_id", "id"), "road"),
    **dict.fromkeys(("from_node_id", "init_node"), "from"),
    **dict.fromkeys(("to_node_id", "term_node"), "to"),
    **dict.fromkeys(("volume", "flow", "vehicles"), "count"),
}
MAX_COUNT = 1e6


class Fit(NamedTuple):
    """One counted road, in vehicles/h."""

    road: str
    counted: float
    before: float
    after: float
    geh: float


def read_road_counts(path: Path, draft: Draft) -> dict[str, float]:
    """Vehicles/h on the draft's links. Several counts on one of them give their mean."""
    table = read_table(path, ["count"], None, ALIASES)
    if "road" not in table.columns and not {"from", "to"} <= set(table.columns):
        raise InputError("needs a column `road`, or the columns `from` and `to`", file=path)
    between = defaultdict(set)
    for name, link in (draft.links | draft.dropped).items():
        for ends in (*pairwise(link.path), (link.source, link.target)):
            between[ends].add(name)
    counts, blank, dropped = defaultdict(list), 0, 0
    for row in table:
        name = _by_name(row, draft) if "road" in table.columns else _by_nodes(row, between)
        if (count := row.number("count", None)) is None:
            blank += 1
        elif not 0 <= count <= MAX_COUNT:
            raise row.fault(
                "count", f"should be from 0 to {MAX_COUNT:,.0f} vehicles/h, got {count:g}"
            )
        elif name in draft.links:
            counts[name].append(count)
        else:
            dropped += 1
    if not any(map(any, counts.values())):
        raise InputError("has no count above 0 on a road that was kept", file=path)
    draft.count("dropped", "counts that are blank", blank)
    draft.count("dropped", "counts on links that were dropped", dropped)
    several = sum(len(own) > 1 for own in counts.values())
    draft.count("merged", "roads with several counts, given their mean", several)
    return {name: fmean(own) for name, own in counts.items()}


def _by_name(row: Row, draft: Draft) -> str:
    name = row.text("road")
    while name in draft.merged:
        name = draft.merged[name]
    if name not in draft.links and name not in draft.dropped:
        raise row.fault("road", f"unknown road {name!r}{suggestion(name, draft.links)}")
    return name


def _by_nodes(row: Row, between: dict[tuple[str, str], set[str]]) -> str:
    source, target = row.text("from"), row.text("to")
    if len(names := sorted(between.get((source, target), ()))) != 1:
        found = f"the links {', '.join(names)} lead" if names else "no link leads"
        raise row.fault("from", f"{found} from node {source!r} to {target!r}; name one `road`")
    return names[0]
