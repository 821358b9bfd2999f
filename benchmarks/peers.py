"""Other traffic simulators on the same network and day. They run in their own environment."""

import json
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.timing import duration, heading, row, side_by_side
from stackair import Game
from stackair.scenario import network
from stackair.scenario.schema_traffic import rate_at

PYTHON = Path(".venv-bench/bin/python")


def described(game: Game) -> str:
    """In metres and seconds, with hourly inflows, and each entry's trips split over its exits."""
    city, turns = game.scenario, network.movements(game.scenario)
    links = [
        {
            "name": name,
            "start_node": road.source,
            "end_node": road.target,
            "length": 1000 * network.length(city, road),
            "free_flow_speed": road.free_speed / 3.6,
            "jam_density": road.jam_density / 1000,
        }
        for name, road in city.roads.items()
    ]
    trips = []
    for name, entry in city.entries.items():
        exits = sorted(network.reachable([name], turns) & city.exits.keys())
        for hour, rate in enumerate(rate_at(entry.inflow, np.arange(city.time.horizon) + 0.5)):
            for exit in exits:
                ends = city.roads[name].source, city.roads[exit].target
                trips.append([*ends, 3600 * hour, 3600 * (hour + 1), rate / 3600 / len(exits)])
    capacity = next(iter(city.roads.values())).capacity / 3600
    time = {"step": 3600 * city.time.step, "horizon": 3600 * city.time.horizon}
    return json.dumps(
        {"nodes": city.nodes, "links": links, "trips": trips, "capacity": capacity} | time
    )


def peers(game: Game) -> None:
    heading("Peers", "Run", "Time", "Times ours", "Vehicles served")
    ours = side_by_side({"forward": game.evaluate, "gradient": game.gradient})
    served = float(game.simulate().outflow[:-1].sum()) * game.scenario.time.step
    for kind, seconds in ours.items():
        row(f"stackair, {kind}", duration(seconds), 1, f"{served:,.0f}")
    for peer in ("uxsim", "unsim"):
        if not PYTHON.exists():
            row(peer, "not run: `make bench` installs it", "", "")
            continue
        command = [str(PYTHON), "-m", "benchmarks.peer_runs", peer]
        done = subprocess.run(command, input=described(game), capture_output=True, text=True)
        if done.returncode:
            row(peer, f"failed: {done.stderr.strip().splitlines()[-1]}", "", "")
            continue
        for name, kind, seconds, served in json.loads(done.stdout.splitlines()[-1]):
            row(name, duration(seconds), f"{seconds / ours[kind]:.1f}", f"{served:,.0f}")
