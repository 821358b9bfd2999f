"""The network for SUMO, and a policy's signals and signs. Ids are numbers; roads.csv names them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from stackair.base.errors import InputError
from stackair.importers.tables.rows import write_table
from stackair.scenario import network
from stackair.scenario.rules import Rules
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_traffic import Road
from stackair.sumo.programs import Sumo, element, read, write

NET = "city.net.xml"
DRIVEWAY = 0.02  # km on the map
YELLOW = 3  # s, of the time lost at a change of phase


def numbered(prefix: str, names: Iterable[str]) -> dict[str, str]:
    return {name: f"{prefix}{k}" for k, name in enumerate(names)}


def edge_ids(scenario: Scenario) -> dict[str, str]:
    return numbered("e", scenario.roads)


def seconds(scenario: Scenario, hour: float) -> int:
    return round(3600 * (hour - scenario.time.start))


def write_network(sumo: Sumo, scenario: Scenario, folder: Path) -> None:
    """Lanes are whole, and have SUMO's own capacity. So do junctions without signals."""
    roads, edge, node = scenario.roads, edge_ids(scenario), numbered("n", scenario.nodes)
    corner = np.min(scenario.domain.polygon, axis=0)
    lit = {roads[name].target for name in signal_of(scenario)}
    nodes, edges, turns = map(element, ("nodes", "edges", "connections"))
    for name, point in scenario.nodes.items():
        x, y = (1000 * (point - corner)).round(2)
        kind = {"type": "traffic_light", "tl": node[name]} if name in lit else {"type": "priority"}
        element("node", nodes, id=node[name], x=x, y=y, **kind)
    driveways = _driveways(scenario)
    for name, road in roads.items():
        points = (1000 * (network.line(scenario, road) - corner)).round(2)
        element(
            "edge",
            edges,
            id=edge[name],
            from_=node[road.source],
            to=node[road.target],
            numLanes=_lanes(road),
            speed=round(road.free_speed / 3.6, 3),
            length=round(1000 * network.length(scenario, road), 2),
            priority=0 if name in driveways else math.ceil(road.lanes * road.lane_capacity / 100),
            shape=" ".join(f"{x},{y}" for x, y in points),
        )
    # Every lane serves every turn, as in our model. Else netconvert would set turning lanes apart.
    for name, onto in network.movements(scenario):
        own, other = _lanes(roads[name]), _lanes(roads[onto])
        for k in range(own):
            lanes = {"fromLane": k, "toLane": (2 * k + 1) * other // (2 * own)}
            element("connection", turns, from_=edge[name], to=edge[onto], **lanes)
    for name in scenario.exits:  # else netconvert would guess some
        element("connection", turns, from_=edge[name])
    files = {"node-files": "city.nod.xml", "edge-files": "city.edg.xml"}
    files["connection-files"] = "city.con.xml"
    for file, root in zip(files.values(), (nodes, edges, turns), strict=True):
        write(folder / file, root)
    write_table(
        folder / "roads.csv",
        ("edge", "road", "name"),
        ((edge[k], k, r.name) for k, r in roads.items()),
    )
    # Without lanes across the junctions, a route is as long as ours.
    options = files | {"output-file": NET, "no-internal-links": True}
    sumo.run("netconvert", folder, options)
    if wrong := _green_that_gives_way(scenario, folder / NET):
        for pair in wrong:
            first, second = (f"{edge[road]}->{edge[onto]}" for road, onto in pair)
            element("prohibition", turns, prohibitor=first, prohibited=second)
        write(folder / files["connection-files"], turns)
        sumo.run("netconvert", folder, options)


def _green_that_gives_way(scenario: Scenario, net: Path) -> list[tuple[tuple[str, str], ...]]:
    """Each turn with a light, and one without to which netconvert would have it give way."""
    lit = signal_of(scenario)
    return sorted(
        {
            ((link.road, link.onto), (other.road, other.onto))
            for links in signalled_links(scenario, net).values()
            for link in links
            for other in (links[k] for k in link.yields_to)
            if link.road in lit and other.road not in lit
        }
    )


def _lanes(road: Road) -> int:
    return max(1, int(road.lanes + 0.5))


def _driveways(scenario: Scenario) -> set[str]:
    """A zone's connectors are wide, but they are no main roads: they give way to every street."""
    gates = scenario.entries.keys() | scenario.exits.keys()
    lines = {name: network.line(scenario, scenario.roads[name]) for name in gates}
    return {name for name, line in lines.items() if network.distances_along(line)[-1] < DRIVEWAY}


def signal_of(scenario: Scenario) -> dict[str, str]:
    """For each road that ends at one."""
    named = scenario.signals.items()
    return {road: name for name, one in named for roads in one.phases.values() for road in roads}


def add_signs(root: Element, scenario: Scenario, timetable: list[Rules]) -> None:
    edge = edge_ids(scenario)
    for name in dict.fromkeys(road for rules in timetable for road in rules.limits):
        road = scenario.roads[name]
        lanes = " ".join(f"{edge[name]}_{k}" for k in range(_lanes(road)))
        sign = element("variableSpeedSign", root, id=edge[name], lanes=lanes)
        for rules in timetable:
            speed = rules.limits.get(name, road.free_speed) / 3.6
            element("step", sign, time=seconds(scenario, rules.begin), speed=round(speed, 3))


class Link(NamedTuple):
    """From one lane across a junction."""

    road: str
    onto: str
    yields_to: set[int]  # the junction's other links


def signalled_links(scenario: Scenario, net: Path) -> dict[str, list[Link]]:
    """By node, in the order of its lights."""
    road_of = {edge: name for name, edge in edge_ids(scenario).items()}
    roads: dict[str, dict[int, tuple[str, str]]] = defaultdict(dict)
    for turn in read(net, "connection"):
        if light := turn.get("tl"):
            ends = road_of[turn.attrib["from"]], road_of[turn.attrib["to"]]
            roads[light][int(turn.attrib["linkIndex"])] = ends
    rights = {
        (node.attrib["id"], int(request.attrib["index"])): request.attrib["response"][::-1]
        for node in read(net, "junction")
        for request in node.iter("request")
    }
    return {
        light: [
            Link(*own[k], {n for n, bit in enumerate(rights.get((light, k), "")) if bit == "1"})
            for k in sorted(own)
        ]
        for light, own in roads.items()
    }


def unregulated(net: Path) -> int:
    """How many junctions have too many links for netconvert to say who gives way."""
    return sum("unregulated" in node.attrib["type"] for node in read(net, "junction"))


def add_signals(root: Element, scenario: Scenario, timetable: list[Rules], net: Path) -> None:
    """A program for each node. It lists every cycle up to the last change, and repeats the last."""
    owner = signal_of(scenario)
    for light, links in signalled_links(scenario, net).items():
        if len(names := {owner[link.road] for link in links if link.road in owner}) != 1:
            raise InputError("SUMO needs the roads that meet at one node to share one", "signals")
        signal = scenario.signals[name := names.pop()]
        program = element("tlLogic", root, id=light, type="static", programID="policy", offset=0)
        last, yellow = seconds(scenario, timetable[-1].begin), min(YELLOW, signal.lost_time)
        for cycle in range(math.ceil(last / signal.cycle) + 1):
            now = [r for r in timetable if seconds(scenario, r.begin) <= cycle * signal.cycle][-1]
            first = len(program)
            for phase, roads in signal.phases.items():
                green = now.green[name][phase] * signal.green_time
                for colour, span in (("G", green), ("y", yellow), ("r", signal.lost_time - yellow)):
                    lights = [
                        colour if link.road in roads else "r" if link.road in owner else "g"
                        for link in links
                    ]
                    if span > 0:
                        state = _giving_way(lights, links)
                        element("phase", program, duration=round(span, 2), state=state)
        program[-1].set("next", str(first))


def _giving_way(lights: list[str], links: list[Link]) -> str:
    """A green link gives way, as `g`, if one with the right of way has green too."""
    green = {k for k, light in enumerate(lights) if light in "Gg"}
    return "".join(
        "g" if light == "G" and link.yields_to & green else light
        for light, link in zip(lights, links, strict=True)
    )
