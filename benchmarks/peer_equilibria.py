"""One peer's equilibrium on the city that standard input describes, within a bounded time."""

import gzip
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

City = dict[str, Any]
Iteration = tuple[float, float, float]  # seconds so far, gap, vehicle-hours
PLATOON = 5  # UXsim's default
AFTERWARDS = 3 * 3600  # s in which the last trips may end


def departures(city: City, platoon: int) -> list[tuple[float, str, str]]:
    """Evenly spaced from a random first one, so that small pairs are not rounded away."""
    rng, found = random.Random(0), []
    for origin, destination, rate in city["trips"]:
        second = rng.random() * platoon / rate
        while second < city["horizon"]:
            found.append((second, origin, destination))
            second += platoon / rate
    return sorted(found)


class _Enough(Exception):
    pass


def uxsim(city: City) -> list[Iteration]:
    """Its gap compares each platoon's route with ten others, by the times that it met."""
    from uxsim import World
    from uxsim.DTAsolvers import SolverDUE

    platoons, done = departures(city, PLATOON), list[Iteration]()
    quiet = {"print_mode": 0, "save_mode": 0}  # without the vehicles' logs it finds a gap of 0

    def world() -> Any:
        """The solver asks for one before each iteration."""
        if getattr(solver, "t_gaps", None):
            total, analyzer = solver.ttts[-1], solver.W_intermid_solution.analyzer
            gap = solver.t_gaps[-1] * len(platoons) * PLATOON / total
            ended = analyzer.trip_completed == analyzer.trip_all
            done.append((time.perf_counter() - started, gap if ended else 1, total / 3600))
            if done[-1][1] <= city["gap"] or done[-1][0] > city["seconds"]:
                raise _Enough
        made = World(cpp=True, tmax=city["horizon"] + AFTERWARDS, random_seed=0, **quiet)
        for name, (x, y) in city["nodes"].items():
            made.addNode(name, x, y)
        for name, road in city["roads"].items():
            made.addLink(
                name,
                *road["ends"],
                road["length"],
                road["speed"],
                jam_density_per_lane=road["jam_density"],
                number_of_lanes=road["lanes"],
                merge_priority=road["capacity"],
                capacity_out=road["capacity"],
            )
        for second, origin, destination in platoons:
            made.addVehicle(origin, destination, second)
        return made

    random.seed(0)
    solver, started = SolverDUE(world, cpp=True), time.perf_counter()
    with suppress(_Enough), warnings.catch_warnings(action="ignore"):
        solver.solve(max_iter=100_000, print_progress=False)
    return done


def sumo(city: City) -> list[Iteration]:
    """duaIterate on the mesoscopic model, its fastest. Finding the gap is not timed."""
    from sumo import SUMO_HOME

    os.environ["SUMO_HOME"] = SUMO_HOME
    script = str(Path(SUMO_HOME, "tools", "assign", "duaIterate.py"))
    end = city["horizon"] + AFTERWARDS
    options = f"-n net.xml -t trips.xml -D zones.xml -m -a 180 -e {end:.0f} -w -E".split()
    options += ["--meso-recheck", "10", "sumo--meso-multi-queue", "false"]  # both make jams cheaper
    done, seconds = list[Iteration](), 0.0
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        count = _write_inputs(city)
        while not done or done[-1][1] > city["gap"]:
            steps, started = ["-f", str(len(done)), "-l", str(len(done) + 1)], time.perf_counter()
            if not _run([sys.executable, script, *options, *steps], city["seconds"] - seconds):
                break
            seconds += time.perf_counter() - started
            done.append((seconds, *_gap_and_hours(f"{len(done):03}", count)))
    return done


def _run(command: list[str], seconds: float | None = None) -> bool:
    """Whether it finished in time."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            if process.wait(seconds):
                raise RuntimeError(f"{Path(command[0]).name} failed with {process.returncode}")
        except subprocess.TimeoutExpired:
            return False
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return True


def _tool(name: str, options: str) -> None:
    _run([str(Path(os.environ["SUMO_HOME"], "bin", name)), "-W", *options.split()])


def _write(path: str, root: str, tag: str, items: Iterable[dict[str, Any]]) -> None:
    element = ElementTree.Element(root)
    for item in items:
        ElementTree.SubElement(element, tag, {key: str(value) for key, value in item.items()})
    ElementTree.indent(element)
    ElementTree.ElementTree(element).write(path)


def _write_inputs(city: City) -> int:
    """Returns the number of vehicles."""
    roads, vehicles = city["roads"].items(), departures(city, 1)
    _write(
        "nod.xml",
        "nodes",
        "node",
        ({"id": k, "x": x, "y": y} for k, (x, y) in city["nodes"].items()),
    )
    edges = (
        dict(zip(("from", "to"), road["ends"], strict=True))
        | {"id": name, "numLanes": road["lanes"], "speed": road["speed"], "length": road["length"]}
        for name, road in roads
    )
    _write("edg.xml", "edges", "edge", edges)
    _tool("netconvert", "-n nod.xml -e edg.xml -o net.xml --no-internal-links --no-turnarounds")
    zones = (
        {"id": zone, "edges": " ".join(name for name, road in roads if zone in road["ends"])}
        for zone in sorted({zone for trip in city["trips"] for zone in trip[:2]})
    )
    _write("zones.xml", "additional", "taz", zones)
    trips = (
        {"id": k, "depart": f"{second:.2f}", "fromTaz": a, "toTaz": b}
        for k, (second, a, b) in enumerate(vehicles)
    )
    _write("trips.xml", "routes", "trip", trips)
    return len(vehicles)


def _elements(path: Path, tag: str) -> Iterator[dict[str, str]]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
        yield from (item.attrib for _, item in ElementTree.iterparse(stream) if item.tag == tag)


def _gap_and_hours(step: str, count: int) -> tuple[float, float]:
    """The routes driven against the quickest, both by the roads' times in that iteration."""
    folder, costs = Path(step), []
    routes, weights = next(folder.glob("*.rou.xml*")), next(folder.glob("dump*"))
    for given in (f"{routes} --skip-new-routes", "trips.xml"):
        fixed = f"-n net.xml -a zones.xml -w {weights} --weights.expand --write-costs -o costs.xml"
        _tool("duarouter", f"{fixed} -r {given}")
        costs.append(sum(float(route["cost"]) for route in _elements(Path("costs.xml"), "route")))
    trips = _elements(next(folder.glob("tripinfo*")), "tripinfo")
    spent = [float(trip["duration"]) + float(trip["departDelay"]) for trip in trips]
    return 1 - costs[1] / costs[0] if len(spent) == count else 1, sum(spent) / 3600


if __name__ == "__main__":
    print(json.dumps({"uxsim": uxsim, "sumo": sumo}[sys.argv[1]](json.load(sys.stdin))))
