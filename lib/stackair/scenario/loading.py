"""From a scenario file, and the files that it names, to a Scenario."""

from os import PathLike
from pathlib import Path

from stackair.errors import in_file
from stackair.scenario.city_tables import read_keyed
from stackair.scenario.schema import Scenario
from stackair.scenario.yaml_files import read_yaml


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read and validate a scenario. Bad input raises InputError, naming file, key and cause."""
    return load_with_sources(Path(path))[0]


def load_with_sources(path: Path) -> tuple[Scenario, list[Path]]:
    """The scenario, and every file that was read for it."""
    with in_file(path):
        data, files = read_yaml(path), [path]
        for table in ("nodes", "roads", "entries", "exits"):
            if isinstance(name := data.get(table), str):
                files.append(path.parent / name)
                data[table] = read_keyed(table, files[-1])[0]
        return Scenario.parse(data), files
