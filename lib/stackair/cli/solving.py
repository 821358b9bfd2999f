"""`stackair solve`: the best policy against no intervention, written to a folder."""

import json
import shutil
import sys
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

import stackair
from stackair import (
    EquilibriumSettings,
    LeaderSettings,
    Policy,
    PolicySettings,
    Scenario,
    plot,
    tables,
    toolkit,
)

OPTIONAL_FIGURES = (
    "compliance",
    "flows",
    "front",
    "junctions",
    "monitors",
    "no2",
    "policy",
    "receptors",
    "search",
    "sensitivity",
    "shares",
    "wind_rose",
    "yardstick",
)
OUTDATED = b"This replays an earlier solve. Run crosscheck again.\n\n"


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def solve_into(
    folder: Path,
    scenario: Scenario,
    settings: LeaderSettings,
    seed: int,
    workers: int | None,
    cluster: str | None,
) -> str:
    """Returns the summary. A finished search is kept until everything is written."""
    game, checkpoints = _resumable(folder, scenario)
    _say(f"{scenario}\nsolving the adjoint, then searching")
    policy = game.stackelberg(
        None, seed, workers, settings=settings, cluster=cluster, checkpoints=checkpoints
    )

    _say("the drivers' response to no intervention, and to the policy afresh")
    follower = settings.final_follower()
    # The policy's drivers had a whole search to learn from, so today's may start from them.
    today = game.best_response(seed=seed, settings=follower, warm=policy)
    afresh = game.best_response(policy.restrictions, seed + 1, settings=follower)

    results = game.results({"No intervention": today, "Policy": policy})
    for cost in ("travel_cost", "pollution"):
        results[f"afresh_{cost}"] = (), getattr(afresh, cost), results[cost].attrs
    results.attrs |= {"input_settings": json.dumps(settings.plain()), "input_seed": str(seed)}
    summary = stackair.export(results, folder)
    shares = plot.shares(results.sel(strategy="Policy"))
    _draw(folder, scenario, results, shares=shares, search=plot.search(results))
    _tidy(checkpoints)
    return summary


def plan_into(
    folder: Path,
    scenario: Scenario,
    settings: PolicySettings,
    seed: int,
    workers: int | None,
    cluster: str | None,
    own: Policy | None,
) -> str:
    """With trips: a policy of one's `own`, or else the best of the levers. Returns the summary."""
    game, checkpoints = _resumable(folder, scenario, searching=own is None)
    _say(f"{scenario}\nsolving the adjoints and today's equilibrium")
    found = None
    if own is None:
        found = game.stackelberg(
            None, seed, workers, settings=settings, cluster=cluster, checkpoints=checkpoints
        )
    _say("solving today and the policy again, in other cases too")
    results = game.appraise(
        found or own,
        settings=settings,
        workers=workers,
        cluster=cluster,
        checkpoints=checkpoints,
        progress=_say,
    )
    figures = {"flows": plot.flows(results)}
    if found:
        results.attrs["input_seed"], figures["search"] = str(seed), plot.search(results)
    if settings.prices:
        figures["yardstick"] = plot.yardstick(results)
    if len(tables.front(results)) > results.sizes["strategy"]:
        figures["front"] = plot.front(results)
    summary = stackair.export(results, folder)
    if scenario.drivers and scenario.levers.value_of_time:
        slopes = game.sensitivity(
            game.best_response(settings=settings.for_reports(), progress=None)
        )
        figures["sensitivity"] = plot.sensitivity(slopes)
        results["pollution_by_charge"] = slopes.pollution_by_charge.variable
    _draw(folder, scenario, results, **figures)
    _examine(folder, game, results, settings, workers)
    _tidy(checkpoints, searched=bool(found))
    return summary


def _examine(
    folder: Path,
    game: stackair.Game,
    results: xr.Dataset,
    settings: PolicySettings,
    workers: int | None = None,
) -> None:
    """It comes last, since it may take as long as all before it."""
    _say(f"the answer is in {folder / 'map.html'}; now ranking the assumed inputs for that page")
    stackair.export(
        game.examine(results, settings=settings, workers=workers, progress=_say), folder
    )


def _resumable(
    folder: Path, scenario: Scenario, searching: bool = True
) -> tuple[stackair.Game, Path]:
    checkpoints = folder / "checkpoints"
    checkpoints.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the search
    return stackair.Game(
        scenario, cache=checkpoints / "finished" if searching else None
    ), checkpoints


def _tidy(checkpoints: Path, searched: bool = True) -> None:
    if searched:
        shutil.rmtree(checkpoints / "finished")
    if not any(checkpoints.iterdir()):
        checkpoints.rmdir()


def assign_into(folder: Path, scenario: Scenario, settings: EquilibriumSettings) -> str:
    """With trips and no levers: today's equilibrium alone. Returns the summary."""
    folder.mkdir(parents=True, exist_ok=True)  # an unusable folder fails before the long part
    _say(f"{scenario}\nsolving the adjoint, then the drivers' equilibrium")
    game = stackair.Game(scenario)
    today = game.best_response(settings=settings)
    results = game.results({"No intervention": today})
    results.attrs["input_settings"] = json.dumps(settings.plain())
    summary = stackair.export(results, folder)
    _draw(folder, scenario, results, flows=plot.flows(results))
    finals = {"final_gap": settings.gap, "final_residual": settings.residual}
    _examine(folder, game, results, PolicySettings.parse(settings.plain() | finals))
    return summary


def _draw(folder: Path, scenario: Scenario, results: xr.Dataset, **more: Figure) -> None:
    figures = {
        "network": plot.network(scenario, results),
        "pollution": plot.pollution(results),
        "traffic": plot.traffic(results),
        "series": plot.time_series(results),
    }
    if "map_no2" in results:
        figures["no2"] = plot.no2(results)
    if scenario.year:
        figures["wind_rose"] = plot.wind_rose(scenario)
    for name, key in (("compliance", "kerb_no2"), ("monitors", "monitor_nox")):
        figures |= {name: getattr(plot, name)(results)} if key in results else {}
    if scenario.air.receptors:
        figures["receptors"] = plot.receptors(results)
    if results.sizes["strategy"] > 1:
        figures["policy"] = plot.policy(results)
        if tables.changes(results).kind.isin(["green", "restrictions"]).any():
            figures["junctions"] = plot.junctions(results)
    for name, figure in (figures | more).items():
        toolkit.write_bytes(folder / f"{name}.png", plot.picture(figure))
    # What an earlier solve left would pass for this one's.
    for name in {*OPTIONAL_FIGURES} - figures.keys() - more.keys():
        (folder / f"{name}.png").unlink(missing_ok=True)
    if (report := folder / "sumo/report.txt").is_file():
        text = report.read_bytes().removeprefix(OUTDATED)
        toolkit.write_bytes(report, OUTDATED + text)
