"""What a search and its appraisal gain, and what they cost in cold solves of today's traffic."""

import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target, timed
from stackair import Game, Scenario, tables
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options
from stackair.report.limit import at_homes_in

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
CUT = 0.25  # of what traffic adds to the NO₂ at the worst home


def policies(_: Game) -> None:
    heading("A policy on two workers, with all responses and a year", *COLUMNS, "Its parts")
    for name, city in _cities(len(CITIES)):
        _measure(name, city)


def fixed_demand(_: Game) -> None:
    heading("Likewise, without drivers and a year", *COLUMNS, "Its parts")
    for name, city in _cities(4):
        _measure(name, city.replace(drivers=None, year=None))


def limits(_: Game) -> None:
    columns = "Worst home", "Limit", "People above", "Unrounded", "Cheapest of the front"
    heading("The cheapest way to a limit on NO₂", *COLUMNS, "Its parts", *columns)
    for name, city in _cities(len(CITIES)):
        today = (game := Game(city)).results({"today": game.best_response(progress=None)}, frames=0)
        [worst] = at_homes_in(today)["worst_no2"]
        assert city.air.background and city.air.background.no2
        limit = round(float(worst - CUT * (worst - city.air.background.no2)), 2)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "leader.no2_limit")  # the row tells
            _measure(name, city.replace(leader={"no2_limit": limit}))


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
    row(name, *cells, *(_against(limit, front) if (limit := city.leader.no2_limit) else ()))


def _against(limit: float, front: pd.DataFrame) -> list[str]:
    """The last two are social costs, of the unrounded policy and of any other that meets it."""
    cost, both = front["social cost"], ["Today", "The policy"]
    worst, people = front["NO₂ at the worst home"], front["people above the limit"]
    others = cost[(worst <= limit) & ~cost.index.isin(["The policy", "Unrounded"])]
    return [
        "{:.2f} to {:.2f}".format(*worst[both]),
        target(f"{limit:g}", worst["The policy"] <= limit),
        "{:,.0f} to {:,.0f}".format(*people[both]),
        f"{cost.get('Unrounded', float('nan')):z.1%}",
        f"{others.min():z.1%}" if len(others) else "none",
    ]


def _solve(game: Game) -> xr.Dataset:
    return game.appraise(game.stackelberg(workers=2, progress=None), workers=2)
