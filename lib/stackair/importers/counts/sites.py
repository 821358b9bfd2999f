"""Which roads each row of a table of counts is about: by a link's id, its nodes, or a position."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from functools import partial
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

import shapely

from stackair.base.errors import InputError, suggestion
from stackair.importers.counts import matching
from stackair.importers.network.draft import Draft
from stackair.importers.network.options import Options
from stackair.importers.places.plane import LON_LAT, Plane
from stackair.importers.tables.count_tables import CountTable
from stackair.importers.tables.roles import some
from stackair.importers.tables.rows import Row, as_id

SHOWN = 10  # matches in the report, of those with a doubt and of the rest
_LABELS = ("site", "station", "counter", "count_point", "location", "sensor", "name", "id")
_MADE_UP = (
    "the import made up that id, so a count of yours cannot mean it. Give the counts' positions, "
    "or --imported-ids if they name the roads of an earlier import"
)


class Site(NamedTuple):
    roads: tuple[str, ...]  # whose vehicles add up to the count
    parts: list[list[Row]]  # the rows of each direction that adds to it
    column: str  # blank if each time has one
    point: Any = None


class Listed(NamedTuple):
    """A count's match to its roads."""

    site: str
    direction: str
    road: str
    street: str
    distance_m: float | None
    doubt: str

    def __str__(self) -> str:
        found = f"road {self.road} at {self.distance_m:g} m" if self.road else "no road"
        return (
            f"{self.site} {self.direction}".strip()
            + f": {found}"
            + f" ({self.doubt})" * bool(self.doubt)
        )


def find(
    file: CountTable, draft: Draft, options: Options, timed: bool, plane: Plane, shapes: Any
) -> tuple[list[Site], list[Listed]]:
    """`shapes` are those of the rows, if the file is a layer."""
    roles, get = file.roles, file.roles.get
    axes = ("x", "y") if "x" in roles.named or not (get("lon") and get("lat")) else ("lon", "lat")
    chosen = roles.named.keys() & {"site", "from"}
    by_ids = chosen or (axes[0] not in roles.named and _has_ids(file, draft))
    if by_ids or (shapes is None and not all(map(get, axes))):
        options.refuse(["count_crs"], "needs counts that are given by position")
        return list(_by_ids(file, draft, timed, options.imported_ids)), []
    if shapes is None:
        x, y = (roles[axis] for axis in axes)
        rows = [row for row in file.rows if row.text(x) or row.text(y)] or file.rows
        points = shapely.points([(row.number(x), row.number(y)) for row in rows])
        system = LON_LAT if axes[0] == "lon" else options.count_crs
        at = zip(rows, plane.placed(points, system, file.table.path), strict=True)
    else:
        at = zip(file.rows, shapely.centroid(shapes[[r.line - 1 for r in file.rows]]), strict=True)
    placed = [(row, point) for row, point in at if point is not None and not point.is_empty]
    draft.count("warning", "counts with no position, dropped", len(file.rows) - len(placed))
    return _by_position(file, draft, placed)


def _has_ids(file: CountTable, draft: Draft) -> bool:
    """Beside a position, `road` may be a street's name, and `id` the counter's own."""
    links = (draft.links | draft.dropped | draft.merged).keys() - draft.numbered_links
    site, start, end = map(file.roles.get, ("site", "from", "to"))

    def mostly(column: str | None, known: Container[str]) -> bool:
        return bool(column and fmean(row.id(column) in known for row in file.rows) > 0.5)

    nodes = () if draft.numbered_nodes else draft.nodes
    return (site != "id" and mostly(site, links)) or (mostly(start, nodes) and mostly(end, nodes))


