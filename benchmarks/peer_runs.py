"""Times one peer on the city that standard input describes. Building and compiling are left out."""

import json
import sys
from statistics import median
from typing import Any

from benchmarks.timing import side_by_side, timed

Row = tuple[str, str, float, float]


def build(world: Any, city: dict[str, Any], **extra: float) -> Any:
    for name, (x, y) in city["nodes"].items():
        world.addNode(name, x, y)
    for link in city["links"]:
        world.addLink(**link, **extra)
    for trip in city["trips"]:
        world.adddemand(*trip)
    world.finalize_scenario()
    return world


def uxsim(city: dict[str, Any]) -> list[Row]:
    from uxsim import World

    # UXsim derives a road's capacity from the reaction time.
    link = city["links"][0]
    reaction = 1 / city["capacity"] - 1 / (link["free_flow_speed"] * link["jam_density"])
    quiet = {"print_mode": 0, "save_mode": 0, "vehicle_logging_timestep_interval": -1}
    seconds = []
    for _ in range(5):
        world = World(
            cpp=True, tmax=city["horizon"], reaction_time=reaction, random_seed=0, **quiet
        )
        seconds.append(timed(build(world, city).exec_simulation)[0])
    world.analyzer.basic_analysis()
    return [("UXsim, C++ engine", "forward", median(seconds), float(world.analyzer.trip_completed))]


def unsim(city: dict[str, Any]) -> list[Row]:
    import jax
    from unsim import World
    from unsim.unsim_diff import simulate, total_travel_time, trip_completed, world_to_jax

    world = World(
        deltat=city["step"], tmax=city["horizon"], print_mode=0, save_mode=0, auto_diverge=True
    )
    params, config = world_to_jax(build(world, city, capacity=city["capacity"]))
    forward = jax.jit(lambda p: trip_completed(simulate(p, config, differentiable=False), config))
    gradient = jax.jit(jax.grad(lambda p: total_travel_time(simulate(p, config), config)))
    runs = {
        "forward": lambda: jax.block_until_ready(forward(params)),
        "gradient": lambda: jax.block_until_ready(gradient(params)),
    }
    served = float(forward(params))
    return [(f"UNsim on JAX, {kind}", kind, t, served) for kind, t in side_by_side(runs, 3).items()]


if __name__ == "__main__":
    print(json.dumps({"uxsim": uxsim, "unsim": unsim}[sys.argv[1]](json.load(sys.stdin))))
