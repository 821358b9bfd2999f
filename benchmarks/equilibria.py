"""The drivers' equilibrium: against UXsim, and on larger cities."""

import json
import resource
import subprocess
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.cities import grid_city
from benchmarks.peers import PYTHON
from benchmarks.timing import duration, heading, row, side_by_side, target, timed
from stackair import Game, Scenario
from stackair.city.assignment import equilibrium, routes
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "tntp"
GAP, SECONDS = 0.01, 300


def described(city: Scenario) -> str:
    """In metres and seconds. A zone has one node to leave and one to reach, so nobody passes it."""
    nodes = {name: [1000 * x, 1000 * y] for name, (x, y) in city.nodes.items()}
    ends = {name: [road.source, road.target] for name, road in city.roads.items()}
    for name, zone in city.zones.items():
        for side, gates in enumerate((zone.entries, zone.exits)):
            for road in gates:
                nodes[own := f"{('from', 'to')[side]}-{name}"] = nodes[ends[road][side]]
                ends[road][side] = own
    roads = {
        name: {
            "ends": ends[name],
            "length": 1000 * city.road_length(name),
            "speed": road.free_speed / 3.6,
            "lanes": round(road.lanes),
            "capacity": road.capacity * road.lanes / 3600,
            "jam_density": road.jam_density / 1000,
        }
        for name, road in city.roads.items()
    }
    return json.dumps(
        {
            "nodes": {name: nodes[name] for pair in ends.values() for name in pair},
            "roads": roads,
            "trips": [
                [f"from-{trip.origin}", f"to-{trip.destination}", trip.plain()["rate"] / 3600]
                for trip in city.trips
            ],
            "horizon": 3600 * city.time.horizon,
            "gap": GAP,
            "seconds": SECONDS,
        }
    )


def equilibria(_: Game) -> None:
    columns = "Network", "Solver", "Iterations", "Least gap", "Vehicle-hours", "Time", "Times ours"
    heading(f"An equilibrium to {GAP:.0%}, in at most {SECONDS} s", *columns)
    for name in ("SiouxFalls", "Anaheim"):
        if not (source := DATA / f"{name}_net.tntp").exists():
            row(name, "not run: the TNTP files are not in ../shared/data/tntp", *[""] * 5)
            continue
        city = Scenario.parse(convert(source, Options(model="city")).data).replace(
            drivers=None, year=None
        )
        solve = partial(Game(city).best_response, progress=None)
        ours, found = side_by_side({"ours": solve}, 5)["ours"], solve()
        state = found.effort["iterations"], f"{found.gap:.2%}", f"{found.travel_cost:,.0f}"
        row(name, "stackair", *state, duration(ours), 1)
        row(name, "UXsim", *_peer(city, ours))


def _peer(city: Scenario, ours: float) -> list[object]:
    if not PYTHON.exists():
        return ["not run: `make bench` installs it", *[""] * 4]
    command = [str(PYTHON.absolute()), "-m", "benchmarks.peer_equilibria"]
    done = subprocess.run(command, input=described(city), capture_output=True, text=True)
    if done.returncode:
        return [f"failed: {done.stderr.strip().splitlines()[-1]}", *[""] * 4]
    iterations = json.loads(done.stdout.splitlines()[-1])
    seconds, gap, hours = min(iterations, key=lambda values: values[1], default=(0, 1, 0))
    state = [f"{gap:.2%}", f"{hours:,.0f}"] if gap < 1 else ["no run ended", ""]
    if gap > GAP:
        return [len(iterations), *state, f"over {SECONDS} s", f"over {SECONDS / ours:.0f}"]
    return [len(iterations), *state, duration(seconds), f"{seconds / ours:.0f}"]


def trip_scaling(_: Game) -> None:
    cities = {
        "A grid": grid_city(8, 40, 5_000),
        "8 times the horizon": grid_city(8, 40, 40_000, hours=4),
        "10 times the roads": grid_city(27, 40, 7_000),
        "10 times the roads and zones": grid_city(25, 400, 15_000),
    }
    brief, runs, work = EquilibriumSettings(gap=0.01, iterations=1), {}, {}
    for name, city in cities.items():
        net = TripNetwork(city)
        beta = net.beta(None)
        near = equilibrium.solve(net, beta, routes.quickest(net, beta), brief.replace(iterations=3))
        runs[name] = partial(equilibrium.solve, net, beta, near.run.routes, brief)
        work[name] = len(net.layout.curved), len(net.destinations), near.run.steps
    seconds, first = side_by_side(runs, 3), None
    columns = "City", "Cells × destinations × steps", "An iteration", "ns for each", "Ratio (≤ 1.5)"
    heading("Scaling with trips", *columns)
    for name, (cells, zones, steps) in work.items():
        each = seconds[name] / (cells * zones * steps)
        first = first or each
        ratio = target(f"{each / first:.2f}", each / first <= 1.5)
        row(
            name,
            f"{cells:,} × {zones} × {steps:,}",
            duration(seconds[name]),
            f"{each * 1e9:.2f}",
            ratio,
        )


def _large() -> tuple[str, str, float]:
    game = Game(grid_city(25, 400, 45_000, hours=1))
    with warnings.catch_warnings(action="error", category=UserWarning):
        seconds, found = timed(partial(game.best_response, progress=None))
    game.results({"today": found})
    name = f"{len(game.scenario.roads):,} roads, 400 zones, {len(game.scenario.trips):,} pairs, 1 h"
    state = f"{found.gap:.2%} after {found.effort['iterations']} iterations, {duration(seconds)}"
    return name, state, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def trip_memory(_: Game) -> None:
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        name, state, peak = pool.submit(_large).result()
    heading("Memory with trips", "City", "Gap", "Peak of the whole process, with the results")
    row(name, state, target(f"{peak:.2f} GB, under 4", peak < 4))