def _by_position(
    file: CountTable, draft: Draft, placed: list[tuple[Row, Any]]
) -> tuple[list[Site], list[Listed]]:
    way, columns = file.roles.get("direction") or "", file.table.columns
    label = next((c for k in _LABELS for c in (k, f"{k}_id", f"{k}_name") if c in columns), "")
    words = {row.id(way) for row, _ in placed}
    # Small numbers are more often codes.
    degrees = way in ("heading", "bearing") or any(
        (matching.bearing(word, True) or 0) > 10 for word in words if word[:1].isdigit()
    )
    groups: dict[tuple[Any, ...], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row, point in placed:
        towards = matching.bearing(word := row.id(way), degrees)
        unknown = towards is None and not matching.is_both(word)
        groups[point, row.id(label), towards, unknown][word * unknown].append(row)
    matcher, sites, listed = matching.Matcher(draft), [], []
    for (point, name, towards, unknown), parts in groups.items():
        row = next(iter(parts.values()))[0]
        both = len(parts) > 1 if unknown else bool(row.text(way))
        roads, distance, doubt = matcher.match(point, towards, both)
        if unknown and len(roads) > 1 and len(parts) != 2:
            cause = "should be a point of the compass such as NE, degrees from north, or both"
            raise row.fault(way, f"{cause}, got {some(parts)}")
        if unknown and len(parts) > 1:
            doubt = "; ".join(filter(None, (doubt, "its directions are not known, and add up")))
        column = "" if file.times.across else file.roles["count"]
        sites += [Site(roads, list(parts.values()), column, point)] * bool(roads)
        listed.append(
            Listed(
                name or f"{file.table.item} {row.line}",
                "+".join(parts) or row.text(way),
                "+".join(roads),
                draft.links[roads[0]].name if roads else "",
                None if distance is None else round(1000 * distance, 1),
                doubt,
            )
        )
    if not sites:
        raise InputError(f"none of its counts is on a road, as with {listed[0]}")
    for topic, what, own in (
        ("fitted", "counts matched to roads", [one for one in listed if not one.doubt]),
        ("warning", "counts whose match is doubtful", [k for k in listed if k.doubt and k.road]),
        ("warning", "counts that match no road, dropped", [k for k in listed if not k.road]),
    ):
        shown = "; ".join([*map(str, own[:SHOWN]), *["…"] * (len(own) > SHOWN)])
        draft.notes += [(topic, f"{what}: {len(own):,}. {shown}")] * bool(own)
    return sites, listed


def _by_ids(file: CountTable, draft: Draft, timed: bool, imported: bool) -> Iterator[Site]:
    site, ends = file.roles.get("site"), (file.roles.get("from"), file.roles.get("to"))
    named = file.roles.named
    if all(ends) and "site" not in named and (site == "id" or "from" in named):
        site = None  # a plain `id` may be the counter's own
    keys = [site] if site else [end for end in ends if end]

    def by_name(name: str, fault: Callable[[str], InputError]) -> tuple[str]:
        if name in draft.numbered_links and not imported:
            raise fault(f"road {name!r}: {_MADE_UP}")
        name = draft.merged_into(name)
        if name not in draft.links and name not in draft.dropped:
            raise fault(f"unknown road {name!r}{suggestion(name, draft.links)}")
        return (name,)

    if not (site or all(ends)):
        if file.times.across or not timed:
            cause = "needs a column `road`, the columns `from` and `to`, or a position"
            raise file.table.fault(f"{cause}; name them in --count-columns")
        for column in file.columns:
            yield Site(
                by_name(as_id(file.table.label(column)), file.table.fault), [file.rows], column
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
            yield Site(by_name(ids[0], fault), [rows], column)
        elif draft.numbered_nodes and not imported:
            raise fault(f"node {ids[0]!r}: {_MADE_UP}")
        elif len(names := sorted(between.get((ids[0], ids[1]), ()))) == 1:
            yield Site((names[0],), [rows], column)
        else:
            found = f"the links {', '.join(names)} lead" if names else "no link leads"
            raise fault(f"{found} from node {ids[0]!r} to {ids[1]!r}; name one `road`")
