"""The params files of the stages."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from stackair import FollowerSettings, InputError, LeaderSettings, Scenario
from stackair.toolkit import Record, load_record

Count = Annotated[int, Field(ge=1, le=100_000)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Coarsening = Annotated[float, Field(ge=1, le=1000)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]


def _ordered(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise InputError("must be [low, high]")
    return ends


def _rising(factors: tuple[float, ...]) -> tuple[float, ...]:
    if any(a >= b for a, b in pairwise(factors)):
        raise InputError("must rise from each factor to the next")
    return factors


def _geometric(factors: tuple[float, ...]) -> tuple[float, ...]:
    ratios = [a / b for a, b in pairwise(factors)]
    if 1 not in factors or min(ratios) <= 1 or max(ratios) > 1.01 * min(ratios):
        raise InputError("must fall by a constant ratio and include 1, as [2, 1, 0.5] does")
    return factors


def _some_wind(rose: dict[float, float]) -> dict[float, float]:
    if not any(rose.values()):
        raise InputError("needs a direction with a frequency above 0")
    return rose


Part = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(ge=0.01, le=100)]
Degrees = Annotated[float, Field(ge=-360, le=360)]
Factors = Annotated[tuple[Factor, Factor], AfterValidator(_ordered)]
Levels = Annotated[tuple[Factor, ...], Field(min_length=3), AfterValidator(_geometric)]


class City(Record):
    folder: str
    scenario: str = "scenario.yaml"


class Compute(Record):
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    cluster: str | None = None


class FollowerParams(Record):
    seed: Seed = 0
    solvers: Annotated[dict[str, FollowerSettings], Field(min_length=1)]


class LeaderParams(Record):
    bounds: Annotated[tuple[Part, Part], AfterValidator(_ordered)]
    seed: Seed = 0
    search: LeaderSettings = LeaderSettings()


def load_leader_params(path: str | Path, scenario: Scenario) -> LeaderParams:
    """With bounds that the scenario's junctions can meet."""
    params = load_record(LeaderParams, path)
    try:
        scenario.replace(leader=scenario.leader.replace(bounds=params.bounds))
    except InputError as error:
        raise InputError(error.cause, "bounds", path) from None
    return params


class TradeoffParams(Record):
    seed: Seed = 0
    caps: tuple[NonNegative, ...]
    lower_bounds: tuple[Annotated[float, Field(ge=0, le=0.5)], ...]
    cooperative_starts: Count
    search: LeaderSettings = LeaderSettings()


class Spread(Record):
    node_shift: Annotated[float, Field(ge=0, le=0.45)]
    demand: Factors
    free_speed: Factors
    wind_speed: Factors
    wind_turn: Annotated[tuple[Degrees, Degrees], AfterValidator(_ordered)]
    greenshields: Part


class RobustnessParams(Record):
    seed: Seed = 0
    coarsening: Coarsening = 5
    members: Count
    spread: Spread
    size_tolerance: NonNegative
    clear_share: Part = 0.1
    indifference: Part
    rose: Annotated[dict[Degrees, NonNegative], AfterValidator(_some_wind)]
    search: LeaderSettings = LeaderSettings()


class ConvergenceParams(Record):
    cells: Levels
    step: Levels
    mesh: Levels
    seeds: tuple[Seed, ...]


class CalibrationParams(Record):
    seed: Seed = 0
    demand: Annotated[tuple[Factor, ...], Field(min_length=2), AfterValidator(_rising)]


class FindingsParams(Record):
    agreement: Annotated[float, Field(ge=0.5, le=1)]
    frames: Annotated[int, Field(ge=2, le=241)]
