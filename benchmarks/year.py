"""What a year's air costs, and how much it rests on the levels of demand and on the zones."""

import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

from benchmarks.air import IMPORTS, period_of
from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target
from stackair import Game, Scenario, import_network
from stackair.air.handover import handover
from stackair.city.assignment.score import Air, scores

TOWN, WEATHER = (
    DATA.parent / "osm" / "bad-hersfeld.osm.gz",
    DATA.parent / "wind" / "guadalajara.epw",
)


def _imported(source: Any = TOWN, **options: Any) -> Scenario:
    with warnings.catch_warnings(action="ignore"):
        return import_network(source, progress=None, **options)


def _absent(*files: Any) -> bool:
    for file in (missing := [file for file in files if not file.exists()]):
        print(f"Not run: there is no {file.name} in ../shared/data")
    return bool(missing)


def _adjoint(scenario: Scenario) -> None:
    handover.cache_clear()
    Game(scenario).adjoint()


def _results(scenario: Scenario) -> float:
    """Returns the process's peak memory, in GB."""
    handover.cache_clear()
    game = Game(scenario)
    game.results({"Today": game.evaluate()}, frames=24)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def year(_: Game) -> None:
    """Bad Hersfeld with its buildings and Guadalajara's weather, which has all six stabilities."""
    if _absent(TOWN, WEATHER):
        return
    heading(
        "A year's air", "Work", "One wind, open ground", "A year, with canyons", "Ratio", "Target"
    )
    city = _imported(weather=WEATHER)
    cities = {"period": period_of(city), "year": city}
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        peak = pool.submit(_results, city).result()
    models: dict[str, Any] = {key: Game(one)._model for key, one in cities.items()}
    net, run = models["period"].driven(None, None, None)
    airs = {key: [Air("", model.air.adjoint.at_level(0))] for key, model in models.items()}
    for label, runs, most, rounds in (
        ("The adjoint", {k: partial(_adjoint, one) for k, one in cities.items()}, 40, 3),
        (
            "From the scenario to the maps",
            {k: partial(_results, one) for k, one in cities.items()},
            40,
            1,
        ),
        (
            "Scoring a run, for each level",
            {k: partial(scores, net, run, one) for k, one in airs.items()},
            1.05,
            15,
        ),
    ):
        one, whole = side_by_side(runs, rounds).values()
        row(
            label,
            duration(one),
            duration(whole),
            f"{whole / one:.2f}",
            target(f"≤ {most:g}", whole <= most * one),
        )
    row("Peak memory of the process", "", f"{peak:.2f} GB", "", target("< 4 GB", peak < 4))


def levels(_: Game) -> None:
    counts = 1, 2, 3, 12
    heading(
        "Annual exposure against that with 12 levels",
        "City",
        *(f"{k} of them" for k in counts[:-1]),
    )
    for name, source in IMPORTS.items():
        if not _absent(source):
            city = _imported(source)
            assert city.year
            games = (Game(city.replace(year=city.year.replace(levels=k))) for k in counts)
            *few, exact = (game.best_response(progress=None).pollution for game in games)
            row(name, *(f"{one / exact - 1:+.1%}" for one in few))


def zone_nodes(_: Game) -> None:
    """The worst 1% of the homes, with the import's destinations and with many more."""
    if _absent(TOWN):
        return
    heading("The worst homes", "Destinations", "Highest NOx (µg/m³)", "Among the first's worst")
    worst = []
    for city in (_imported(max_zones=most) for most in (None, 300)):
        game = Game(city.replace(drivers=None))
        nox = game.results({"Today": game.evaluate()}, frames=0).isel(strategy=0).home_nox.values
        worst.append(np.argsort(-nox)[: len(nox) // 100])
        ends = len({trip.destination for trip in city.trips})
        row(ends, f"{nox.max():.1f}", f"{np.isin(worst[-1], worst[0]).mean():.0%}")
