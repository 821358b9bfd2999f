"""Reading the city's folder, and the pieces of it that DVC watches for later stages."""

import warnings
from pathlib import Path
from typing import Any

from compendium.paper import OURS, THEIRS, TODAY, Paper
from compendium.params import City
from stackair import Game, InputError, Scenario
from stackair.toolkit import in_file, load_record, load_with_sources

_GEOMETRY = ("from", "to", "via", "length", "cell_length")


def read_city(params: str | Path) -> tuple[Path, Paper]:
    """The scenario's file, and what a paper says of it."""
    city = load_record(City, params)
    folder = Path(city.folder)
    if not (file := folder / city.scenario).is_file():
        raise InputError(f"there is no file {file}", "scenario", params)
    with warnings.catch_warnings(action="ignore"):  # the notebook loads it too, and shows them
        scenario, sources = load_with_sources(file)
    beyond = {"trips": scenario.trips, "a fleet": scenario.fleet, "air.mixing": scenario.air.mixing}
    for part in filter(beyond.get, beyond):
        use = (
            "give it as `source` in params/town.yaml" if scenario.trips else "use `stackair solve`"
        )
        cause = f"{file} has {part}, but these stages study the paper's model; {use}"
        raise InputError(cause, "scenario", params)
    for source in sources:
        if not source.parent.resolve().is_relative_to(folder.resolve()):
            cause = f"{source} lies outside {folder}, so DVC would miss its changes; move it there"
            raise InputError(cause, "folder", params)
    if not (path := folder / "paper.yaml").exists():
        return file, Paper()
    with in_file(path):
        return file, _fitting(load_record(Paper, path), scenario)


def pieces(file: Path, scenario: Scenario, paper: Paper) -> dict[str, Any]:
    """`domain` is all that the mesh depends on, and `air` all else that the adjoint does."""
    city = scenario.plain()
    roads = {name: [road[key] for key in _GEOMETRY] for name, road in city["roads"].items()}
    return {
        "file": str(file),
        "city": city,
        "domain": city["domain"],
        "air": [city["air"], city["time"], city["nodes"], roads, list(city["entries"])],
        "paper": paper.plain(),
    }


def _fitting(paper: Paper, scenario: Scenario) -> Paper:
    if paper.baseline not in (known := (TODAY, *paper.cases)):
        raise InputError(f"is not one of the cases: {', '.join(known)}", "baseline")
    for name in paper.cases.keys() & {TODAY, *OURS.values(), *THEIRS.values()}:
        raise InputError("this name is taken by another strategy", f"cases.{name}")
    for road in paper.kept_clear.roads if paper.kept_clear else ():
        if road not in scenario.roads:
            raise InputError(f"unknown road {road!r}", "kept_clear.roads")
    found = {f"cases.{name}": case for name, case in paper.cases.items()}
    found |= {key: getattr(paper, key) for key in THEIRS if getattr(paper, key)}
    for key, case in found.items():
        turns = {road: {onto: 1.0} for road, onto in case.turns.items()}
        for part, preferences in (("preferences", case.preferences), ("turns", turns)):
            try:
                Game(scenario).simulate(preferences, case.restrictions, every=scenario.time.steps)
            except InputError as error:
                where = error.key.replace("preferences", part, error.key.startswith("preferences"))
                raise InputError(error.cause, f"{key}.{where}") from None
    return paper
