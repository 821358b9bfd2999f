"""Where each site's exhaust is released: on straight pieces of road.

A queue has no place of its own, and a stub, such as a zone's connector, hardly any. All their
exhaust at one point would make a false hot spot, so it goes onto the roads that lead away.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from stackair.air.plumes import Pieces
from stackair.arrays import Floats
from stackair.scenario.record import Point
from stackair.scenario.sites import Sites

QUEUE = 0.2  # km of road


def pieces_of(sites: Sites) -> Pieces:
    return joined(list(_parts(sites)))


def at_points(points: Floats, first: int) -> Pieces:
    """Further sites, numbered from `first`."""
    return Pieces(points, points, first + np.arange(len(points)), np.ones(len(points)))


def joined(parts: list[Pieces]) -> Pieces:
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _parts(sites: Sites) -> Iterator[Pieces]:
    leaving: defaultdict[Point, list[Floats]] = defaultdict(list)
    for name, line in sites.lines.items():
        if name not in sites.stubs:
            leaving[line[0]].append(np.array(line))
            leaving[line[-1]].append(np.array(line[::-1]))

    def around(stub: str) -> list[Floats]:
        line = sites.lines[stub]
        return leaving[line[0]] + leaving[line[-1]] or [np.array(line)]

    site = 0
    for name, line in sites.lines.items():
        cells = len(sites.cells[name])
        if name in sites.stubs:
            yield from (_starts(around(name), sites.stubs[name], site + k) for k in range(cells))
        else:
            yield _cut(np.array(line), np.inf, cells, site)
        site += cells
    for k, name in enumerate(sites.entries):
        lines = around(name) if name in sites.stubs else [np.array(sites.lines[name])]
        yield _starts(lines, QUEUE, site + k)


def _starts(lines: list[Floats], length: float, site: int) -> Pieces:
    """One site, on the first `length` of each of these lines."""
    pieces = joined([_cut(line, length, 1, site) for line in lines])
    sizes = np.linalg.norm(pieces.end - pieces.start, axis=1) + 1e-12
    return pieces._replace(share=sizes / sizes.sum())


def _cut(corners: Floats, length: float, cells: int, first: int) -> Pieces:
    """Equal cells on at most that much of a line, cut again where it bends."""
    reach = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
    bends = cells * reach / (min(reach[-1], length) or 1)
    cuts = np.union1d(np.minimum(bends, cells), np.arange(cells + 1))  # in cells
    ends = np.column_stack([np.interp(cuts, bends, axis) for axis in corners.T])
    return Pieces(ends[:-1], ends[1:], first + cuts[:-1].astype(np.int64), np.diff(cuts))
