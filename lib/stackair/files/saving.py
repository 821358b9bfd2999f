"""A scenario written as files that a person can read and edit."""

import io
from collections.abc import Mapping
from datetime import timedelta
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from stackair.base.atomic import write_text
from stackair.base.errors import InputError, in_file
from stackair.files.scenario_tables import RATE_KEYS, TABLES, columns
from stackair.importers.tables.rows import write_table
from stackair.importers.tables.text import composed, printable
from stackair.importers.weather.csv import SPEED_CODES
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema import FORMAT_VERSION
from stackair.scenario.schema_policy import Policy
from stackair.scenario.schema_year import UNKNOWN, Weather

Marks = Mapping[tuple[str, ...], str]
MAX_INLINE_ROWS = 30
_MAX_CELL = 100_000  # characters; the csv module reads little more


def table_path(scenario: Path, table: str) -> Path:
    return scenario.with_name(f"{scenario.stem}_{table}.csv")


def save_scenario(
    data: dict[str, Any], path: Path, header: str = "", marks: Marks | None = None
) -> None:
    """Validate `data` and write it as YAML, with large tables in CSV files beside it.

    `marks` are comments, each above the key that its path names.
    """
    data = {"version": FORMAT_VERSION} | _plain(data)
    with in_file(path):
        scenario = Scenario.parse(data)
    try:
        tables = {t: [_cells(t, *item) for item in data.get(t, {}).items()] for t in TABLES}
        for table, rows in (tables | {"trips": list(map(_flat, data.get("trips", ())))}).items():
            if len(rows) > MAX_INLINE_ROWS and all(map(_fits, rows)):
                names = [n for n in columns(table) if any(n in row for row in rows)]
                cells = ([row.get(name) for name in names] for row in rows)
                write_table(file := table_path(path, table), names, cells)
                data[table] = file.name
        exposure = data["air"].get("exposure", {})
        if len(people := exposure.get("population") or ()) > MAX_INLINE_ROWS:
            write_table(file := table_path(path, "population"), ("x", "y", "population"), people)
            exposure["population"] = file.name
        if outlines := data.get("buildings"):
            drawn = ([_line(points)] for points in outlines)
            write_table(file := table_path(path, "buildings"), ["outline"], drawn)
            data["buildings"] = file.name
        if scenario.year and isinstance(weather := scenario.year.weather, Weather):
            _write_weather(file := table_path(path, "weather"), weather)
            data["year"]["weather"] = {"file": file.name}
        # Last, so that the scenario never names a table that is not there yet.
        write_text(path, _comment(header) + _yaml(data, marks or {}))
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=path) from None


def _write_weather(path: Path, weather: Weather) -> None:
    times = (
        f"{weather.start + timedelta(hours=k):%Y-%m-%d %H:00}" for k in range(len(weather.speed))
    )
    speeds = (speed + 1e-4 if speed and speed in SPEED_CODES else speed for speed in weather.speed)
    classes = (
        letter.strip(UNKNOWN) for letter in weather.stability or UNKNOWN * len(weather.speed)
    )
    rows = zip(times, speeds, weather.from_degrees, classes, strict=True)
    write_table(path, ("time", "speed (km/h)", "direction", "stability"), rows)


def save_policy(policy: Policy, path: Path, header: str) -> None:
    write_text(path, _comment(header) + _yaml(policy.plain(), {}))


def _plain(value: Any) -> Any:
    """A copy made of built-in types."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _cells(table: str, name: str, item: Any) -> dict[str, Any]:
    if table == "nodes":
        return {"id": name, "x": item[0], "y": item[1]}
    return {"road" if table in RATE_KEYS else "id": name} | _flat(item)


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in item.items():
        if key == "via" and value:
            cells[key] = _line(value)
        elif key == "initial_density" and isinstance(value, list):
            cells[key] = " / ".join(map(str, value))
        elif isinstance(value, dict):
            cells |= {f"{key}_{part}": number for part, number in value.items()}
            if key == "canyon" and isinstance(heights := value["height"], list):
                cells["canyon_height"] = " / ".join(map(str, heights))
        elif value not in (None, []) and (key, value) != ("name", ""):
            cells[key] = value
    return cells


def _line(points: list[list[float]]) -> str:
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in points)})"


def _fits(cells: dict[str, Any]) -> bool:
    """Whether CSV can hold the row. A series of counts, for one, has to stay in the YAML."""
    return all(
        0 < len(cell) < _MAX_CELL and "\0" not in cell
        if isinstance(cell, str)
        else not isinstance(cell, list)
        for cell in cells.values()
    )


def _comment(header: str) -> str:
    lines = map(printable, header.splitlines())
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def _yaml(data: dict[str, Any], marks: Marks) -> str:
    yaml, stream = YAML(), io.StringIO()
    # The emitter can change text that it folds, so no line is folded.
    yaml.width = 1_000_000_000
    yaml.indent(mapping=2, sequence=4, offset=2)
    styled = _styled(data, 0)
    for (*sections, key), text in marks.items():
        section = reduce(getitem, sections, styled)
        section.yaml_set_comment_before_after_key(key, before=text, indent=2 * len(sections))
    yaml.dump(styled, stream)
    return stream.getvalue()


def _styled(value: Any, depth: int) -> Any:
    """One line for each node, road or point, and one for each key of a section."""
    styled: CommentedMap | CommentedSeq
    if isinstance(value, dict):
        styled = CommentedMap({_styled(k, 0): _styled(v, depth + 1) for k, v in value.items()})
    elif isinstance(value, list):
        styled = CommentedSeq(_styled(item, depth + 1) for item in value)
    elif isinstance(value, str) and not (value.isprintable() and value == composed(value)):
        return DoubleQuotedScalarString(value)  # the one style that keeps every character
    else:
        return value
    long_table = isinstance(value, list) and len(value) > 6 and isinstance(value[0], list)
    records = (
        isinstance(value, dict)
        and depth == 2
        and len(value) > 1
        and all(isinstance(item, dict) for item in value.values())
        and "phases" not in value
    )
    if depth >= 2 and not long_table and not records:
        styled.fa.set_flow_style()
    return styled
