"""OpenStreetMap ways as links between junctions."""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import pyproj

from stackair.base.errors import InputError
from stackair.importers.links.classes import CLASSES, chosen
from stackair.importers.links.lines import BACKWARD, BOTH, FORWARD, Line, place
from stackair.importers.links.noding import stretches
from stackair.importers.links.roads import make_roads
from stackair.importers.links.units import Declared
from stackair.importers.network.draft import Draft, Link
from stackair.importers.network.options import Options
from stackair.importers.network.trips import add_node_trips, read_trips
from stackair.importers.osm import tags as osm_tags
from stackair.importers.osm import turns as osm_turns
from stackair.importers.osm.extract import Extract, read_extract
from stackair.importers.places.plane import LON_LAT
from stackair.importers.tables.roles import some

CREDIT = "© OpenStreetMap contributors, ODbL"
Origins = dict[str, tuple[int, str]]  # the way and the direction that each line came from


def read_osm(path: Path, options: Options) -> Draft:
    classes, city = chosen(options.roads, CLASSES), options.model == "city"
    extract = read_extract(path, classes, city and not options.buildings)
    draft = Draft(CREDIT, nodes={str(ref): point for ref, point in extract.places.items()})
    draft.footprints = extract.buildings.footprints() if extract.buildings else None
    draft.districts = extract.districts if city else []
    draft.note("kept", f"road classes {', '.join(classes)}")
    if others := extract.other_ways:
        draft.note("dropped", f"ways of other classes: {len(others):,} ({sum(others):,.2f} km)")
    draft.count("dropped", "ways that the file marks as deleted", extract.deleted_ways)
    if options.trips:
        table = read_trips(draft, options.trips, options)
        add_node_trips(draft, table, draft.nodes, "a node on the chosen roads", options)
    lines, origins = _lines(draft, extract)
    if not any(line.ways for line in lines.values()):
        raise InputError(f"holds no roads for cars of the classes {', '.join(classes)}")
    tagged = {name: (extract.ways[way][1], direction) for name, (way, direction) in origins.items()}
    bars = Counter(osm_tags.closure(*tagged[k]) for k, line in lines.items() if not line.ways)
    closed = f"links closed to through traffic by {some(tag for tag, _ in bars.most_common())}"
    draft, _ = place(draft, lines, options, Declared(pyproj.CRS(LON_LAT)), closed)
    make_roads(draft, lines, lambda name, _: osm_tags.stated(*tagged[name]))
    if city:
        _add_lights(draft, extract, origins)
    osm_turns.restrict(draft, extract, {name: way for name, (way, _) in origins.items()})
    return draft


def _lines(draft: Draft, extract: Extract) -> tuple[dict[str, Line], Origins]:
    """One for each direction, since tags may close either."""
    ways = dict(sorted(extract.ways.items()))
    driven = [refs for refs, tags in ways.values() if osm_tags.directions(tags)]
    uses = Counter(str(ref) for refs in driven for ref in refs)
    junctions = {node for node, count in uses.items() if count > 1} | draft.zones.keys()
    junctions |= set(map(str, extract.barriers))
    lines, origins = {}, {}
    for way, (refs, tags) in ways.items():
        street = tags.get("name") or tags.get("ref", "")
        for number, path in enumerate(stretches(map(str, refs), draft.nodes, junctions), 1):
            via = tuple(draft.nodes[node] for node in path)
            link = Link(path, via, name=street, kind=tags["highway"])
            for direction in osm_tags.ways_of(tags) or (FORWARD,):
                back = direction == BACKWARD
                name = f"w{way}-{number}{'r' * back}"
                ways_open = () if osm_tags.closure(tags, direction) else (FORWARD,)
                lines[name] = Line(link.backwards() if back else link, ways_open, for_cars=True)
                origins[name] = way, direction
    cut = sum(any(ref not in extract.places for ref in refs) for refs in driven)
    what = f"ways of {len(driven):,} that are cut where their nodes are missing from the file"
    draft.count("warning" if 2 * cut > len(driven) else "changed", what, cut)
    return lines, origins


def _add_lights(draft: Draft, extract: Extract, origins: Origins) -> None:
    lights = {str(ref): tags for ref, tags in extract.lights.items() if ref in extract.places}
    draft.lights = {node for node, tags in lights.items() if osm_tags.shares_time(tags)}
    others = [tags["traffic_signals"] for node, tags in lights.items() if node not in draft.lights]
    draft.count("dropped", f"lights that share no junction's time ({some(others)})", len(others))
    for name, link in draft.links.items():
        for node, onward in pairwise(link.path):
            tags = lights.get(node, {})
            faced = tags.get("traffic_signals:direction") or tags.get("direction")
            if faced in BOTH and faced != origins[name][1]:
                draft.unlit.add((node, onward))
