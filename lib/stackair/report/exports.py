"""A policy against the present, as NetCDF, tables, GeoJSON, a summary and a page."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stackair.base.atomic import write_text
from stackair.base.errors import InputError
from stackair.city.datasets.routes import policies_in
from stackair.files.saving import save_policy
from stackair.importers.tables.rows import write_table
from stackair.report.changes import Change, changes_in
from stackair.report.field import Field, field_in
from stackair.report.page import whole
from stackair.report.responses import responses
from stackair.report.summary import summary
from stackair.results.compliance import worst_streets
from stackair.results.means import road_means
from stackair.results.netcdf import save_result
from stackair.results.settling import unsettled
from stackair.results.strategy import scenario_in
from stackair.scenario import network
from stackair.scenario.crs import unprojection
from stackair.scenario.scenario import Scenario

TAGS = ("before", "after")  # how column names call the two strategies
POLICY, PAGE = "policy.yaml", "map.html"
OURS = "The next solve replaces this file. Edit a copy, and score that with --policy."
NOT_ALL = "The result also changes restrictions, which a policy cannot hold; see shares.csv."


def export(
    results: xr.Dataset, folder: str | PathLike[str], *, replay: xr.Dataset | None = None
) -> str:
    """Write two strategies, the present and then a policy, into `folder`. Returns the summary.

    With trips, the present alone will do. The page also tells of any `replay` by `crosscheck`.
    """
    results, folder = whole.compared(results), Path(folder)
    scenario, count = scenario_in(results), results.sizes["strategy"]
    whole.check_replay(replay)
    policy = [*policies_in(results).values()][-1]
    if with_policy := bool(policy) or "case" in results.coords:
        check_folder(folder)
    save_result(results, folder / "result.nc")
    columns = {name: results[name].values.tolist() for name in ("junction", "from_road", "to_road")}
    for kind in ("restriction", "preference"):
        columns |= _tagged(kind, results[kind], 6)
    _write(results, folder / "shares.csv", columns)
    for name, needed, write in (
        ("travel_times.csv", "travel_time", _write_travel_times),
        ("classes.csv", "class_trips", _write_classes),
        ("receptors.csv", "receptor_nox", _write_receptors),
        ("streets.csv", "kerb_no2", _write_streets),
        ("homes.csv", "home_no2" if scenario.year else "", _write_homes),
    ):
        if needed in results:
            write(results, folder / name)
        else:  # an earlier one would pass for this result's
            (folder / name).unlink(missing_ok=True)
    doubt = unsettled(results)
    field, changes = field_in(results), changes_in(results) if count > 1 else []
    if with_policy:
        restricted = any(change.kind == "restrictions" for change in changes)
        save_policy(
            policy, folder / POLICY, "\n".join(filter(None, [OURS, NOT_ALL * restricted, doubt]))
        )
    elif _is_ours(folder / POLICY):
        (folder / POLICY).unlink()
    roads = _road_columns(scenario, results, field, changes)
    features = geojson(scenario, roads) | ({"warning": doubt} if doubt else {})
    write_text(folder / "roads.geojson", json.dumps(features, ensure_ascii=False))
    text = summary(scenario, results)
    write_text(folder / "summary.txt", text + "\n")
    write_text(folder / PAGE, whole.document(results, replay, text))
    return text


def check_folder(folder: Path) -> None:
    if (path := folder / POLICY).exists() and not _is_ours(path):
        raise InputError("would be replaced; rename it, or choose another folder", file=path)


def _is_ours(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(f"# {OURS}".encode())


def _road_columns(
    scenario: Scenario, results: xr.Dataset, field: Field, changes: list[Change]
) -> dict[str, list[Any]]:
    keys = {"name": "name", "from": "source", "to": "target", "lanes": "lanes"}
    columns: dict[str, list[Any]] = {"road": list(scenario.roads)}
    columns |= {k: [getattr(road, v) for road in scenario.roads.values()] for k, v in keys.items()}
    means = road_means(scenario, results)
    columns |= _tagged("flow", means.flow, 4) | _tagged("density", means.density, 4)
    for name, key in (("vehicles", "road_vehicles"), ("emitted_kg", "road_emitted")):
        columns |= (
            _tagged(name, results[key], 4 + 2 * (name != "vehicles")) if key in results else {}
        )
    along = xr.DataArray(field.along_roads(scenario), dims=("strategy", "road"))
    columns |= _tagged(field.key, along, 4 if "map_nox" in results else 9)
    if results.sizes["strategy"] > 1:
        pairs = zip(*(columns[f"{field.key}_{tag}"] for tag in TAGS), strict=True)
        columns[f"{field.key}_change"] = [None if a is None else round(b - a, 9) for a, b in pairs]
        texts = ((c.text for c in changes if name in c.roads) for name in scenario.roads)
        columns["changes"] = [" | ".join(own) for own in texts]
    return columns


def _tagged(name: str, values: xr.DataArray, decimals: int) -> dict[str, list[float | None]]:
    """A column for each strategy, with None for a value that is not set."""
    rows = values.transpose("strategy", ...).values.round(decimals).tolist()
    return {
        f"{name}_{tag}": [None if math.isnan(value) else value for value in row]
        for tag, row in zip(TAGS, rows, strict=False)
    }


def _write(results: xr.Dataset, path: Path, columns: dict[str, list[Any]]) -> None:
    """A table that rests on drivers who did not settle says so in a column of its own."""
    more = {"warning": "not settled"} if unsettled(results) else {}
    rows = ([*row, *more.values()] for row in zip(*columns.values(), strict=True))
    write_table(path, [*columns, *more], rows)


def _write_classes(results: xr.Dataset, path: Path) -> None:
    table = responses(results).round(4).reset_index()
    _write(results, path, {key.replace(" ", "_"): table[key].tolist() for key in table})


def _write_travel_times(results: xr.Dataset, path: Path) -> None:
    columns = {name: results[name].values.tolist() for name in ("origin", "destination")}
    columns["trips"] = results.trips.values.round(4).tolist()
    if "class_trips" in results:
        columns |= _tagged("trips", results.trips_made, 4)
    columns["minutes_free_flow"] = (60 * results.free_flow_time).values.round(3).tolist()
    columns |= _tagged("minutes", 60 * results.travel_time, 3)
    if "travel_charge" in results and results.travel_charge.any():
        columns |= _tagged("charge_minutes", 60 * results.travel_charge, 3)
    names = (name for name in ("origin_name", "destination_name") if name in results.coords)
    columns |= {name: results[name].values.tolist() for name in names}
    _write(results, path, columns)


def _write_receptors(results: xr.Dataset, path: Path) -> None:
    columns = {"receptor": results.receptor.values.tolist()}
    columns |= {axis: results[f"receptor_{axis}"].values.ravel().tolist() for axis in "xy"}
    for gas, name in (("nox", "traffic_nox"), ("no2", "no2")):
        if f"receptor_{gas}" in results:
            columns |= _tagged(f"{name}_ug_m3", results[f"receptor_{gas}"], 4)
    _write(results, path, columns)


def _write_streets(results: xr.Dataset, path: Path) -> None:
    table = worst_streets(results, None)
    columns = {"street": table.index.tolist()}
    for label in table.columns.unique(0):
        name = "highest_no2_ug_m3" if label.startswith("highest") else label.replace(" ", "_")
        columns |= _tagged(
            name, xr.DataArray(table[label].to_numpy(), dims=("street", "strategy")), 3
        )
    _write(results, path, columns)


def _write_homes(results: xr.Dataset, path: Path) -> None:
    columns = {key: results[f"home_{key}"].values.round(4).tolist() for key in ("x", "y", "people")}
    _write(results, path, columns | _tagged("no2_ug_m3", results.home_no2, 2))


def geojson(scenario: Scenario, columns: dict[str, list[Any]]) -> dict[str, Any]:
    """The roads in longitude and latitude. Without a CRS they stay in the scenario's km."""
    to_degrees = None if scenario.crs is None else unprojection(scenario.crs)
    features = []
    for index, road in enumerate(scenario.roads.values()):
        points = np.array(network.line(scenario, road))
        if to_degrees:
            points = np.column_stack(to_degrees(*points.T))
        features.append(
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": points.round(7).tolist()},
                "properties": {key: values[index] for key, values in columns.items()},
            }
        )
    return {"type": "FeatureCollection", "credit": scenario.credit, "features": features}
