"""The ways and turn restrictions in an OpenStreetMap file."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import KeyFilter, TagFilter

from stackair.errors import InputError
from stackair.io.networks import osm_tags
from stackair.io.networks.draft import Point

LIGHTS = "highway", "traffic_signals"


@dataclass(frozen=True)
class Restriction:
    kind: str
    members: tuple[tuple[str, str, int], ...]  # role, type, id

    def ids(self, role: str, kind: str) -> list[int]:
        return [ref for *what, ref in self.members if what == [role, kind]]


@dataclass
class Extract:
    ways: dict[int, tuple[list[int], dict[str, str]]] = field(default_factory=dict)
    places: dict[int, Point] = field(default_factory=dict)  # longitude, latitude
    restrictions: list[Restriction] = field(default_factory=list)
    lights: set[int] = field(default_factory=set)  # nodes with traffic signals
    other_ways: int = 0


def read_extract(path: Path, classes: Collection[str]) -> Extract:
    try:
        return _read(path, classes)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not a readable OpenStreetMap file: {error}", file=path) from None


def _read(path: Path, classes: Collection[str]) -> Extract:
    # Absolute, because osmium takes some relative names for addresses or for standard input.
    path = path.absolute()
    # Nodes get a pass of their own, since Overpass may write them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(path, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    extract = Extract()
    items: Any = osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION)
    for item in items.with_filter(KeyFilter("highway", "type")).with_filter(locations):
        tags = dict(item.tags)
        if item.is_relation():
            if kind := osm_tags.restriction(tags):
                members = tuple((m.role, m.type, m.ref) for m in item.members)
                extract.restrictions.append(Restriction(kind, members))
        elif osm_tags.road_class(tags) in classes:
            extract.ways[item.id] = [node.ref for node in item.nodes], tags
            extract.places |= {n.ref: (n.lon, n.lat) for n in item.nodes if n.location.valid()}
        else:
            extract.other_ways += "highway" in tags
    lit = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(TagFilter(LIGHTS))
    extract.lights = {node.id for node in lit}
    # Editors number new nodes below zero, and osmium's index leaves those out.
    if drawn := {ref for refs, _ in extract.ways.values() for ref in refs if ref < 0}:
        nodes: Any = osmium.FileProcessor(path, osmium.osm.NODE)
        extract.places |= {
            n.id: (n.lon, n.lat) for n in nodes if n.id in drawn and n.location.valid()
        }
    return extract
