"""Reading the city's folder, and cutting it into the pieces that later stages depend on."""

from pathlib import Path

from compendium.paper import OURS, THEIRS, TODAY, Paper
from compendium.params import City, read_params
from stackair.errors import InputError, in_file, suggestion
from stackair.io.loading import load_with_sources
from stackair.scenario import network, shares
from stackair.scenario.record import Record
from stackair.scenario.scenario import Scenario
from stackair.scenario.sites import Sites


def read_city(params: str | Path) -> tuple[Scenario, Paper]:
    city = read_params(City, params)
    folder = Path(city.folder)
    if not (folder / city.scenario).is_file():
        raise InputError(f"there is no file {folder / city.scenario}", "scenario", params)
    scenario, sources = load_with_sources(folder / city.scenario)
    for source in sources:
        if not source.parent.resolve().is_relative_to(folder.resolve()):
            cause = f"{source} lies outside {folder}, so DVC would miss its changes; move it there"
            raise InputError(cause, "folder", params)
    if not (path := folder / "paper.yaml").exists():
        return scenario, Paper()
    with in_file(path):
        return scenario, _fitting(read_params(Paper, path), scenario)


def pieces(scenario: Scenario, paper: Paper) -> dict[str, Record]:
    return {
        "city": scenario,
        "domain": scenario.domain,
        "air": scenario.air,
        "sites": Sites.of(scenario),
        "paper": paper,
        "cases": paper.to_answer(),
    }


def _fitting(paper: Paper, scenario: Scenario) -> Paper:
    if paper.baseline not in (TODAY, *paper.cases):
        cause = f"is not one of the cases{suggestion(paper.baseline, paper.cases)}"
        raise InputError(cause, "baseline")
    for name in paper.cases.keys() & {TODAY, *OURS.values(), *THEIRS.values()}:
        raise InputError("this name is taken by another strategy", f"cases.{name}")
    movements = network.movements(scenario)
    found = {f"cases.{name}": case for name, case in paper.cases.items()}
    for key, case in (found | {key: getattr(paper, key) for key in THEIRS}).items():
        if case is not None:
            turns = {road: {onto: 1.0} for road, onto in case.turns.items()}
            shares.flatten(case.restrictions, shares.by_receiver(movements), f"{key}.restrictions")
            shares.flatten(case.preferences, movements, f"{key}.preferences")
            shares.flatten(turns, movements, f"{key}.turns")
    return paper
