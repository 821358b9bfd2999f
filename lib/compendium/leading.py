"""Leader searches as stages run them: on the configured workers, with checkpoints."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from compendium.paper import OURS
from compendium.params import Compute, LeaderParams, read_params
from compendium.stage import Stage
from stackair.errors import in_file
from stackair.optimise import stackelberg
from stackair.optimise.checkpoint import Checkpoints
from stackair.optimise.city import DiscreteCity
from stackair.optimise.islands import Islands
from stackair.optimise.outcome import Outcome
from stackair.optimise.settings import LeaderSettings
from stackair.results.adjoint import read_adjoint
from stackair.results.strategy import strategy_dataset
from stackair.results.variables import recorded, with_inputs
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import Leader
from stackair.scenario.shares import NestedShares


def stored_city(stage: Stage) -> DiscreteCity:
    """The city, with the adjoint that its stage solved."""
    scenario = stage.piece("city", Scenario)
    return DiscreteCity(scenario, *read_adjoint(stage.result("adjoint"), scenario))


def islands(most: int) -> Islands:
    compute = read_params(Compute, "params/compute.yaml")
    return Islands.for_search(most, compute.workers, compute.cluster)


def lead(
    stage: Stage,
    board: DiscreteCity,
    question: Leader,
    settings: LeaderSettings,
    seed: int,
    guesses: Sequence[NestedShares] = (),
    every_round: bool = False,
) -> Outcome:
    """A study runs dozens of searches, so only a leader's own stage reports `every_round`."""

    def progress(message: str) -> None:
        if every_round or not message.startswith("round "):
            stage.progress(message)

    with islands(settings.islands) as where:
        kept = Checkpoints(stage.checkpoints)
        return stackelberg.solve(board, question, settings, seed, where, kept, progress, guesses)


def leader_params(stage: Stage) -> dict[str, LeaderParams]:
    """What each leader stage was run with, by the name of its policy."""
    found = {name: recorded(stage.result(key), "params") for key, name in OURS.items()}
    return {name: LeaderParams.parse(params) for name, params in found.items()}


def leader_stage(stage: Stage, board: DiscreteCity, params_file: str | Path) -> xr.Dataset:
    params = read_params(LeaderParams, params_file)
    with in_file(params_file):
        question = board.scenario.leader.replace(bounds=params.bounds)
        policy = lead(stage, board, question, params.search, params.seed, every_round=True)
    return with_inputs(strategy_dataset(board, {OURS[stage.name]: policy}), params=params.plain())
