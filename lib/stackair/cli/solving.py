"""The job of `stackair solve`: the best policy against no intervention, written to a folder."""

from pathlib import Path

import xarray as xr

from stackair.atomic import write_bytes
from stackair.io.exports import STRATEGIES, export
from stackair.optimise import stackelberg
from stackair.optimise.checkpoint import Checkpoints
from stackair.optimise.city import DiscreteCity
from stackair.optimise.islands import Islands
from stackair.optimise.search import to_stderr
from stackair.optimise.settings import LeaderSettings
from stackair.plot import maps, search, shares, traffic
from stackair.plot.style import picture
from stackair.results import tables
from stackair.results.mesh import read_mesh
from stackair.results.strategy import cost_variables, strategy_dataset
from stackair.results.variables import with_inputs
from stackair.scenario.scenario import Scenario


def solve_into(
    folder: Path, scenario: Scenario, settings: LeaderSettings, seed: int, islands: Islands
) -> str:
    """Returns the summary. The search's checkpoint stays until everything is written."""
    checkpoints = folder / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the search
    to_stderr(f"{scenario}\nsolving the adjoint, then searching")
    city, question = DiscreteCity(scenario), scenario.leader
    with Checkpoints(checkpoints) as kept:
        policy = stackelberg.solve(city, question, settings, seed, islands, kept, to_stderr)

        to_stderr("answering no intervention, and the policy afresh")
        # The policy's drivers had a whole search to learn from, so today's may start from them.
        follower, warm = settings.final_follower(), [city.alpha(policy.preferences)]
        today = city.best_response(question.current, follower, seed, warm=warm)
        afresh = city.best_response(policy.restrictions, follower, seed + 1)

        results = strategy_dataset(city, dict(zip(STRATEGIES, (today, policy), strict=True)))
        costs = cost_variables("", afresh.travel_cost, afresh.pollution)
        results = results.assign({f"afresh_{name}": value for name, value in costs.items()})
        results = with_inputs(results, settings=settings.plain(), seed=seed)
        summary = export(scenario, results, folder)
        _draw(scenario, results, folder)
    if not any(checkpoints.iterdir()):
        checkpoints.rmdir()
    return summary


def _draw(scenario: Scenario, results: xr.Dataset, folder: Path) -> None:
    means = tables.road_means(scenario, results)
    mesh = read_mesh(results)
    fields = {name: results.mean_concentration.sel(strategy=name).values for name in STRATEGIES}
    figures = {
        "network": maps.city_map(scenario, mesh),
        "pollution": maps.pollution_maps(scenario, mesh, fields),
        "traffic": shares.traffic_maps(scenario, means),
        "shares": shares.share_maps(scenario, results.sel(strategy=["Policy"])),
        "series": traffic.network_series(tables.network_means(results)),
        "search": search.convergence({"Policy": tables.search_rounds(results)}),
    }
    for name, figure in figures.items():
        write_bytes(folder / f"{name}.png", picture(figure))
