"""What a fleet adds to a traffic run, what mixing adds to the adjoint, and what moves exposure."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target
from stackair import Game, Scenario
from stackair.air.handover import handover
from stackair.conversion.city_air import FLEET
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options
from stackair.scenario.network import line

IMPORTS = {
    "West Oakland": DATA.parent / "osm" / "west-oakland.osm.bz2",
    "Sioux Falls": DATA / "SiouxFalls_net.tntp",
    "Helsinki": DATA.parent / "osm" / "helsinki.osm.pbf",
    "Anaheim": DATA / "Anaheim_net.tntp",
}
TIMED = "Helsinki", "Anaheim"


def _imports(*names: str) -> Iterator[tuple[str, Scenario]]:
    for name in names:
        if (source := IMPORTS[name]).exists():
            yield name, Scenario.parse(convert(source, Options(model="city")).data)
        else:
            print(f"{name} is not run: there is no {source.name} in ../shared/data")


def period_of(city: Scenario) -> Scenario:
    """Under one wind, over open ground."""
    roads = {name: road.replace(canyon=None) for name, road in city.roads.items()}
    return city.replace(roads=roads, year=None)


def _compare(label: str, runs: dict[str, Any], most: float, rounds: int) -> None:
    without, with_it = side_by_side(runs, rounds).values()
    ratio = with_it / without
    row(
        label,
        duration(without),
        duration(with_it),
        f"{ratio:.2f}",
        target(f"≤ {most:g}", ratio <= most),
    )


def fleet(reference: Game) -> None:
    heading("A traffic run with a fleet", "Run", "Without", "With", "Ratio", "Target")
    city = reference.scenario
    narrow = city.replace(exits={k: exit.replace(capacity=300) for k, exit in city.exits.items()})
    cases = [
        ("The reference, `evaluate`", city, "evaluate"),
        ("The same, `gradient`", city, "gradient"),
        ("With narrow exits that jam it, `evaluate`", narrow, "evaluate"),
        *(
            (f"{name} with trips, `evaluate`", period_of(found), "evaluate")
            for name, found in _imports(*TIMED)
        ),
    ]
    for label, scenario, method in cases:
        scenario = scenario.replace(levers={})  # some name classes of the fleet
        without = reference.with_scenario(scenario.replace(fleet={}))
        games = {"without": without, "with": without.with_scenario(scenario.replace(fleet=FLEET))}
        _compare(label, {key: getattr(game, method) for key, game in games.items()}, 1.5, 15)


def mixing(reference: Game) -> None:
    heading("The adjoint with mixing", "City", "Without", "With", "Ratio", "Target")
    for name, city in [("The reference", reference.scenario), *_imports(*TIMED)]:
        city = period_of(city)
        mesh, begin, end = Game(city).mesh(), city.time.start, city.time.start + city.time.horizon
        turning = {"times": [begin, end], "u": [9, -2], "v": [2, 7]}
        for kind, wind in (("steady", city.air.wind), ("turning", turning)):
            plain = city.air.replace(wind=wind, mixing=None, background=None)
            airs = {"without": plain, "with": plain.replace(mixing={})}
            runs = {k: partial(_adjoint, city.replace(air=air), mesh) for k, air in airs.items()}
            _compare(f"{name}, {kind} wind", runs, 5, 5)


def _adjoint(scenario: Scenario, mesh: Any) -> None:
    handover.cache_clear()
    Game(scenario, mesh=mesh).adjoint()


def exposure(_: Game) -> None:
    """The same traffic in three kinds of weather, on a wider domain and on a finer mesh."""
    heading(
        "The largest change in J_P", "City", "J_P (µg/m³)", "Twice the margin", "Half the mesh size"
    )
    for name, city in _imports(*IMPORTS):
        today, corners = Game(city).best_response(progress=None), np.array(city.domain.polygon)
        roads = np.vstack([line(city, road) for road in city.roads.values()])
        margin = (roads.min(axis=0) - corners.min(axis=0)).mean()
        wider = (corners + margin * np.sign(corners - corners.mean(axis=0))).tolist()
        domain = city.domain
        domains = (
            domain,
            domain.replace(polygon=wider),
            domain.replace(mesh_size=domain.mesh_size / 2),
        )
        turning = {"times": [7, 8], "u": [5, -5], "v": [2, 2]}
        changes: list[dict[str, Any]] = [{}, {"mixing": {"stability": "F"}}, {"wind": turning}]
        airs = [city.air.replace(**change) for change in changes]
        years = city.year, None, None
        weathers = zip(airs, years, strict=True)
        games = [
            Game(city.replace(air=air, year=year, domain=one))
            for air, year in weathers
            for one in domains
        ]
        costs = np.reshape([game.evaluate(today.preferences).pollution for game in games], (3, 3))
        moved = np.abs(costs[:, 1:] / costs[:, :1] - 1).max(axis=0)
        row(name, f"{today.pollution:.3g}", *(f"{part:.2%}" for part in moved))
