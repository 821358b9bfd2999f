"""SUMO's own traffic under one policy: its router and its simulator in turn.

SUMO's script for this loop has no tolls. Here they are added to the travel times that it measured.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.scenario import network
from stackair.scenario.groups import Liability
from stackair.scenario.rules import Rules, entering, timetable
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy, measures
from stackair.sumo import roads
from stackair.sumo.programs import Sumo, element, read, write
from stackair.sumo.routes import Drivers
from stackair.sumo.vehicles import ZONES

INTERVAL = 300  # s over which travel times are averaged
AFTERWARDS = 3 * 3600  # s in which the last trips may end
CLOSED = 36_000  # s that a closed road costs, so that only those with no other way take it
RISING = 0.5, 0.6, 0.7, 0.8, 0.9  # parts of the demand, in the runs before the first iteration
# The classic model loses a quarter of a road's capacity once it jams; the link transmission model
# does not. Segments of 400 m in place of 98 save more than half of the time.
MESO = {"mesosim": True, "meso-ltm": True, "meso-edgelength": 400}
Times = dict[int, dict[str, float]]  # by interval and edge


class Replay(NamedTuple):
    """One run of the simulator."""

    road_vehicles: Floats
    road_emitted: Floats  # kg of NOx
    vehicle_hours: float  # with any wait to enter
    unfinished: int
    teleports: int  # times that it lifted a vehicle out of a jam
    gap: float = 0.0  # the part of those hours that drivers could save, each alone
    jam: str = ""  # the road from which it lifted most vehicles


def runs(
    sumo: Sumo,
    scenario: Scenario,
    policy: Policy,
    files: Mapping[str, Liability],
    folder: Path,
    meso: bool,
    seed: int,
) -> Iterator[Replay]:
    """One with all trips for each iteration, without end.

    The network lies above `folder`, and the trips in it. Those who face different measures have
    `files` and costs of their own.
    """
    rules, end = _with_cordons(scenario, policy), round(3600 * scenario.time.horizon) + AFTERWARDS
    router, simulator = _prepared(scenario, rules, folder, meso, end)
    rng = np.random.default_rng(seed)
    groups = {faced: Drivers(folder, suffix, rng) for suffix, faced in files.items()}

    def choose(times: Times, demand: float) -> float:
        saving = 0.0
        for faced, own in groups.items():
            _write_costs(scenario, rules, faced, times, end, folder / f"costs{own.suffix}.xml")
            saving += own.choose(sumo, router, demand)
        return saving / 3600

    def drive(run: int) -> tuple[Replay, Times]:
        # Another seed each time, so that the iterations' range shows the drivers' randomness.
        routes = ",".join(own.set_out() for own in groups.values())
        sumo.run("sumo", folder, simulator | {"route-files": routes, "seed": (seed + run) % 2**31})
        return _measured(scenario, folder)

    times: Times = {}
    for demand in RISING:
        choose(times, demand)
        times = drive(0)[1]
    choose(times, 1)
    for run in count(1):
        replay, times = drive(run)
        yield replay._replace(gap=choose(times, 1) / (replay.vehicle_hours or 1))


def _prepared(
    scenario: Scenario, rules: list[Rules], folder: Path, meso: bool, end: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Writes the signs, signals and detectors. Returns the router's and simulator's options."""
    root = element("additional")
    roads.add_signs(root, scenario, rules)
    roads.add_signals(root, scenario, rules, folder.parent / roads.NET)
    element("edgeData", root, id="times", file="times.xml", period=INTERVAL, excludeEmpty=True)
    element("edgeData", root, id="nox", type="emissions", file="emissions.xml", excludeEmpty=True)
    write(folder / "policy.add.xml", root)
    both = {"net-file": f"../{roads.NET}", "no-step-log": True, "precision": 4}
    router = both | {"additional-files": f"../{ZONES}", "with-taz": True}
    router |= {"weight-attribute": "cost", "weights.expand": True}
    simulator = both | {
        "additional-files": f"../{ZONES},policy.add.xml",
        "end": end,
        "statistic-output": "statistics.xml",
        "duration-log.statistics": True,
        "tripinfo-output.write-unfinished": True,
        "tripinfo-output.write-undeparted": True,
    }
    if meso:
        simulator |= MESO | {"meso-junction-control": bool(scenario.signals)}
    return router, simulator


def _with_cordons(scenario: Scenario, policy: Policy) -> list[Rules]:
    """The router cannot tell who has paid. So an area is paid for on each crossing inwards."""
    rulebooks = timetable(scenario, policy)
    for key, one in measures(policy):
        if getattr(one, "once", False):
            inwards = set(entering(scenario, one.area))
            for tolls in (rules.tolls for rules in rulebooks if key in rules.tolls):
                tolls[key] = {name: toll for name, toll in tolls[key].items() if name in inwards}
    return rulebooks


def _write_costs(
    scenario: Scenario, rules: list[Rules], faced: Liability, times: Times, end: int, path: Path
) -> None:
    changes = [roads.seconds(scenario, one.begin) for one in rules]
    busy = range(0, (max(times, default=-1) + 2) * INTERVAL, INTERVAL)
    begins = sorted(second for second in {*busy, *changes} if second < end)
    root, edges = element("meandata"), roads.edge_ids(scenario)
    lengths = {name: network.length(scenario, road) for name, road in scenario.roads.items()}
    for begin, until in zip(begins, [*begins[1:], end], strict=True):
        now = rules[bisect_right(changes, begin) - 1]
        measured = times.get(begin // INTERVAL, {})
        interval = element("interval", root, begin=begin, end=until, id="costs")
        tolls = [now.tolls[key] for key in faced if key in now.tolls]
        closed = {name for key in faced for name in now.closed.get(key, ())}
        for name, edge in edges.items():
            free = 3600 * lengths[name] / now.limits.get(name, scenario.roads[name].free_speed)
            time = measured.get(edge, free)
            cost = time + 3600 * sum(own.get(name, 0) for own in tolls) + CLOSED * (name in closed)
            element("edge", interval, id=edge, traveltime=f"{time:.2f}", cost=f"{cost:.2f}")
    write(path, root)


def _measured(scenario: Scenario, folder: Path) -> tuple[Replay, Times]:
    vehicles, emitted, lifted = np.zeros((3, len(scenario.roads)))
    times: Times = {}
    for interval in read(folder / "times.xml", "interval"):
        own = {
            e.attrib["id"]: float(e.attrib["traveltime"]) for e in interval if e.get("traveltime")
        }
        if own:
            times[round(float(interval.attrib["begin"])) // INTERVAL] = own
        for edge in interval:
            road = int(edge.attrib["id"][1:])
            vehicles[road] += sum(float(edge.get(k, 0)) for k in ("entered", "departed"))
            lifted[road] += float(edge.get("teleported", 0))
    for edge in read(folder / "emissions.xml", "edge"):
        emitted[int(edge.attrib["id"][1:])] += 1e-6 * float(edge.attrib["NOx_abs"])
    [facts] = (
        {part.tag: dict(part.attrib) for part in whole}
        for whole in read(folder / "statistics.xml", "statistics")
    )
    trips, counts = facts["vehicleTripStatistics"], facts["vehicles"]
    hours = (float(trips["totalTravelTime"]) + float(trips["totalDepartDelay"])) / 3600
    left = int(counts["running"]) + int(counts["waiting"])
    teleports, jam = int(facts["teleports"]["total"]), [*scenario.roads][lifted.argmax()]
    return Replay(vehicles, emitted, hours, left, teleports, jam=jam if teleports else ""), times
