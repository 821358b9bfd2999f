"""OpenStreetMap ways as links between junctions."""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import pyproj

from stackair.errors import InputError
from stackair.io.networks import osm_tags, projection
from stackair.io.networks.draft import Draft, Link, line_length
from stackair.io.networks.options import Options
from stackair.io.networks.osm_file import Extract, read_extract
from stackair.io.networks.trips import read_trips, zones_of

CREDIT = "© OpenStreetMap contributors, ODbL"


def read_osm(path: Path, options: Options) -> Draft:
    if options.crs or options.length_unit or options.speed_unit:
        raise InputError("--crs, --length-unit and --speed-unit do not apply to OpenStreetMap")
    classes = osm_tags.chosen_classes(options.roads)
    extract = read_extract(path, classes)
    draft = Draft(CREDIT, nodes={str(ref): place for ref, place in extract.places.items()})
    draft.lights = {str(ref) for ref in extract.lights & extract.places.keys()}
    draft.note("kept", f"road classes {', '.join(classes)}")
    draft.count("dropped", "ways of other classes", extract.other_ways)
    if options.trips:
        draft.trips = read_trips(options.trips, draft.nodes, "a node on the chosen roads")
        draft.zones = {zone: [zone] for zone in zones_of(draft.trips)}
    ways = _add_links(draft, extract)
    if not draft.links:
        raise InputError(f"holds no roads for cars of the classes {', '.join(classes)}")
    _restrict(draft, extract, ways)
    draft = projection.projected(draft, pyproj.CRS(projection.LON_LAT))
    projection.check_reach(draft)
    draft.note("units", f"projected to {draft.crs}; lengths are measured on the map")
    for name, link in draft.links.items():
        draft.links[name] = replace(link, length=line_length(draft.line(link)))
    return draft


def _add_links(draft: Draft, extract: Extract) -> dict[str, int]:
    """Returns the way that each link came from."""
    ways = {k: way for k, way in sorted(extract.ways.items()) if osm_tags.directions(way[1])}
    uses = Counter(str(ref) for refs, _ in ways.values() for ref in refs)
    junctions = {node for node, count in uses.items() if count > 1} | draft.zones.keys()
    origin, no_speed, no_lanes = {}, set(), set()
    for way, (refs, tags) in ways.items():
        usual = osm_tags.typical(tags)
        for number, path in enumerate(_pieces(refs, draft.nodes, junctions), 1):
            for direction in osm_tags.directions(tags):
                speed, lanes = osm_tags.speed(tags, direction), osm_tags.lanes(tags, direction)
                if not speed:
                    no_speed.add(way)
                if not lanes:
                    no_lanes.add(way)
                link = Link(
                    path,
                    via=tuple(draft.nodes[node] for node in path[1:-1]),
                    speed=speed or usual.speed,
                    lanes=lanes or usual.lanes,
                    capacity=(lanes or usual.lanes) * usual.capacity,
                    name=tags.get("name") or tags.get("ref", ""),
                )
                name = f"w{way}-{number}"
                if direction == "backward":
                    name, link = f"{name}r", link.backwards()
                origin[draft.add(name, link)] = way
    cut = sum(any(ref not in extract.places for ref in refs) for refs, _ in ways.values())
    draft.count("dropped", "ways closed to cars, or reversible", len(extract.ways) - len(ways))
    draft.count("changed", "ways cut where their nodes are missing from the file", cut)
    draft.count("assumed", "ways with no speed limit, given their class's", len(no_speed))
    draft.count("assumed", "ways with no lane count, given their class's", len(no_lanes))
    draft.note("assumed", "capacities by road class")
    return origin


def _pieces(
    refs: list[int], known: Container[str], junctions: Container[str]
) -> Iterator[tuple[str, ...]]:
    """The stretches of a way between junctions, without bridging a missing node."""
    nodes = (str(ref) for ref, _ in groupby(refs))
    for present, group in groupby(nodes, lambda node: node in known):
        run = tuple(group)
        if not present or len(run) < 2:
            continue
        inner = (i for i in range(1, len(run) - 1) if run[i] in junctions)
        for first, last in pairwise([0, *inner, len(run) - 1]):
            # A loop is cut in two, since a road that ends at its start would feed itself.
            ends = [first, (first + last) // 2, last] if run[first] == run[last] else [first, last]
            yield from (run[a : b + 1] for a, b in pairwise(ends))


def _restrict(draft: Draft, extract: Extract, way_of: dict[str, int]) -> None:
    arriving, leaving = draft.incidence()
    applied = skipped = 0
    for rule in extract.restrictions:
        before, after, via = rule.ids("from", "w"), rule.ids("to", "w"), rule.ids("via", "n")
        if not any(way in extract.ways for way in before):
            continue
        node = str(via[0]) if len(via) == 1 else ""
        named = [
            (name, onto)
            for name in arriving[node]
            for onto in leaving[node]
            if way_of[name] in before and way_of[onto] in after
            # From a way onto itself, the rule is about turning back or going on, never both.
            if way_of[name] != way_of[onto]
            or draft.links[name].is_undone_by(draft.links[onto]) == ("u_turn" in rule.kind)
        ]
        if named and rule.kind.startswith("no_"):
            draft.forbidden.update(named)
        elif named and rule.kind.startswith("only_"):
            draft.forbidden |= {(k, onto) for k, _ in named for onto in leaving[node]} - set(named)
        else:
            skipped += 1
            continue
        applied += 1
    draft.count("kept", "turn restrictions", applied)
    draft.count("dropped", "turn restrictions through a way, or onto a road not kept", skipped)
