"""The whole import: read, tidy, add demand, and choose a resolution."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from stackair.errors import InputError, in_file
from stackair.io.networks import assembly, demand, gates, merging, pruning, resolution, tntp
from stackair.io.networks.draft import Draft
from stackair.io.networks.gmns import read_gmns
from stackair.io.networks.options import Options
from stackair.io.networks.osm import read_osm
from stackair.scenario.schema import FORMAT_VERSION, MAX_ROADS

OSM_SUFFIX = r"(\.osm(\.bz2|\.gz|\.pbf)?|\.pbf)$"
TOPICS = ("units", "kept", "dropped", "merged", "changed", "demand", "assumed")


class Imported(NamedTuple):
    data: dict[str, Any]  # in the shape of a scenario file
    notes: list[tuple[str, str]]  # topic and text


def convert(source: Path, options: Options) -> Imported:
    with in_file(source):
        name, draft = _read(source, options)
        inflows, outflows = _connect(draft, options)
    resolution.limit_diagrams(draft)
    domain = resolution.domain(draft)
    step = options.step or resolution.choose_step(draft, domain["mesh_size"], options.hours)
    resolution.lengthen(draft, step)
    draft.note("assumed", "roads start empty; vehicles that queue at an entry emit as they idle")
    draft.note("assumed", "exits have weight 0, so the travel cost is time spent alone")
    draft.note("assumed", "a steady west wind of 10 km/h; set air.wind to your own")
    data = {
        "version": FORMAT_VERSION,
        "name": name,
        "credit": draft.credit,
        **({"crs": draft.crs} if draft.crs else {}),
        "time": {"start": options.start, "horizon": options.hours, "step": step},
        "domain": domain,
        "air": {"wind": dict(assembly.WIND)},
        **assembly.network_tables(draft, step),
        **assembly.gate_tables(inflows, outflows),
    }
    return Imported(data, sorted(draft.notes, key=lambda note: TOPICS.index(note[0])))


def _read(source: Path, options: Options) -> tuple[str, Draft]:
    if not source.exists():
        raise InputError("no such file or folder")
    if source.is_dir():
        return source.resolve().name, read_gmns(source, options)
    if source.name.lower().endswith(tntp.SUFFIX):
        return source.name[: -len(tntp.SUFFIX)], tntp.read_tntp(source, options)
    if suffix := re.search(OSM_SUFFIX, source.name):
        return source.name[: suffix.start()], read_osm(source, options)
    raise InputError(
        "expected an OpenStreetMap file (.osm, .osm.bz2, .osm.pbf), "
        f"a GMNS folder, or a TNTP file named *{tntp.SUFFIX}"
    )


def _connect(draft: Draft, options: Options) -> tuple[demand.Rates, demand.Rates]:
    """Reduce the network to routes between zones, and return its inflows and exit capacities."""
    trips = None if draft.trips is None else demand.between_zones(draft, draft.trips)
    if trips is None and options.trip_hours:
        raise InputError("there is no trip table; give one with --trips", "--trip-hours")
    if not draft.zones:
        pruning.drop_fragments(draft)
        gates.zones_at_ends(draft)
    gates.close_zones(draft)
    origins, destinations = (
        {node for zone in zones for node in draft.zones[zone]}
        for zones in (map(set, zip(*trips, strict=True)) if trips else [set(draft.zones)] * 2)
    )
    pruning.drop_unusable(draft, origins, destinations)
    merging.merge_chains(draft)
    if len(draft.links) > MAX_ROADS:
        raise InputError(
            f"{len(draft.links):,} roads; the limit is {MAX_ROADS:,}. "
            "Keep fewer classes with --roads, or cut out a smaller area"
        )
    return demand.from_trips(draft, trips, options.trip_hours) if trips else demand.assumed(draft)
