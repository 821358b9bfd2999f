"""A made-up city of any size, with trips."""

import numpy as np

from stackair import Game, Scenario
from stackair.paper.discrete import DiscreteCity
from stackair.paper.game import PaperGame

BLOCK = 0.4  # km


def grid_city(
    side: int, zones: int, vehicles: float, seed: int = 0, hours: float = 0.5
) -> Scenario:
    """Two-way streets of random speed and width, and random trips between zones at junctions."""
    rng = np.random.default_rng(seed)
    nodes = {f"{i},{j}": [BLOCK * i, BLOCK * j] for i in range(side) for j in range(side)}
    roads = {}
    for i, j in np.ndindex(side, side):
        for k, m in ((i + 1, j), (i, j + 1)):
            if max(k, m) < side:
                kind = {"free_speed": rng.uniform(30, 50), "lanes": int(rng.integers(1, 3))}
                for a, b in ((f"{i},{j}", f"{k},{m}"), (f"{k},{m}", f"{i},{j}")):
                    roads[f"{a}>{b}"] = {"from": a, "to": b} | kind
    for z, node in enumerate(rng.choice(list(nodes), zones, replace=False).tolist()):
        nodes[f"z{z}"] = [x + 0.1 for x in nodes[node]]
        roads[f"in{z}"] = {"from": f"z{z}", "to": node, "length": 0.2, "lanes": 4}
        roads[f"out{z}"] = {"from": node, "to": f"z{z}", "length": 0.2, "lanes": 4}
    rates = rng.exponential(vehicles / hours / zones / (zones - 1), (zones, zones))
    edge = BLOCK * side
    return Scenario.parse(
        {
            "time": {"horizon": hours, "step": 0.004},
            "domain": {"polygon": [[-1, -1], [edge, -1], [edge, edge], [-1, edge]], "mesh_size": 1},
            "air": {"wind": {"from_degrees": 270, "speed": 10}},
            "nodes": nodes,
            "road_defaults": {"capacity": 1200},
            "roads": roads,
            "entries": {f"in{z}": {} for z in range(zones)},
            "exits": {f"out{z}": {} for z in range(zones)},
            "trips": [
                {"from": f"in{a}", "to": f"out{b}", "rate": rates[a, b]}
                for a, b in np.ndindex(zones, zones)
                if a != b
            ],
        }
    )


def discrete(game: Game) -> DiscreteCity:
    """The arrays behind a game in the paper's model."""
    assert isinstance(game._model, PaperGame)
    return game._model.city
