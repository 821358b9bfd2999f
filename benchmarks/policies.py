"""What a solve of the city model costs, counted in cold equilibria."""

from functools import partial

import xarray as xr

from benchmarks.equilibria import DATA
from benchmarks.timing import duration, heading, row, side_by_side, target, timed
from stackair import Game, PolicySettings, Scenario, tables
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options

# The file, the roads to keep, and the minutes that a solve may take on two cores.
CITIES = {
    "West Oakland": ("osm/west-oakland.osm.bz2", None, 1),
    "Helsinki, main roads": ("osm/helsinki.osm.pbf", ("main",), 3),
    "Sioux Falls": ("tntp/SiouxFalls_net.tntp", None, 3),
    "Anaheim": ("tntp/Anaheim_net.tntp", None, 15),
}


def policies(_: Game) -> None:
    columns = "Trials", "A cold equilibrium", "Search and appraisal", "Times that", "Gain", "Target"
    heading("A policy, searched and appraised on two workers", "Network", *columns)
    for name, (file, roads, minutes) in CITIES.items():
        if not (source := DATA.parent / file).exists():
            row(name, f"not run: {file} is not in ../shared/data", *[""] * 5)
            continue
        city = Scenario.parse(convert(source, Options(model="city", roads=roads)).data)
        effort = PolicySettings().for_trials()
        cold = partial(Game(city).best_response, settings=effort, progress=None)
        one = side_by_side({"cold": cold}, 3)["cold"]
        seconds, results = timed(partial(_solve, city))
        gain = tables.gain(results)
        found = f"{gain.gain:.2%} ({gain.low:+.2%} to {gain.high:+.2%})"
        times = duration(one), duration(seconds), f"{seconds / one:,.0f}"
        row(
            name,
            results.sizes["trial"],
            *times,
            found,
            target(f"{minutes} min", seconds <= 60 * minutes),
        )


def _solve(city: Scenario) -> xr.Dataset:
    game = Game(city)
    return game.appraise(game.stackelberg(workers=2, progress=None), workers=2)
