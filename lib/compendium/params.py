"""The params files of the paper's stages."""

from typing import Annotated

from pydantic import Field

from stackair.io.yaml_files import load_record as read_params  # noqa: F401
from stackair.optimise.settings import FollowerSettings, LeaderSettings, Seed
from stackair.scenario.record import Record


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
    bounds: tuple[float, float]
    seed: Seed = 0
    search: LeaderSettings = LeaderSettings()
