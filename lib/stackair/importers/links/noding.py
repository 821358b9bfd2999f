"""Joining lines into a network: at the nodes that they name, or where they meet on the map."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from stackair.base.errors import InputError
from stackair.importers.network.draft import Draft, Link, Point, line_length
from stackair.importers.tables.rows import Row

SNAP = 0.001  # km within which the end of a line meets another line
NEAR_MISS = 0.01  # km within which it looks as if it were meant to
MAX_GAP = 0.2  # km between the ends of lines that name the same node
Pieces = dict[str, list[Link]]  # of each line


def stretches(
    nodes: Iterable[str], known: Container[str], junctions: Container[str]
) -> Iterator[tuple[str, ...]]:
    """The parts of a line between junctions, without bridging a missing node."""
    for present, group in groupby((node for node, _ in groupby(nodes)), lambda node: node in known):
        run = tuple(group)
        if not present or len(run) < 2:
            continue
        inner = (i for i in range(1, len(run) - 1) if run[i] in junctions)
        for first, last in pairwise([0, *inner, len(run) - 1]):
            # A loop is cut in two, since a road that ends at its start would feed itself.
            ends = [first, (first + last) // 2, last] if run[first] == run[last] else [first, last]
            yield from (run[a : b + 1] for a, b in pairwise(ends))


def by_names(draft: Draft, rows: dict[str, Row], *columns: str) -> None:
    """Put each node where the first line that names it begins or ends."""
    nodes: dict[str, Point] = {}
    for name, link in draft.links.items():
        path = tuple(map(rows[name].id, columns))
        for column, node, end in zip(columns, path, link.path, strict=True):
            gap = math.dist(nodes.setdefault(node, draft.nodes[end]), draft.nodes[end])
            if gap > MAX_GAP:
                cause = f"node {node!r} lies {gap:.2g} km away on another line"
                raise rows[name].fault(column, f"{cause}; is one of them drawn backwards?")
        draft.links[name] = replace(link, path=path)
    draft.nodes = nodes
    loops = [name for name, link in draft.links.items() if link.source == link.target]
    draft.drop(loops, "lines from a node to itself")


def by_position(draft: Draft, join_crossings: bool) -> Pieces:
    """Lines meet at shared points, and where one ends on another. Nodes are numbered from 1."""
    lines = _with_ends_joined(draft)
    crossings = _crossings(lines)
    ends = np.vstack([shapely.get_coordinates(shapely.get_point(lines, k)) for k in (0, -1)])
    cuts = shapely.points(
        np.unique(np.vstack([ends, crossings]) if join_crossings else ends, axis=0)
    )
    which, near = shapely.STRtree(cuts).query(lines, "dwithin", SNAP)
    for k, own in groupby(zip(which.tolist(), near.tolist(), strict=True), lambda pair: pair[0]):
        lines[k] = shapely.snap(lines[k], shapely.multipoints(cuts[[i for _, i in own]]), SNAP)
    places: dict[Point, str] = defaultdict(lambda: f"p{len(places)}")
    paths = [[places[x, y] for x, y in shapely.get_coordinates(line).tolist()] for line in lines]
    points = {node: point for point, node in places.items()}
    uses = Counter(node for path in paths for node, _ in groupby(path))
    junctions = {node for node, count in uses.items() if count > 1}
    cut = [list(stretches(path, points, junctions)) for path in paths]
    numbered = dict.fromkeys(node for own in cut for path in own for node in (path[0], path[-1]))
    names = {node: str(k) for k, node in enumerate(numbered, 1)}
    draft.nodes = {names.get(node, node): point for node, point in points.items()}
    draft.numbered_nodes = True
    pieces = {
        name: [
            replace(
                link,
                path=tuple(names.get(node, node) for node in path),
                via=tuple(points[node] for node in path[1:-1]),
                length=line_length(points[node] for node in path),
            )
            for path in own
        ]
        for (name, link), own in zip(draft.links.items(), cut, strict=True)
    }
    draft.count("changed", "lines cut where others meet them", sum(len(own) > 1 for own in cut))
    short = [draft.links[name] for name, own in pieces.items() if not own]
    draft.tally("dropped", "lines too short to have two ends", short)
    if join_crossings:
        draft.count("changed", "crossings made junctions, by --join-crossings", len(crossings))
    else:
        what = "crossings with no shared point, taken as bridges (see --join-crossings)"
        draft.count(
            "warning" if len(crossings) > len(junctions) / 10 else "assumed", what, len(crossings)
        )
    loose = shapely.points(np.reshape([points[n] for n in names if uses[n] == 1], (-1, 2)))
    misses = np.bincount(shapely.STRtree(lines).query(loose, "dwithin", NEAR_MISS)[0]) > 1
    what = (
        f"dead ends within {1000 * NEAR_MISS:g} m of another line, which they may be meant to join"
    )
    draft.count("warning", what, int(misses.sum()))
    return pieces


def _with_ends_joined(draft: Draft) -> Any:
    """The lines, with ends that nearly meet moved onto one of them."""
    drawn = [draft.line(link) for link in draft.links.values()]
    ends = np.array([(line[0], line[-1]) for line in drawn]).reshape(-1, 2)
    tree = KDTree(unique := np.unique(ends, axis=0))
    if tree.count_neighbors(tree, SNAP) > 100 * len(unique):
        raise InputError("most of its lines end within a metre of each other; check --crs")
    a, b = tree.query_pairs(SNAP, output_type="ndarray").T
    labels = connected_components(sparse.coo_array((a + 1, (a, b)), (len(unique),) * 2), False)[1]
    heads = np.unique(labels, return_index=True)[1][labels]
    joined = unique[heads[tree.query(ends)[1]]].reshape(-1, 2, 2)
    draft.count(
        "changed", "ends of lines moved by under a metre, to meet", len(unique) - len({*labels})
    )
    moved = ([a, *line[1:-1], b] for line, (a, b) in zip(drawn, joined, strict=True))
    return np.array(list(map(shapely.LineString, moved)))


def _crossings(lines: Any) -> Any:
    """The points at which two lines cross, where neither ends and they share no point."""
    a, b = shapely.STRtree(lines).query(lines, "crosses")
    a, b = lines[a[a < b]], lines[b[a < b]]
    points, pair = shapely.get_coordinates(shapely.intersection(a, b), return_index=True)
    at, (first, second) = shapely.points(points), (a[pair], b[pair])
    corners = [shapely.distance(at, shapely.extract_unique_points(own)) for own in (first, second)]
    ends = [shapely.distance(at, shapely.boundary(own)) for own in (first, second)]
    meet = (np.maximum(*corners) == 0) | (np.fmin(*ends) <= SNAP)
    return np.unique(points[~meet], axis=0)
