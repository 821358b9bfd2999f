"""The params files of the paper's stages."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from stackair.errors import in_file
from stackair.files.yaml_files import read_yaml
from stackair.game.settings import FollowerSettings, LeaderSettings, Seed
from stackair.scenario.model import Record


def read_params[R: Record](kind: type[R], path: str | Path) -> R:
    with in_file(path):
        return kind.parse(read_yaml(Path(path)))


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
