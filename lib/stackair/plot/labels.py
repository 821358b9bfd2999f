"""Labels for roads, clear of each other and inside their axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from shapely.ops import substring

HALO = [withStroke(linewidth=2.2, foreground="white")]
FRAME = {"boxstyle": "round,pad=0.2", "fc": (1, 1, 1, 0.85), "ec": "0.7", "lw": 0.4}
PAD = 2.2  # points, around each label and its frame
FULL = 0.2  # of the axes: more labels than this would bury the map
TRIED = 1200  # places for each label
# What a place costs for each fault, as points of distance from the road.
ON_MARK, ON_ROAD, ADRIFT, MISLEADING = 25, 10, 8, 40


def label_lines(
    figure: Figure,
    lines: Sequence[Any],
    texts: Mapping[Any, Sequence[str]],
    marks: Mapping[Any, Sequence[Any]],
) -> None:
    """In each axes, a text for each line: on it, or else tied to it, and if possible off `marks`.

    The labels are measured, so the figure must be complete. It grows if they do not fit.
    """
    look = {"ha": "center", "va": "center", "size": 7, "path_effects": HALO, "zorder": 7}
    labels = {
        ax: [
            ax.text(0, 0, text, bbox=FRAME if "\n" in text else None, in_layout=False, **look)
            for text in own
        ]
        for ax, own in texts.items()
    }
    while True:
        figure.draw_without_rendering()
        ties = {ax: _arrange(ax, own, lines, marks.get(ax, [])) for ax, own in labels.items()}
        if None not in ties.values():
            break
        figure.set_size_inches(*1.2 * figure.get_size_inches())
    for ax, own_ties in ties.items():
        for tie in own_ties or ():
            style = {"color": "0.3", "lw": 0.5, "ms": 2, "markevery": [1], "zorder": 6}
            ax.plot(*tie.T, "o-", scalex=False, scaley=False, **style)


def _arrange(
    ax: Any, labels: Sequence[Text], lines: Sequence[Any], marks: Sequence[Any]
) -> list[Any] | None:
    """Move each label to its cheapest free place. Gives the ties, or None without room."""
    to_points = ax.figure.dpi_scale_trans.inverted().frozen().scale(72)
    on_page = ax.transData + to_points

    def box(artist: Any) -> Any:
        return artist.get_window_extent().transformed(to_points)

    roads, marked = (shapely.transform(part, on_page.transform) for part in (lines, marks))
    frame, sizes = box(ax), np.array([box(label).size for label in labels])
    if sizes.prod(axis=1).sum() > FULL * frame.size.prod():
        return None
    others = (text for text in ax.texts if text.get_text() and text not in labels)
    taken = [shapely.box(*box(text).padded(PAD).extents) for text in others]
    ties: list[Any] = []
    turn = np.arange(TRIED)
    spiral = frame.size.max() * (turn / TRIED) ** 1.5 * np.exp(2.4j * turn)
    for k in np.argsort(-sizes.prod(axis=1), kind="stable"):
        road, half = roads[k], sizes[k] / 2 + PAD
        stretch = substring(road, 0.25, 0.75, normalized=True)
        middle = road.interpolate(0.5, normalized=True).coords[0]
        places = middle + np.column_stack([spiral.real, spiral.imag])
        boxes = shapely.box(*(places - half).T, *(places + half).T)
        inside = ((places - half >= frame.min) & (places + half <= frame.max)).all(axis=1)
        free = inside & (_hits(boxes, taken) == 0)
        if not free.any():
            return None
        places, boxes = places[free], boxes[free]
        cores = shapely.box(*(places - half + 2 * PAD).T, *(places + half - 2 * PAD).T)
        centres, links = shapely.points(places), shapely.shortest_line(cores, stretch)
        away, loose = shapely.distance(centres, stretch), shapely.length(links) > 0
        nearest = shapely.distance(centres, shapely.multilinestrings(roads))
        cost = (
            away
            + 0.3 * np.linalg.norm(places - middle, axis=1)
            + ON_MARK * _hits(boxes, marked)
            + ON_ROAD * _hits(boxes, np.delete(roads, k))
            + ADRIFT * loose
            + MISLEADING * (nearest < away - 0.1) * np.where(loose, 0.25, 1)
            + MISLEADING * (_hits(links, taken) + _hits(boxes, ties))
        )
        best = np.argmin(cost)
        labels[k].set_position(on_page.inverted().transform(places[best]))
        taken.append(boxes[best])
        ties += [links[best]] * int(loose[best])
    return [on_page.inverted().transform(tie.coords) for tie in ties]


def _hits(shapes: Any, obstacles: Any) -> Any:
    """How many of the obstacles each shape touches."""
    touching, _ = shapely.STRtree(obstacles).query(shapes, "intersects")
    return np.bincount(touching, minlength=len(shapes))
