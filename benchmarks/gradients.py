"""`game.sensitivity`: its time against one equilibrium's, and its error by finite differences."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target
from stackair import EquilibriumSettings, Game, Outcome, import_network
from stackair.base.arrays import Floats
from stackair.city.assignment.score import Air
from stackair.city.game import CityGame
from stackair.city.policy.cases import BURDEN, POLLUTION, Case, Plan, rows
from stackair.city.policy.responses import respond
from stackair.scenario.schema_policy import SpeedLimit

# The file, and a factor on its trips.
CITIES = {
    "Helsinki": ("osm/helsinki.osm.pbf", 1.0),
    "Anaheim": ("tntp/Anaheim_net.tntp", 1.0),
    "Sioux Falls": ("tntp/SiouxFalls_net.tntp", 1.0),
    "Sioux Falls, with a tenth more trips": ("tntp/SiouxFalls_net.tntp", 1.1),
}
ROADS = 12
TOLL, SLOWER = 0.1, 0.005  # of the spread, and of the speed


def cosine(a: Floats, b: Floats) -> float:
    return float(a @ b / np.linalg.norm(a) / np.linalg.norm(b))


def by_differences(game: Game, outcome: Outcome, roads: Sequence[str]) -> dict[str, Floats]:
    """The derivatives by these roads' charges and speeds, each from cold equilibria."""
    scenario, model = game.scenario, game._model
    assert isinstance(model, CityGame) and scenario.drivers and scenario.levers.value_of_time
    todays = {factor: model.baselines.at(factor) for factor in model.baselines.factors}
    tight, money = EquilibriumSettings(residual=1e-5), scenario.levers.value_of_time
    case = Case(model.net, tight, (Air("", model.air.adjoint),), todays)

    def solved(tolls: Floats, *limits: SpeedLimit) -> Floats:
        policy = outcome.policy.replace(speed_limits=(*outcome.policy.speed_limits, *limits))
        tally = case.tallied(Plan(policy, outcome.restrictions, tolls), respond)
        return rows(tally)[0, [POLLUTION, BURDEN]] * (1, money * tally.periods)

    hours, by_charge, by_speed = TOLL * scenario.drivers.spread / 3600, [], []
    before = solved(none := np.zeros(len(scenario.roads)))
    for name in roads:
        toll, speed = hours * np.equal([*scenario.roads], name), scenario.roads[name].free_speed
        by_charge.append((solved(toll) - solved(-toll)) / (2 * hours * money))
        slower = solved(none, SpeedLimit(roads=(name,), limit=(1 - SLOWER) * speed))
        by_speed.append((before - slower) / (SLOWER * speed))
    names = "pollution", "year_" * bool(scenario.year) + "social_cost"
    levers = {"charge": by_charge, "speed": by_speed}
    return {
        f"{name}_by_{lever}": np.array(found)[:, k]
        for lever, found in levers.items()
        for k, name in enumerate(names)
    }


def sensitivity(_: Game) -> None:
    columns = "Exposure by charge", "By speed", "Social cost by charge", "By speed"
    heading("Sensitivities, and their cosines", "Network", "Time", "Equilibria", *columns)
    for name, (file, factor) in CITIES.items():
        if not (source := DATA.parent / file).exists():
            row(name, f"not run: {file} is not in ../shared/data", *[""] * 5)
            continue
        game = Game(import_network(source, progress=None).with_demand(factor))
        today = game.best_response(progress=None)

        def cold(game: Game = game) -> Outcome:
            return game.with_scenario(game.scenario).best_response(progress=None)

        times = side_by_side({"cold": cold, "slopes": partial(game.sensitivity, today)}, 1)
        found, ratio = game.sensitivity(today), times["slopes"] / times["cold"]
        vehicles = game.results({"": today}, frames=0).road_vehicles.values[0]
        drawn = np.random.default_rng(0).choice(
            len(vehicles), ROADS, False, vehicles / vehicles.sum()
        )
        wanted = by_differences(game, today, roads := found.road.values[drawn].tolist())
        cosines = [cosine(found[k].sel(road=roads).values, wanted[k]) for k in sorted(wanted)]
        cost = target(f"{ratio:.1f}, at most 5", ratio <= 5)
        row(name, duration(times["slopes"]), cost, *(f"{value:.3f}" for value in cosines))
