"""Street names on the map: for each degree of zoom, those that have room."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from stackair.base.arrays import Floats
from stackair.importers.tables.text import printable
from stackair.report.page.canvas import SIDE, Canvas
from stackair.scenario.scenario import Scenario

LETTER, HEIGHT, AGAIN = 6.6, 11, 420  # pixels: of a letter, and before a name is repeated
NARROWEST, ZOOM = 300, 1.6  # the pixels of the whole map at the first degree; from one to the next
FINEST = 0.0007  # km to a pixel
LONGEST, FEW = 40, 60  # letters; stretches, up to which an id will do for a name


class Label(NamedTuple):
    text: str
    x: int
    y: int
    degrees: int


def street_names(
    scenario: Scenario, canvas: Canvas, first: Sequence[str], traffic: Floats
) -> dict[float, list[Label]]:
    """By the most units to a pixel at which they do not overlap.

    The streets that come `first` have a name even if they are short. The busiest follow.
    """
    ids, roads = list(scenario.roads), list(scenario.roads.values())
    lines, weights = defaultdict(list), defaultdict[str, float](float)
    by_id = len(canvas.stretches) <= FEW and not any(road.name for road in roads)
    for one, vehicles in zip(canvas.stretches, traffic, strict=True):
        own = [roads[k].name or ids[k] for k in one.roads]
        name = next((k for k in first if k in own), roads[one.roads[0]].name or own[0] * by_id)
        if name and (line := shapely.LineString(one.points)).length:
            lines[name].append(line)
            weights[name] += line.length * (1 + vehicles)
    order = dict.fromkeys(k for k in (*first, *sorted(lines, key=weights.__getitem__)[::-1]))
    streets = {
        name: sorted(
            shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines[name]))),
            key=lambda line: -line.length,
        )
        for name in order
        if name in lines
    }
    found, pixel = dict[float, list[Label]](), SIDE / NARROWEST
    while len(found) < 4 or (pixel > FINEST * canvas.per_km and len(found) < 9):
        found[round(pixel, 2)] = [*_placed(streets, first, pixel)]
        pixel /= ZOOM
    return found


def _placed(
    streets: dict[str, list[shapely.LineString]], first: Sequence[str], pixel: float
) -> Iterator[Label]:
    taken: set[tuple[int, int]] = set()  # squares of a letter's height
    for name, parts in streets.items():
        text = printable(name if len(name) <= LONGEST else f"{name[: LONGEST - 1]}…")
        length, placed = LETTER * len(text) * pixel, list[Floats]()
        for line in parts:
            if line.length < 0.8 * length and (placed or name not in first):
                break
            for middle, way in _places(line, length):
                if any(math.dist(middle, other) < AGAIN * pixel for other in placed):
                    continue
                along = np.outer(np.linspace(-length / 2, length / 2, len(text) + 1), way)
                above = 0.8 * HEIGHT * pixel * np.array([way[1], -way[0]])
                squares = ((middle + above + along) // (HEIGHT * pixel)).astype(int).tolist()
                if taken.isdisjoint(map(tuple, squares)):
                    near = (-1, 0, 1)
                    taken |= {(x + i, y + j) for x, y in squares for i in near for j in near}
                    placed.append(middle)
                    degrees = math.degrees(math.atan2(way[1], way[0]))
                    yield Label(text, round(middle[0]), round(middle[1]), round(degrees))


def _places(line: shapely.LineString, length: float) -> Iterator[tuple[Floats, Floats]]:
    """Where the line is nearly straight, from its middle outwards. Each runs left to right."""
    reach = min(length, line.length) / 2
    count = int((line.length / 2 - reach) / (0.6 * length))
    steps = np.array(sorted(range(-count, count + 1), key=abs))
    at = line.length / 2 + 0.6 * length * steps[:, None] + [-reach, 0, reach]
    points = shapely.get_coordinates(shapely.line_interpolate_point(line, at.clip(0)))
    for start, middle, end in points.reshape(-1, 3, 2):
        if (chord := math.dist(start, end)) > 1.8 * reach:
            yield (
                (start + 2 * middle + end) / 4,
                (end - start) / chord * np.sign(end[0] - start[0] or 1),
            )
