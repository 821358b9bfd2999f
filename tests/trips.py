"""Small cities with trips, whose answers are known."""

import numpy as np

from benchmarks.cities import grid_city as grid_city
from networks import random_city
from stackair import Scenario

AIR = {"wind": {"from_degrees": 270, "speed": 10}}


def city(nodes, roads, trips, hours=1, step=0.002, **more):
    """`roads` are (from, to, km, capacity) at 50 km/h. Those named in… and out… are gates."""
    data = {
        "time": {"horizon": hours, "step": step},
        "domain": {"polygon": [[-1, -4], [9, -4], [9, 4], [-1, 4]], "mesh_size": 2},
        "air": AIR,
        "nodes": nodes,
        "road_defaults": {"cell_length": 50 * step},
        "roads": {
            name: {"from": a, "to": b, "length": km, "lanes": flow / 2000, "capacity": 2000}
            for name, (a, b, km, flow) in roads.items()
        },
        "entries": {name: {} for name in roads if name.startswith("in")},
        "exits": {name: {} for name in roads if name.startswith("out")},
        "trips": [{"from": a, "to": b, "rate": rate} for (a, b), rate in trips.items()],
    }
    return Scenario.parse(data | more)


def bottleneck(demand=3000, capacity=1500, detour=5, **more):
    """A short route that narrows to `capacity`, and a wide one that is `detour` km longer."""
    nodes = {"o": [0, 0], "a": [1, 0], "n": [4, 0], "b": [5, 0], "d": [6, 0]}
    roads = {
        "in": ("o", "a", 1, 8000),
        "short": ("a", "n", 3, 8000),
        "neck": ("n", "b", 1, capacity),
        "long": ("a", "b", 4 + detour, 8000),
        "out": ("b", "d", 1, 8000),
    }
    return city(nodes, roads, {("in", "out"): demand}, **more)


def braess(bridge, **more):
    """Two routes, each a narrow short road and a wide long one. A bridge joins the short ones."""
    nodes = {"o": [0, 0], "s": [1, 0], "p": [2, 1], "a": [3, 1], "b": [3, -1], "q": [4, -1]}
    nodes |= {"t": [5, 0], "d": [6, 0]}
    roads = {
        "in": ("o", "s", 1, 8000),
        "sp": ("s", "p", 2, 16000),
        "pa": ("p", "a", 0.5, 2000),
        "at": ("a", "t", 8, 8000),
        "sb": ("s", "b", 8, 8000),
        "bq": ("b", "q", 2, 16000),
        "qt": ("q", "t", 0.5, 2000),
        "out": ("t", "d", 1, 8000),
    }
    roads |= {"bridge": ("a", "b", 0.5, 8000)} if bridge else {}
    return city(nodes, roads, {("in", "out"): 3800}, **{"hours": 2} | more)


def random_trips(seed):
    """A random city of the paper's model, with loops and both diagrams, and trips for inflow."""
    data = random_city(seed).plain()
    rng = np.random.default_rng(seed)
    for road in data["roads"].values():
        road |= {"initial_density": 0, "weight": 0.5}
    rates = [
        {"mean": 500, "amplitude": 400, "period": 0.5},
        {"times": [0, 0.3], "rates": [1200, 100]},
        rng.uniform(100, 900),
        rng.uniform(100, 900),
    ]
    pairs = [(a, b) for a in data["entries"] for b in data["exits"]]
    trips = [{"from": a, "to": b, "rate": rate} for (a, b), rate in zip(pairs, rates, strict=True)]
    entries = {name: {"capacity": 1500, "queue_emission": 3e-5} for name in data["entries"]}
    return Scenario.parse(data | {"entries": entries, "trips": trips})


BREATHED = {
    "wind": {"from_degrees": 0, "speed": 10},
    "mixing": {},
    "background": {"no2": 15},
    "exposure": {"population": [[3.4, 0.02, 50], [3.6, -0.02, 50]]},
}
REAL = {"air": BREATHED, "fleet": {"diesel-car-euro-5": 1}}


def market(demand=600, **more):
    """People live by a street of 2 km. A bypass takes 28.8 s longer, which is 5% of the trip."""
    nodes = {"o": [0, 0], "a": [2.5, 0], "p": [3.5, -1], "b": [4.5, 0], "d": [8, 0]}
    roads = {
        "in": ("o", "a", 3, 4000),
        "market": ("a", "b", 2, 2000),
        "away": ("a", "p", 1.2, 2000),
        "back": ("p", "b", 1.2, 2000),
        "out": ("b", "d", 3, 4000),
    }
    given = REAL | {"time": {"start": 7, "horizon": 1, "step": 0.004}}
    given |= {"road_defaults": {"cell_length": 0.2}, "leader": {"max_travel_rise": 0.1}}
    return city(nodes, roads, {("in", "out"): demand}, **given | more)


def crossing(east=400, north=400, **more):
    """Two streets of 4 km cross at a signal. People live by the eastbound one's stop line."""
    nodes = {"w": [1.6, 0], "x": [3.6, 0], "e": [5.6, 0], "s": [3.6, -2], "n": [3.6, 2]}
    ends = {"in-w": "wx", "in-s": "sx", "out-e": "xe", "out-n": "xn"}
    roads = {name: (*pair, 2, 2000) for name, pair in ends.items()}
    homes = {"population": [[3.52, 0.015, 50], [3.52, -0.015, 50]]}
    given = REAL | {"air": BREATHED | {"exposure": homes}}
    given |= {"signals": {"X": {"phases": {"east": ["in-w"], "north": ["in-s"]}}}}
    return city(nodes, roads, {("in-w", "out-e"): east, ("in-s", "out-n"): north}, **given | more)


def webster(flow, share):
    """Hours of delay for one driver at that signal."""
    return 90 / 3600 * (1 - share * 82 / 90) ** 2 / (2 * (1 - flow / 1800))
