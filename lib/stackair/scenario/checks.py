"""The checks that span several parts of a scenario. Sizes come before anything is built."""

import warnings
from collections import Counter, defaultdict
from decimal import ROUND_DOWN, Context, Decimal

import numpy as np
import shapely

from stackair.base.errors import InputError, known
from stackair.scenario import network
from stackair.scenario.crs import unprojection
from stackair.scenario.fleet import check_fleet
from stackair.scenario.policy_checks import check_levers
from stackair.scenario.schema import Sections
from stackair.scenario.schema_air import NEEDS_MIXING
from stackair.scenario.schema_year import YEAR, Weather, Year
from stackair.scenario.shares import by_receiver, check_bounds, flatten
from stackair.scenario.trip_checks import check_trips

MAX_CELLS = 5_000_000
MAX_TURNS = 2_000_000
MAX_CELL_STEPS = 2_000_000_000  # the sampled adjoint can take 8 bytes for each
SLOW_DECAY = 0.1  # 1/h
COVERED = 0.85  # of a year, by its weather
# A node typed to three decimals may miss a slanted edge by this much (km), and still lie on it.
BOUNDARY_TOLERANCE = 1e-3


def check(scenario: Sections) -> None:
    _names(scenario)
    _size(scenario)
    domain = shapely.Polygon(scenario.domain.polygon).buffer(BOUNDARY_TOLERANCE)
    shapely.prepare(domain)
    _geometry(scenario, domain)
    _stability(scenario)
    movements = network.movements(scenario)
    _connections(scenario, movements)
    check_trips(scenario, movements)
    check_fleet(scenario)
    check_levers(scenario)
    _exposure(scenario, domain)
    if scenario.air.mixing:
        _open_air(scenario, domain)
    elif any(road.canyon for road in scenario.roads.values()):
        warnings.warn("a road's canyon has no effect without air.mixing", stacklevel=2)
    if scenario.year:
        _year(scenario, scenario.year)
    _leader(scenario, movements)
    if scenario.crs is not None:  # now, rather than when the results are exported
        unprojection(scenario.crs)(*np.transpose(scenario.domain.polygon))


def controlled_rivals(scenario: Sections, movements: list[network.Movement]) -> Counter[str]:
    """For each road that starts at a junction in the city's hands, how many roads feed it."""
    junctions = scenario.leader.junctions
    nodes = set(scenario.nodes if junctions is None else junctions)
    return Counter(onto for _, onto in movements if scenario.roads[onto].source in nodes)


def _names(scenario: Sections) -> None:
    for name, road in scenario.roads.items():
        known(road.source, scenario.nodes, "node", f"roads.{name}.from")
        known(road.target, scenario.nodes, "node", f"roads.{name}.to")
    for key, gates in (("entries", scenario.entries), ("exits", scenario.exits)):
        for name in gates:
            known(name, scenario.roads, "road", f"{key}.{name}")
    for name, entry in scenario.entries.items():
        if not scenario.trips and "inflow" not in entry.model_fields_set:
            raise InputError("missing; give it, or give trips", f"entries.{name}.inflow")
    for key in ("allowed", "forbidden"):
        for name, onto in getattr(scenario.turns, key):
            known(name, scenario.roads, "road", f"turns.{key}")
            known(onto, scenario.roads, "road", f"turns.{key}")
            if scenario.roads[name].target != scenario.roads[onto].source:
                raise InputError(f"{name} does not end where {onto} starts", f"turns.{key}")
    for node in scenario.leader.junctions or ():
        known(node, scenario.nodes, "node", "leader.junctions")


def _size(scenario: Sections) -> None:
    roads = scenario.roads.values()
    cells = sum(network.cell_count(scenario, road) for road in roads)
    if cells > MAX_CELLS:
        raise InputError(
            f"their lengths over cell_length give {cells:.3g} cells; the limit is {MAX_CELLS:,}. "
            f"On the road with the most, {network.cell_keys(scenario)}",
            "roads",
        )
    if (work := cells * scenario.time.steps) > MAX_CELL_STEPS:
        raise InputError(
            f"cells × steps = {work:.3g}; the limit is {MAX_CELL_STEPS:.3g}. "
            f"{network.size_keys(scenario)}"
        )
    leaving = Counter(road.source for road in roads)
    if (turns := sum(leaving[road.target] for road in roads)) > MAX_TURNS:
        raise InputError(f"{turns:,} turns; the limit is {MAX_TURNS:,}", "roads")


def _geometry(scenario: Sections, domain: shapely.Polygon) -> None:
    monitors = {k: one.at for k, one in scenario.year.monitors.items()} if scenario.year else {}
    named = {"nodes": scenario.nodes, "air.receptors": scenario.air.receptors}
    for key, places in (named | {"year.monitors": monitors}).items():
        for name, (x, y) in places.items():
            if not shapely.intersects_xy(domain, x, y):
                raise InputError(f"({x:g}, {y:g}) lies outside domain.polygon", f"{key}.{name}")
    for name, road in scenario.roads.items():
        if network.length(scenario, road) == 0:
            raise InputError("has no length: its ends are at the same place", f"roads.{name}")
        points = network.line(scenario, road)
        if len(set(points)) > 1 and not domain.covers(shapely.LineString(points)):
            raise InputError("leaves domain.polygon between its ends", f"roads.{name}")


