"""More roads and a longer day: time for each cell update, and memory."""

import resource
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.cities import discrete
from benchmarks.timing import REFERENCE, heading, row, side_by_side, target
from stackair import Game, Scenario, load_scenario


def copies(count: int, hours: float) -> Scenario:
    """The reference network `count` times over, in one domain."""
    one = load_scenario(REFERENCE).plain()
    city = one | {key: {} for key in ("nodes", "roads", "entries", "exits")}
    for k in range(count):
        for key in ("nodes", "entries", "exits"):
            city[key] |= {f"{name}.{k}": value for name, value in one[key].items()}
        for name, road in one["roads"].items():
            city["roads"][f"{name}.{k}"] = road | {
                end: f"{road[end]}.{k}" for end in ("from", "to")
            }
    return Scenario.parse(city | {"time": one["time"] | {"horizon": hours}})


def allocated(run: Callable[[], object]) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def large_gradient() -> tuple[int, int, float]:
    game = Game(copies(118, 3))
    game.gradient()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return len(game.scenario.roads), discrete(game).traffic.grid.size, peak


def scaling(game: Game) -> None:
    games = {
        "The reference": game,
        "10 times the roads": Game(copies(10, 24)),
        "100 times the roads": Game(copies(100, 24)),
        "10 times the horizon": Game(copies(1, 240)),
    }
    seconds = side_by_side({name: other.evaluate for name, other in games.items()}, 5)
    heading(
        "Scaling",
        "City",
        "ns a cell update",
        "Ratio (≤ 1.5)",
        "MB: adjoint",
        "MB: gradient",
        "Linear",
    )
    first = None
    for name, other in games.items():
        model = discrete(other).model()
        assert model.weights is not None
        work = model.grid.size * model.grid.steps
        each, stored, used = (
            seconds[name] / work,
            model.weights.table.nbytes,
            allocated(other.gradient),
        )
        first = first or (each, (stored + used) / work)
        ratio, growth = each / first[0], (stored + used) / work / first[1]
        memory = (
            f"{stored / 1e6:.0f}",
            f"{used / 1e6:.0f}",
            target(f"{growth:.2f} of linear", growth <= 1.05),
        )
        row(name, f"{each * 1e9:.2f}", target(f"{ratio:.2f}", ratio <= 1.5), *memory)


def memory(_: Game) -> None:
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        roads, cells, peak = pool.submit(large_gradient).result()
    heading("Memory", "Run", "Peak of the whole process")
    name = f"Mesh, adjoint and gradient: {roads:,} roads, {cells:,} cells, 3 h"
    row(name, target(f"{peak:.2f} GB, under 1", peak < 1))
