"""UXsim's equilibrium on the city that standard input describes, within a bounded time."""

import json
import random
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

City = dict[str, Any]
Iteration = tuple[float, float, float]  # seconds so far, gap, vehicle-hours
PLATOON = 5  # UXsim's default
AFTERWARDS = 3 * 3600  # s in which the last trips may end


def departures(city: City) -> list[tuple[float, str, str]]:
    """Evenly spaced from a random first one, so that small pairs are not rounded away."""
    rng, found = random.Random(0), []
    for origin, destination, rate in city["trips"]:
        second = rng.random() * PLATOON / rate
        while second < city["horizon"]:
            found.append((second, origin, destination))
            second += PLATOON / rate
    return sorted(found)


class _Enough(Exception):
    pass


def uxsim(city: City) -> list[Iteration]:
    """Its gap compares each platoon's route with ten others, by the times that it met."""
    from uxsim import World
    from uxsim.DTAsolvers import SolverDUE

    platoons, done = departures(city), list[Iteration]()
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


if __name__ == "__main__":
    print(json.dumps(uxsim(json.load(sys.stdin))))
