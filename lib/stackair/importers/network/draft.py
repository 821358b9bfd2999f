"""The network that a reader starts and the later stages edit. Units: km, h, vehicles."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean
from typing import Any, Self

import numpy as np
import shapely

from stackair.base.naming import unused
from stackair.importers.places.buildings import Footprints

Point = tuple[float, float]
Turn = tuple[str, str]
Trips = dict[tuple[str, str], float]  # by origin and destination zone

SPEED = 50.0  # where the source gives none
LANE_CAPACITY = 1800.0  # likewise
JAM_DENSITY = 140.0  # a vehicle every 7 m of lane
LARGE = 0.1  # the share from which a loss gets a warning


@dataclass(frozen=True)
class Link:
    """One direction of a road."""

    path: tuple[str, ...]  # the source's nodes along it, which tell a U-turn from a parallel street
    via: tuple[Point, ...] = ()
    length: float = 0.0  # 0 until it is known
    speed: float = SPEED
    lanes: float = 1.0
    capacity: float = LANE_CAPACITY  # over all lanes
    name: str = ""
    kind: str = ""  # its class in the source, in lower case
    connector: bool = False  # one of the source's, between a zone and the roads
    added: bool = False  # a zone's connector that is not in the source

    @property
    def source(self) -> str:
        return self.path[0]

    @property
    def target(self) -> str:
        return self.path[-1]

    def backwards(self) -> Self:
        return replace(self, path=self.path[::-1], via=self.via[::-1])


@dataclass
class Draft:
    credit: str
    nodes: dict[str, Point] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    crs: str | None = None
    system: Any = 1.0  # of the source's coordinates: their CRS, or the km in their unit
    footprints: Footprints | None = None  # the source's own buildings, in those coordinates
    forbidden: set[Turn] = field(default_factory=set)
    u_turns: set[Turn] = field(default_factory=set)  # that the source allows in so many words
    zones: dict[str, list[str]] = field(default_factory=dict)  # the nodes of each
    closed: set[str] = field(default_factory=set)  # nodes that traffic may not pass through
    trips: Trips | None = None
    trip_hours: float | None = None  # that they cover, if their table says
    lights: set[str] = field(default_factory=set)  # nodes with traffic signals
    unlit: set[tuple[str, str]] = field(default_factory=set)  # a light, and a node at its back
    edge: set[str] = field(default_factory=set)  # zones that stand for what lies off the map
    centroids: set[str] = field(default_factory=set)  # closed nodes that are on no street
    inner: set[str] = field(default_factory=set)  # the nodes among which we spread a zone
    districts: list[tuple[str, Point]] = field(default_factory=list)  # in the source's coordinates
    numbered_nodes: bool = False  # whether the import gave them their ids
    numbered_links: set[str] = field(default_factory=set)  # those whose id is only their row
    merged: dict[str, str] = field(default_factory=dict)  # the link that each was joined to
    dropped: dict[str, Link] = field(default_factory=dict)
    notes: list[tuple[str, str]] = field(default_factory=list)
    guessed: set[str] = field(default_factory=set)  # names of scenario.assumptions.INPUTS

    def note(self, topic: str, text: str) -> None:
        self.notes.append((topic, text))

    def count(self, topic: str, what: str, number: float) -> None:
        """Note how often something happened, unless it never did."""
        if number:
            self.note(topic, f"{what}: {number:,.0f}")

    def lost(self, what: str, before: Trips, after: Trips) -> None:
        """Note the trips that a table has lost, if any."""
        self.lose(what, sum(before.values()) - sum(after.values()), sum(before.values()))

    def lose(self, what: str, gone: float, whole: float) -> None:
        """Note a part of the trips as dropped, and warn if it is large."""
        if gone > 1e-9 * whole:
            self.note("dropped", f"{what}: {amount(gone)} ({percent(gone, whole)})")
        if gone > LARGE * whole:
            self.note("warning", f"{percent(gone, whole)} of the demand is dropped as {what}")

    def tally(self, topic: str, what: str, links: Collection[Link]) -> None:
        """Note how many links something happened to, and their length, unless it never did."""
        if links:
            self.note(topic, f"{what}: {len(links):,} ({sum(k.length for k in links):,.2f} km)")

    def add(self, name: str, link: Link) -> str:
        """Add a link under `name`, or under a variant if that is taken."""
        name = unused(name, self.links)
        self.links[name] = link
        return name

    def drop(self, names: Iterable[str], what: str) -> None:
        gone = {name: self.links.pop(name) for name in sorted(names)}
        self.dropped |= gone
        self.tally("dropped", what, gone.values())

    def supply(self) -> float:
        """The capacity-km of the source's links, which is never quite 0."""
        own = (link for link in self.links.values() if not link.added)
        return max(sum(link.capacity * link.length for link in own), 1e-9)

    def line(self, link: Link) -> tuple[Point, ...]:
        return (self.nodes[link.source], *link.via, self.nodes[link.target])

    def shapes(self, links: Iterable[Link]) -> Any:
        """Their lines, as an array for shapely."""
        return np.array([shapely.LineString(self.line(link)) for link in links], object)

    def merged_into(self, name: str) -> str:
        """The link that this one is now part of, which may be itself."""
        while name in self.merged:
            name = self.merged[name]
        return name

    def is_connector(self, link: Link) -> bool:
        return (
            link.added
            or link.connector
            or not self.centroids.isdisjoint((link.source, link.target))
        )

    def streets(self) -> list[Link]:
        """The links that are no connectors, or else those of the source."""
        own = [link for link in self.links.values() if not link.added]
        return [link for link in own if not self.is_connector(link)] or own

    def is_back(self, name: str, onto: str) -> bool:
        return self.links[name].path[-2] == self.links[onto].path[1]

    def middles(self) -> dict[str, Point]:
        """Of each zone."""
        return {
            zone: (fmean(self.nodes[n][0] for n in nodes), fmean(self.nodes[n][1] for n in nodes))
            for zone, nodes in self.zones.items()
        }

    def used_nodes(self) -> dict[str, Point]:
        ends = (node for link in self.links.values() for node in (link.source, link.target))
        return {node: self.nodes[node] for node in ends}

    def hull(self) -> shapely.Geometry:
        return shapely.multipoints(list(self.used_nodes().values())).convex_hull

    def incidence(self) -> tuple[defaultdict[str, list[str]], defaultdict[str, list[str]]]:
        """The links that arrive at each node, and those that leave it."""
        arriving, leaving = defaultdict(list), defaultdict(list)
        for name, link in self.links.items():
            arriving[link.target].append(name)
            leaving[link.source].append(name)
        return arriving, leaving


def amount(number: float) -> str:
    return f"{number:,.0f}" if number >= 10 else f"{number:.2g}"


def percent(part: float, whole: float) -> str:
    return f"{amount(100 * part / whole)}%"


def line_length(points: Iterable[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(points))
