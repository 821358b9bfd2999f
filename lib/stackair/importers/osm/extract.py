"""The ways, turn restrictions and buildings in an OpenStreetMap file."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, starmap
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import KeyFilter
from osmium.geom import haversine_distance

from stackair.base.errors import InputError
from stackair.importers.network.draft import Point
from stackair.importers.osm import tags as osm_tags
from stackair.importers.osm.buildings import BuildingParts
from stackair.importers.osm.formats import Source, source_of

DISTRICTS = ("suburb", "quarter", "neighbourhood", "borough", "village", "hamlet")


@dataclass(frozen=True)
class Restriction:
    kind: str  # empty if it does not always bind a car
    members: tuple[tuple[str, str, int], ...]  # role, type, id

    def ids(self, role: str, kind: str) -> list[int]:
        return [ref for *what, ref in self.members if what == [role, kind]]


@dataclass
class Extract:
    ways: dict[int, tuple[list[int], dict[str, str]]] = field(default_factory=dict)
    places: dict[int, Point] = field(default_factory=dict)  # longitude, latitude
    restrictions: list[Restriction] = field(default_factory=list)
    lights: dict[int, dict[str, str]] = field(default_factory=dict)  # their tags, by node
    districts: list[tuple[str, Point]] = field(default_factory=list)
    barriers: set[int] = field(default_factory=set)  # nodes that stop a car
    other_ways: list[float] = field(default_factory=list)  # their lengths in km
    deleted_ways: int = 0
    buildings: BuildingParts | None = None  # if they are wanted


def read_extract(path: Path, classes: Collection[str], buildings: bool) -> Extract:
    try:
        source, extract = source_of(path), Extract(buildings=BuildingParts() if buildings else None)
        _read_ways(source, extract, classes)
        _read_nodes(source, extract)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not a readable OpenStreetMap file: {error}", file=path) from None
    return extract


def _items(source: Source, kinds: Any, *filters: Any) -> Iterator[Any]:
    items = osmium.FileProcessor(source.open(), kinds)
    for own in filters:
        items = items.with_filter(own)
    return (item for item in items if (item.type_str(), item.id) not in source.deleted)


def _read_ways(source: Source, extract: Extract, classes: Collection[str]) -> None:
    # Nodes get a pass of their own, since Overpass may write them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(source.open(), osmium.osm.NODE) as reader:
        if reader.header().has_multiple_object_versions:
            raise InputError("holds the map's history; cut out one date with `osmium time-filter`")
        osmium.apply(reader, locations)
    kinds = osmium.osm.WAY | osmium.osm.RELATION
    keys, buildings = ["highway", "type"], extract.buildings
    for item in _items(source, kinds, KeyFilter(*keys, *["building"] * bool(buildings)), locations):
        tags = dict(item.tags)
        if buildings:
            buildings.add(item, tags)
        if item.is_relation():
            if tags.get("type", "").startswith("restriction"):
                members = tuple((m.role, m.type, m.ref) for m in item.members)
                extract.restrictions.append(Restriction(osm_tags.restriction(tags), members))
        elif tags.get("highway", "").removesuffix("_link") in classes:
            extract.ways[item.id] = [node.ref for node in item.nodes], tags
            extract.places |= {n.ref: (n.lon, n.lat) for n in item.nodes if n.location.valid()}
        elif "highway" in tags:
            placed = [node.location for node in item.nodes if node.location.valid()]
            extract.other_ways.append(sum(starmap(haversine_distance, pairwise(placed))) / 1000)
    if buildings and (rings := buildings.missing()):
        for way in _items(source, osmium.osm.WAY, locations):
            if way.id in rings:
                buildings.add_line(way)
    extract.deleted_ways = sum(kind == "w" for kind, _ in source.deleted)


def _read_nodes(source: Source, extract: Extract) -> None:
    for node in _items(source, osmium.osm.NODE, KeyFilter("highway", "barrier", "place")):
        tags = dict(node.tags)
        if tags.get("highway") == "traffic_signals":
            extract.lights[node.id] = tags
        if "barrier" in tags and osm_tags.blocks(tags):
            extract.barriers.add(node.id)
        if tags.get("place") in DISTRICTS and tags.get("name") and node.location.valid():
            extract.districts.append((tags["name"], (node.lon, node.lat)))
    missing = {ref for refs, _ in extract.ways.values() for ref in refs} - extract.places.keys()
    # Editors number new nodes below zero, and osmium's index leaves those out.
    if any(ref < 0 for ref in missing):
        nodes = _items(source, osmium.osm.NODE)
        extract.places |= {
            n.id: (n.lon, n.lat) for n in nodes if n.id in missing and n.location.valid()
        }
    # Overpass may give each way its own positions, and then even leave out the nodes' ids.
    numbers: dict[Point, int] = {}
    for way in _items(source, osmium.osm.WAY, KeyFilter("highway")) if missing else ():
        for k, node in enumerate(way.nodes if way.id in extract.ways else ()):
            if node.location.valid():
                ref = node.ref or numbers.setdefault((node.lon, node.lat), -1 - len(numbers))
                extract.ways[way.id][0][k], extract.places[ref] = ref, (node.lon, node.lat)
    for kind, ref in source.deleted:
        if kind == "n":
            extract.places.pop(ref, None)
