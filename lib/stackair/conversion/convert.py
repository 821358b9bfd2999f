"""The whole import: read, tidy, add demand, and choose a resolution."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from stackair.base.errors import InputError, in_file
from stackair.conversion import city_air, year
from stackair.importers.counts.rates import read_road_counts
from stackair.importers.network import (
    assembly,
    demand,
    gates,
    merging,
    pruning,
    resolution,
    totals,
)
from stackair.importers.network.draft import Draft, Trips
from stackair.importers.network.files import beside
from stackair.importers.network.options import HOURS, Options
from stackair.importers.network.trips import UnplacedError
from stackair.importers.sources import read_source
from stackair.importers.tables.layers import LAYER_SUFFIXES
from stackair.importers.trips.files import CHOICES
from stackair.importers.zones.files import has_people
from stackair.importers.zones.zoning import Zoning, zone
from stackair.scenario.excerpt import Frame
from stackair.scenario.schema import FORMAT_VERSION, MAX_ROADS

TOPICS = (
    "units",
    "kept",
    "dropped",
    "merged",
    "changed",
    "demand",
    "fitted",
    "assumed",
    "totals",
    "warning",
)


class Imported(NamedTuple):
    data: dict[str, Any]  # in the shape of a scenario file
    notes: list[tuple[str, str]]  # topic and text
    tables: dict[str, Sequence[Any]]  # of named rows: any `fit` to counts, and their `matches`


def convert(
    source: Path, options: Options, progress: Callable[[str], None] | None = None
) -> Imported:
    hours, with_trips = options.hours or HOURS[options.model], options.model == "city"
    with in_file(source):
        name, draft, options = _read(source, options)
        zoning, table = _connect(draft, options)
        counts = read_road_counts(draft, options, year.per_day(options.period))
    middles = zoning.middles(draft)
    covered = demand.table_hours(draft, table, options.trip_hours, middles) if table else 1
    tables = {} if with_trips else _inflows(draft, table, covered)
    resolution.limit_diagrams(draft)
    domain = resolution.domain(draft)
    step = options.step or resolution.choose_step(draft, domain["mesh_size"], hours)
    resolution.lengthen(draft, step)
    draft.note("assumed", "roads start empty; vehicles that queue at an entry emit as they idle")
    if not with_trips:
        draft.note("assumed", "exits have weight 0, so the travel cost is time spent alone")
        draft.note("assumed", "a steady west wind of 10 km/h; set air.wind to your own")
    data = {
        "version": FORMAT_VERSION,
        "name": name,
        "credit": draft.credit,
        **({"crs": draft.crs} if draft.crs else {}),
        "time": {"start": options.start, "horizon": hours, "step": step},
        "domain": domain,
        "air": {"wind": dict(assembly.WIND)},
        **assembly.network_tables(draft, step),
        **tables,
    }
    reports: dict[str, Sequence[Any]] = {}
    if with_trips:
        from stackair.conversion import (
            city,
            fitted_trips,  # they load the compiled solver
        )

        frame = Frame(*options.period, tuple(map(tuple, domain["polygon"])), draft.crs)
        surroundings = city_air.read_surroundings(draft, zoning, source, options, frame)
        with in_file(source):
            data |= city.trip_tables(draft, data, zoning, surroundings, table, covered, options)
            data = city.with_drivers(draft, data)
            if counts:
                data["trips"], fit = fitted_trips.fit(draft, data, counts, options, progress)
                reports = {"fit": fit, "matches": counts.matches}
        data = city_air.with_air(draft, data, surroundings, options, frame)
        with in_file(source):
            data = city.with_marks(draft, city.with_levers(draft, data))
    totals.note_totals(draft, data, table)
    return Imported(data, sorted(draft.notes, key=lambda note: TOPICS.index(note[0])), reports)


def _read(source: Path, options: Options) -> tuple[str, Draft, Options]:
    """A file of zones beside the source is used where the source's own would not do."""
    folders = [source] if source.is_dir() else [source.parent]
    folders += [options.trips.parent] if options.trips and options.trips.is_file() else []
    layers = (f"zones{suffix}" for suffix in LAYER_SUFFIXES)
    names = *layers, *["zones.csv"] * source.is_dir()
    found = next(filter(None, (beside(k, *names) for k in folders if k.is_dir())), None)
    found = None if options.zones or options.model != "city" else found
    has_table = options.trips or not source.is_dir() or beside(source, "demand.csv")
    try:
        if has_table or not (found and has_people(found)):
            return *read_source(source, options), options
    except UnplacedError:
        if not found:
            raise
    options = options.replace(zones=found)
    return *read_source(source, options), options


def _connect(draft: Draft, options: Options) -> tuple[Zoning, Trips | None]:
    """Reduce the network to routes between zones, and return any trips between those."""
    if (trips := draft.trips) is None:
        flags = (f"trip_{name}" for name in ("hours", "ids", *CHOICES))
        options.refuse(flags, "there is no trip table; give one with --trips")
    else:
        options.refuse(["trips_per_person"], "does not apply with a trip table")
    zoning = zone(draft, options) if options.model == "city" else Zoning()
    if not (draft.zones or zoning.places):
        pruning.drop_fragments(draft)
        gates.zones_at_ends(draft)
    gates.close_zones(draft)
    ends = [set(draft.zones)] * 2
    if trips and not zoning.places:
        trips = demand.between_zones(draft, trips)
        ends = list(map(set, zip(*trips, strict=True)))
    origins, destinations = ({node for k in zones for node in draft.zones[k]} for zones in ends)
    pruning.drop_unusable(draft, origins, destinations)
    merging.merge_chains(draft)
    if len(draft.links) > MAX_ROADS:
        raise InputError(
            f"{len(draft.links):,} roads; the limit is {MAX_ROADS:,}. "
            "Keep fewer classes with --roads, or cut out a smaller area"
        )
    return zoning, trips


def _inflows(draft: Draft, trips: Trips | None, hours: float) -> dict[str, Any]:
    rates = demand.from_trips(draft, trips, hours) if trips else demand.assumed(draft)
    return assembly.gate_tables(*rates)
