"""A finished draft in the shape of a scenario file."""

from typing import Any

import shapely

from stackair.importers.network import pruning, resolution
from stackair.importers.network.demand import Rates
from stackair.importers.network.draft import JAM_DENSITY, Draft, Link, Point, Trips, line_length
from stackair.scenario.schema_traffic import RoadDefaults

WIND = {"from_degrees": 270, "speed": 10}
# Were queues clean, the city's best policy would be to keep everyone waiting at the entries.
IDLING = RoadDefaults().emission_per_hour
SHAPE_TOLERANCE = 0.001  # km that a line may move when points are left out


def network_tables(draft: Draft, step: float) -> dict[str, Any]:
    cell_length = max(resolution.one_step(link, step) for link in draft.links.values())
    return {
        "road_defaults": {"jam_density": JAM_DENSITY, "cell_length": cell_length},
        "nodes": {node: list(_rounded(point)) for node, point in draft.used_nodes().items()},
        "roads": {name: _road(draft, link, step) for name, link in draft.links.items()},
        "turns": _turn_exceptions(draft),
    }


def zone_tables(draft: Draft) -> dict[str, Any]:
    """For a scenario with trips. Zones that have lost all of their roads are left out."""
    arriving, leaving = draft.incidence()
    zones = {
        zone: {
            key: roads
            for key, links in (("entries", leaving), ("exits", arriving))
            if (roads := [name for node in nodes for name in links[node]])
        }
        for zone, nodes in draft.zones.items()
    }
    links, closed = draft.links.items(), draft.closed
    return {
        "entries": {k: {} for k, link in links if link.source in closed},
        "exits": {k: {} for k, link in links if link.target in closed},
        "zones": {name: zone for name, zone in zones.items() if zone},
    }


def trip_table(rates: Trips) -> list[dict[str, Any]]:
    return [{"from": a, "to": b, "rate": _rate(rate)} for (a, b), rate in rates.items()]


def gate_tables(inflows: Rates, outflows: Rates) -> dict[str, Any]:
    return {
        "entries": {k: {"inflow": _rate(q), "queue_emission": IDLING} for k, q in inflows.items()},
        # J_T rewards the last cell's f(ρ), not what leaves. Behind a narrow exit that can be many
        # times more, and both players would steer for it.
        "exits": {name: {"capacity": _rate(rate), "weight": 0} for name, rate in outflows.items()},
    }


def _rate(rate: float) -> float:
    return float(f"{rate:.6g}")


def _rounded(point: Point) -> Point:
    return round(point[0], 4), round(point[1], 4)


def _road(draft: Draft, link: Link, step: float) -> dict[str, Any]:
    line = draft.line(link)
    if link.via:
        line = tuple(shapely.LineString(line).simplify(SHAPE_TOLERANCE).coords)
    points = [_rounded(point) for point in line]
    road: dict[str, Any] = {"from": link.source, "to": link.target}
    if link.name:
        road["name"] = link.name
    road |= {
        "lanes": link.lanes,
        "free_speed": link.speed,
        # Rounded down, so that congestion stays no faster than the traffic.
        "capacity": max(int(100 * link.capacity / link.lanes + 1e-9), 1) / 100,
    }
    # Without a length of its own, a road follows its nodes when somebody moves them.
    drawn, least = line_length(points), resolution.one_step(link, step)
    if drawn < least or abs(drawn - link.length) > 0.005 * link.length:
        road["length"] = max(round(link.length, 4), least)
    if len(points) > 2:
        road["via"] = [list(point) for point in points[1:-1]]
    return road


def _turn_exceptions(draft: Draft) -> dict[str, Any]:
    """Where the open turns differ from a scenario's rule: all but those back to the last node."""
    links, open_turns = draft.links, set(pruning.turns(draft))
    _, leaving = draft.incidence()
    exceptions: dict[str, list[list[str]]] = {"allowed": [], "forbidden": []}
    for name, link in links.items():
        for onto in () if link.target in draft.closed else leaving[link.target]:
            by_rule = links[onto].target != link.source
            if ((name, onto) in open_turns) != by_rule:
                exceptions["forbidden" if by_rule else "allowed"].append([name, onto])
    u_turns = {name for name, onto in open_turns - draft.u_turns if draft.is_back(name, onto)}
    draft.count("changed", "dead ends with no zone, where drivers may turn back", len(u_turns))
    return {key: pairs for key, pairs in exceptions.items() if pairs}
