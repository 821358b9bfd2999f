"""What a search and its appraisal gain, and what they cost in cold solves of today's traffic."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target, timed
from stackair import Game, Scenario, tables
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options

# The file, and the roads to keep.
CITIES = {
    "West Oakland": ("osm/west-oakland.osm.bz2", None),
    "Helsinki, main roads": ("osm/helsinki.osm.pbf", ("main",)),
    "Sioux Falls": ("tntp/SiouxFalls_net.tntp", None),
    "Anaheim": ("tntp/Anaheim_net.tntp", None),
    "Helsinki": ("osm/helsinki.osm.pbf", None),
    "Bad Hersfeld": ("osm/bad-hersfeld.osm.gz", None),
}
MOST = 60  # cold solves
COLUMNS = "Network", "Cold solve", "Search and appraisal", "Times that", "Gain", "Social cost"


def policies(_: Game) -> None:
    heading("A policy on two workers, with all responses and a year", *COLUMNS, "Its parts")
    for name, city in _cities(len(CITIES)):
        _measure(name, city)


def fixed_demand(_: Game) -> None:
    heading("Likewise, without drivers and a year", *COLUMNS, "Its parts")
    for name, city in _cities(4):
        _measure(name, city.replace(drivers=None, year=None))


def _cities(count: int) -> Iterator[tuple[str, Scenario]]:
    for name, (file, roads) in [*CITIES.items()][:count]:
        if (source := DATA.parent / file).exists():
            yield name, Scenario.parse(convert(source, Options(model="city", roads=roads)).data)
        else:
            row(name, f"not run: {file} is not in ../shared/data", *[""] * 5)


def _measure(name: str, city: Scenario) -> None:
    """Both have the air's adjoint to start with, and nothing else."""
    (first := Game(city)).adjoint()
    cold = {"cold": lambda: first.with_scenario(city).best_response(progress=None)}
    one = side_by_side(cold, 1)["cold"]
    seconds, results = timed(lambda: _solve(first.with_scenario(city)))
    gain, front = tables.gain(results), tables.front(results)
    cells: list[Any] = [
        duration(one),
        duration(seconds),
        target(f"{seconds / one:,.0f}, at most {MOST}", seconds <= MOST * one),
        f"{gain.gain:.1%} ({gain.low:+.1%} to {gain.high:+.1%})"
        f", unrounded {-front.exposure.get('Unrounded', float('nan')):.1%}",
        f"{front['social cost']['The policy']:z.1%}",
        ", ".join(f"{cause} {part:z.1%}" for cause, part in tables.gain_parts(results).items()),
    ]
    row(name, *cells)


def _solve(game: Game) -> xr.Dataset:
    return game.appraise(game.stackelberg(workers=2, progress=None), workers=2)