def _stability(scenario: Sections) -> None:
    limits = {name: network.longest_step(scenario, road) for name, road in scenario.roads.items()}
    name = min(limits, key=limits.__getitem__)
    limit = limits[name] * (1 + 1e-9)
    if scenario.time.step > limit:
        largest = float(Context(prec=4, rounding=ROUND_DOWN).plus(Decimal(limit)))
        road = scenario.roads[name]
        keys = ["free_speed"] + ["capacity", "jam_density"] * (road.wave_speed > road.free_speed)
        raise InputError(
            f"{scenario.time.step:g} h breaks the CFL condition on road {name}; "
            f"the largest step that works is {largest:g} h. There "
            f"{network.cell_keys(scenario, name)}, and waves travel at "
            f"{max(road.free_speed, road.wave_speed):.3g} km/h by "
            f"{', '.join(network.key_of(scenario, name, key) for key in keys)}",
            "time.step",
        )


def _connections(scenario: Sections, movements: list[network.Movement]) -> None:
    roads = scenario.roads
    arriving, leaving = defaultdict(list), defaultdict(list)
    for name, road in roads.items():
        if name not in scenario.exits:
            arriving[road.target].append(name)
        if name not in scenario.entries:
            leaving[road.source].append(name)
    for name in scenario.entries:
        for other in arriving[roads[name].source]:
            if not network.is_u_turn(roads[other], roads[name]):
                raise InputError(
                    f"road {other} leads into this one, but an entry takes no turns; "
                    "put the entry on a short road of its own that joins the network here",
                    f"entries.{name}",
                )
    for name in scenario.exits:
        for other in leaving[roads[name].target]:
            if not network.is_u_turn(roads[name], roads[other]):
                raise InputError(
                    f"this road leads into {other}, but an exit offers no turns; "
                    "put the exit on a short road of its own that leaves the network here",
                    f"exits.{name}",
                )
    continued = {name for name, _ in movements} | scenario.exits.keys()
    for name in roads:
        if name not in continued:
            cause = "is a dead end: list it under exits, or allow a turn from it"
            raise InputError(cause, f"roads.{name}")


def _exposure(scenario: Sections, domain: shapely.Polygon) -> None:
    exposure, time = scenario.air.exposure, scenario.time
    region = shapely.Polygon(exposure.region) if exposure.region else domain
    if shapely.Polygon(scenario.domain.polygon).intersection(region).area == 0:
        raise InputError("does not overlap domain.polygon", "air.exposure.region")
    if exposure.window:
        (begin, end), last = exposure.window, time.end
        if not (time.start <= begin < end <= last + 1e-9 and end - begin >= time.step):
            cause = f"must be [begin, end] within the run, {time.start:g} h to {last:g} h"
            raise InputError(f"{cause}, and at least one step long", "air.exposure.window")
    if exposure.population is not None:
        key = "air.exposure.population"
        x, y, people = np.reshape(exposure.population, (-1, 3)).T
        for k in np.flatnonzero(~shapely.intersects_xy(domain, x, y)):
            raise InputError(f"({x[k]:g}, {y[k]:g}) lies outside domain.polygon", key)
        if not people[shapely.intersects_xy(region, x, y)].any():
            raise InputError("nobody lives in the region that counts", key)


def _open_air(scenario: Sections, domain: shapely.Polygon) -> None:
    """Warnings about what the air with mixing does not follow."""
    air = scenario.air
    homes = [row[:2] for row in air.exposure.population or ()]
    hull = shapely.multipoints(
        [*scenario.nodes.values(), *air.receptors.values(), *homes]
    ).convex_hull
    core = hull.buffer(-0.05 * np.sqrt(hull.area)) if hull.area else hull
    if not core.is_empty and not domain.covers(core):
        warnings.warn(
            "domain.polygon has a bay between its roads, homes or receptors, and pollution that "
            "blows into it is lost; with mixing, draw a convex outline",
            stacklevel=2,
        )
    if air.decay > SLOW_DECAY:
        warnings.warn("with mixing, air.decay acts only far from the roads", stacklevel=2)


def _year(scenario: Sections, year: Year) -> None:
    air = scenario.air
    if not air.mixing:
        raise InputError(NEEDS_MIXING, "year")
    if air.exposure.window:
        cause = "a year counts all of its hours; leave out either this or `year`"
        raise InputError(cause, "air.exposure.window")
    if year.monitors and not air.background:
        raise InputError("measure the background too, so give air.background", "year.monitors")
    if isinstance(year.weather, Weather):
        hours = sum(speed is not None for speed in year.weather.speed)
        if hours < COVERED * YEAR:
            cause = (
                f"year.weather has wind for only {hours:,} hours, which must stand for all {YEAR:,}"
            )
            warnings.warn(cause, stacklevel=2)


def _leader(scenario: Sections, movements: list[network.Movement]) -> None:
    rivals = controlled_rivals(scenario, movements)
    contested = {scenario.roads[road].source for road, count in rivals.items() if count > 1}
    for node in scenario.leader.junctions or ():
        if node not in contested:
            cause = f"no roads compete at node {node!r}, so there is nothing to control"
            raise InputError(cause, "leader.junctions")
    flatten(scenario.leader.current, by_receiver(movements), "leader.current")
    check_bounds(scenario.leader.bounds, rivals, "leader.bounds")
