"""params/town.yaml cut into a piece for each stage, so that an edit reruns only what it concerns.

A piece also holds a hash of each file that its stage will read, since DVC cannot know them all.
"""

import hashlib
import json
import re
import warnings
from collections.abc import Iterator
from os.path import isfile
from pathlib import Path
from typing import Any

from stackair import InputError
from stackair.toolkit import load_record, load_with_sources, write_text
from townbook.params import TownParams

PARAMS = "params/town.yaml"
FOLDER = Path("results/town/params")


def is_scenario(source: str | Path) -> bool:
    return Path(source).suffix.lower() in (".yaml", ".yml")


def write_pieces() -> None:
    params = load_record(TownParams, PARAMS)
    if not (source := Path(params.source)).exists():
        raise InputError(f"there is no file or folder {params.source!r}", "source", PARAMS)
    if source.resolve().is_relative_to(Path("results").resolve()):
        raise InputError("lies among the results, which a run replaces; copy it", "source", PARAMS)
    if params.options and is_scenario(source):
        raise InputError("applies to a network, but the source is a scenario", "import", PARAMS)
    if isinstance(params.policy, str) and not isfile(params.policy):  # noqa: PTH113
        raise InputError(f"there is no file {params.policy!r}", "policy", PARAMS)
    # Today's restrictions are the only part of the leader's question that drivers feel.
    today = {key: value for key, value in params.leader.items() if key == "current"}
    # And what replaces a vehicle may be a class that only the air's stage knows.
    drivers = params.drivers and {
        k: v and {} if k == "renewal" else v for k, v in params.drivers.items()
    }
    pieces: dict[str, dict[str, Any]] = {
        "import": {"source": params.source, "options": params.options},
        "traffic": {
            "changes": {"signals": params.signals, "drivers": drivers, "leader": today},
            "settings": params.equilibrium.plain(),
        },
        "air": {
            "changes": {
                "air": params.air,
                "drivers": params.drivers,
                "fleet": params.fleet,
                "year": params.year_changes(),
            }
        },
        "search": {
            "changes": {"levers": params.levers, "leader": params.leader},
            "policy": params.policy,
            "seed": params.seed,
            "settings": params.settings().plain(),
        },
        "sumo": {"effort": params.sumo and params.sumo.plain()},
    }
    unwatched = []
    for stage, piece in pieces.items():
        files = sorted({*_named_in(piece), *(_inputs(params) if stage == "import" else ())})
        unwatched += [str(file) for file in files if not file.is_relative_to(source)]
        hashes = {str(file): _hash(file) for file in files}
        write_text(FOLDER / f"{stage}.json", json.dumps(piece | {"files": hashes}, indent=1))
    if unwatched:
        names = ", ".join(unwatched[:3]) + f" or {len(unwatched) - 3} more" * (len(unwatched) > 3)
        print(f"[town_params] after an edit of {names}, run `make town`; `dvc repro` misses it")


def _hash(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _named_in(value: Any) -> Iterator[Path]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _named_in(item)
    # Unlike Path.is_file, it takes any text, however long.
    elif isinstance(value, str) and isfile(name := value.replace("\\", "/")):  # noqa: PTH113
        yield Path(name)


def _inputs(params: TownParams) -> list[Path]:
    """The import also looks for zones beside the network and beside its trips."""
    source = Path(params.source)
    tables = () if is_scenario(source) else _named_in([params.source, params.options.get("trips")])
    zones = [
        file for table in tables for file in table.parent.glob("zones.*", case_sensitive=False)
    ]
    return [*_beside(source), *filter(Path.is_file, zones)]


def _beside(source: Path) -> list[Path]:
    """What belongs to the source, such as a shapefile's table or a TNTP network's trips."""
    if source.is_dir():
        return [file for file in source.iterdir() if file.is_file()]
    if is_scenario(source):
        with warnings.catch_warnings(action="ignore"):  # the notebook loads it too, and shows them
            return load_with_sources(source)[1]
    name = source.name.lower()
    if re.search(r"\.(osm|pbf)\b", name):
        return []
    start = re.split(r"[\W_]", name)[0]
    starts = (start, "node", "trip") if start in ("net", "network") else start
    files = (file for file in source.parent.iterdir() if file.is_file())
    return [file for file in files if file.name.lower().startswith(starts)]
