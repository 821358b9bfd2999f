"""Seeded random cities, with loops, large junctions, several lanes and both diagrams."""

from pathlib import Path

import numpy as np

from stackair import LeaderSettings, Scenario, load_scenario
from stackair.paper.discrete import DiscreteCity
from stackair.scenario.schema_traffic import rate_at

BRIEF = LeaderSettings(
    islands=2,
    population=6,
    migrations=2,
    starts=2,
    refinement=12,
    finish=2,
    iterations=5,
    coarsening=2,
)


def random_city(seed, **changes):
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 8)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.4, count)) / count
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    nodes = {f"n{k}": list(4 + 2 * point) for k, point in enumerate(ring)}
    nodes |= {f"g{k}": list(4 + 3.5 * point) for k, point in enumerate(ring)}
    pairs = {(k, (k + 1) % count) for k in range(count)}
    pairs |= {(a, b) for a, b in rng.integers(count, size=(count + 2, 2)).tolist() if a != b}
    ends = {f"r{a}-{b}": (f"n{a}", f"n{b}") for a, b in sorted(pairs)}
    ends |= {"in0": ("g0", "n0"), "in1": ("g1", "n1"), "out2": ("n2", "g2"), "out3": ("n3", "g3")}
    roads = {
        name: {
            "from": source,
            "to": target,
            "lanes": int(rng.integers(1, 4)),
            "diagram": "greenshields" if seed % 2 and rng.random() < 0.5 else "triangular",
            "free_speed": rng.uniform(35, 50),
            "capacity": rng.uniform(1200, 2000),
            "cell_length": rng.uniform(0.25, 0.6),
            "initial_density": rng.uniform(0, 120, 3).tolist(),
            "weight": rng.uniform(0.2, 1),
        }
        for name, (source, target) in ends.items()
    }
    entry = {"capacity": 2500, "initial_queue": 40, "queue_emission": 3e-5}
    data = {
        "time": {"horizon": 0.8, "step": 0.004},
        "domain": {"polygon": [[0, 0], [8, 0], [8, 8], [0, 8]], "mesh_size": 1.2},
        "nodes": nodes,
        "roads": roads,
        "turns": {"u_turns": True},
        "entries": {
            "in0": entry | {"inflow": {"mean": 2000, "amplitude": 1500, "period": 0.5}},
            "in1": entry | {"inflow": {"times": [0, 0.3], "rates": [3000, 200]}},
        },
        "exits": {"out2": {"capacity": 700}, "out3": {}},
        "air": {"wind": {"times": [0, 0.4, 0.8], "u": [9, 0, -5], "v": [2, 0, 7]}},
    }
    return Scenario.parse(data | changes)


def random_shares(discrete: DiscreteCity, seed):
    """Strictly inside the simplex."""
    rng = np.random.default_rng(seed)
    encodings = discrete.traffic.preferences, discrete.restrictions((0, 1), None)
    return [encoding.decode(rng.uniform(0.15, 0.85, encoding.size)) for encoding in encodings]


def small_reference(**leader):
    """The reference city around noon, on a coarse grid."""
    city = load_scenario(Path(__file__).parent / "data" / "reference.yaml")
    city = city.replace(time={"start": 9, "horizon": 4, "step": 0.004}, leader=leader)
    return city.regridded(5, 5, 3)


def imbalance(game, preferences=None, restrictions=None):
    """Vehicles created or lost by the end, as a part of all that were ever there."""
    time, day = game.scenario.time, game.simulate(preferences, restrictions)
    present = (day.density @ day.cell_length + day.queue.sum("entry")).values
    rates = (rate_at(entry.inflow, time.instants[:-1]) for entry in game.scenario.entries.values())
    given = present[0] + time.step * sum(rate.sum() for rate in rates)
    return (present[-1] + time.step * float(day.outflow[:-1].sum()) - given) / given
