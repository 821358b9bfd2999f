"""The roads on which counts were made, by their position and direction. Lengths are in km."""

import re
from typing import NamedTuple

import numpy as np
import shapely

from stackair.importers.network.draft import Draft, Link
from stackair.importers.tables.units import COMPASS

REACH, SURE, AS_NEAR = 0.1, 0.03, 0.01  # to any road; to one beyond doubt; between two rivals
ALONG, OPPOSITE = 50, 150  # degrees off a road's heading: beyond doubt, and of its other direction
_SIDES = {"north|nord": "n", "south|s[uü]e?d": "s", "west|ouest": "w", "east|ost|est": "e"}
_BOTH = re.compile("|both(ways|directions)?|(two|2)way|all|total|combined|c|ns|sn|ew|we")


class Match(NamedTuple):
    roads: tuple[str, ...]  # whose vehicles add up to the count; none if no road is near
    distance: float | None
    doubt: str


def is_both(direction: str) -> bool:
    return bool(_BOTH.fullmatch(_letters(direction)))


def bearing(direction: str, numbers: bool) -> float | None:
    """Degrees from north towards which traffic goes: for `NE`, `Southbound` or any `numbers`."""
    if numbers and re.fullmatch(r"\d{1,3}(\.\d+)?°?", direction):
        return value if (value := float(direction.rstrip("°"))) <= 360 else None
    return COMPASS.get(_letters(direction))


def _letters(direction: str) -> str:
    text = re.sub(r"[\W_]|bound|wards?", "", direction.lower())
    for words, letter in _SIDES.items():
        text = re.sub(words, letter, text)
    return re.sub(r"(?<=[nsew])b", "", text)


class Matcher:
    def __init__(self, draft: Draft) -> None:
        real = {k: link for k, link in draft.links.items() if not draft.is_connector(link)}
        self.names, self.links = list(real), list(real.values())
        self.lines = draft.shapes(self.links)
        self.tree, self.paths = shapely.STRtree(self.lines), {link.path for link in self.links}

    def match(self, point: shapely.Point, towards: float | None, both: bool) -> Match:
        """Without a direction, a count is of all that the road has. It may insist on `both`."""
        near = np.sort(self.tree.query(point, "dwithin", REACH))
        if not len(near):
            return Match((), None, f"no road lies within {1000 * REACH:g} m")
        gaps, headings = shapely.distance(point, self.lines[near]), self._headings(near, point)
        off = _apart(headings, headings[gaps.argmin()] if towards is None else towards)
        if off.min() >= 90:
            return Match((), float(gaps.min()), "no road near it runs that way")
        # A metre counts as much as a degree, so that a junction's other arms do not win.
        best = (gaps + np.where(off < 90, 1e-3 * np.maximum(off - ALONG / 2, 0), np.inf)).argmin()
        turned = _apart(headings, headings[best])
        back = self._ways_back(near, gaps, best, turned) if towards is None else []
        alike = [k for k in back if _street(self.links[near[k]]) == _street(self.links[near[best]])]
        chosen = [best, *(alike or back * both)[:1]]
        # A link that was doubled, to keep a turn restriction, shares its traffic.
        paths = {self.links[near[k]].path for k in chosen}
        same = np.array([self.links[k].path in paths for k in near])
        rivals = ~same & (turned < (OPPOSITE if towards is None else ALONG))
        across = (turned >= ALONG) & (turned < OPPOSITE)
        doubts = {
            "it is far from the road": gaps[best] > SURE,
            f"the road runs {off[best]:.0f}° off that direction": off[best] > ALONG,
            "only one direction was found": towards is None and not chosen[1:] and (both or back),
            "its other direction is on another street": chosen[1:] and not alike,
            "another road is about as near": (gaps[rivals] < gaps[best] + AS_NEAR).any(),
            "a nearer road runs another way": (gaps[across] < gaps[best] - AS_NEAR).any(),
        }
        roads = tuple(self.names[k] for k in near[same])
        return Match(roads, float(gaps[best]), "; ".join(filter(doubts.get, doubts)))

    def _ways_back(
        self, near: np.ndarray, gaps: np.ndarray, best: np.intp, turned: np.ndarray
    ) -> list[np.intp]:
        """The road's own other direction. If it has none, any one-way roads beside it."""
        own, found = self.links[near[best]], []
        for k in (k for k in np.argsort(gaps, kind="stable") if turned[k] >= OPPOSITE):
            other = self.links[near[k]]
            if own.path[::-1] == other.path or abs(gaps[k] - gaps[best]) < 1e-6:
                return [k]
            one_way = not {own.path[::-1], other.path[::-1]} & self.paths
            found += [k] * (one_way and other.kind == own.kind)
        return found

    def _headings(self, near: np.ndarray, point: shapely.Point) -> np.ndarray:
        lines = self.lines[near]
        at = shapely.line_locate_point(lines, point)
        before, after = (
            shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(at + k, 0)))
            for k in (-AS_NEAR, AS_NEAR)
        )
        return np.degrees(np.arctan2(*(after - before).T))


def _street(link: Link) -> list[str]:
    """`I-81 North` is the same street as `I-81 SB`."""
    return [word for word in link.name.lower().split() if bearing(word, False) is None]


def _apart(headings: np.ndarray, other: float) -> np.ndarray:
    return np.abs((headings - other + 180) % 360 - 180)
