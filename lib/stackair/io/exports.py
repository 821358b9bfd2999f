"""A policy against the present, as NetCDF, a table of shares, GeoJSON and a summary."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stackair.atomic import write_text
from stackair.errors import InputError
from stackair.io.netcdf import save_result
from stackair.io.summary import summary
from stackair.io.tables import write_table
from stackair.results.means import road_means
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario import network
from stackair.scenario.crs import unprojection
from stackair.scenario.scenario import Scenario

TAGS = ("before", "after")  # how column names call the two strategies


def export(results: xr.Dataset, folder: str | PathLike[str]) -> str:
    """Write two strategies, the present and then a policy, into `folder`. Returns the summary.

    With trips, the present alone will do.
    """
    results, folder = strategies_in(results, "density"), Path(folder)
    scenario, count = scenario_in(results), results.sizes["strategy"]
    if count != len(TAGS) and not (scenario.trips and count == 1):
        raise InputError(f"should hold two strategies, before and after, not {count}", "results")
    save_result(results, folder / "result.nc")
    columns = {name: results[name].values.tolist() for name in ("junction", "from_road", "to_road")}
    for kind in ("restriction", "preference"):
        columns |= _tagged(kind, results[kind], 6)
    write_table(folder / "shares.csv", list(columns), zip(*columns.values(), strict=True))
    means = road_means(scenario, results)
    if scenario.trips:
        means["vehicles"] = results.road_vehicles
        _write_travel_times(results, folder / "travel_times.csv")
    if "receptor_nox" in results:
        _write_receptors(results, folder / "receptors.csv")
    write_text(folder / "roads.geojson", json.dumps(geojson(scenario, means), ensure_ascii=False))
    text = summary(scenario, results)
    write_text(folder / "summary.txt", text + "\n")
    return text


def _tagged(name: str, values: xr.DataArray, decimals: int) -> dict[str, list[float | None]]:
    """A column for each strategy, with None for a value that is not set."""
    rows = values.transpose("strategy", ...).values.round(decimals).tolist()
    return {
        f"{name}_{tag}": [None if math.isnan(value) else value for value in row]
        for tag, row in zip(TAGS, rows, strict=False)
    }


def _write_travel_times(results: xr.Dataset, path: Path) -> None:
    columns = {name: results[name].values.tolist() for name in ("origin", "destination")}
    columns["trips"] = results.trips.values.round(4).tolist()
    columns["minutes_free_flow"] = (60 * results.free_flow_time).values.round(3).tolist()
    columns |= _tagged("minutes", 60 * results.travel_time, 3)
    write_table(path, list(columns), zip(*columns.values(), strict=True))


def _write_receptors(results: xr.Dataset, path: Path) -> None:
    columns = {"receptor": results.receptor.values.tolist()}
    columns |= {axis: results[f"receptor_{axis}"].values.tolist() for axis in "xy"}
    for gas, name in (("nox", "traffic_nox"), ("no2", "no2")):
        if f"receptor_{gas}" in results:
            columns |= _tagged(f"{name}_ug_m3", results[f"receptor_{gas}"], 4)
    write_table(path, list(columns), zip(*columns.values(), strict=True))


def geojson(scenario: Scenario, means: xr.Dataset) -> dict[str, Any]:
    """The roads in longitude and latitude. Without a CRS they stay in the scenario's km."""
    to_degrees = None if scenario.crs is None else unprojection(scenario.crs)
    columns: dict[str, list[float | None]] = {}
    for quantity in ("flow", "density", "vehicles"):
        columns |= _tagged(quantity, means[quantity], 4) if quantity in means else {}
    features = []
    for index, (name, road) in enumerate(scenario.roads.items()):
        points = np.array(network.line(scenario, road))
        if to_degrees:
            points = np.column_stack(to_degrees(*points.T))
        properties = {"road": name, "name": road.name, "from": road.source, "to": road.target}
        numbers = {key: values[index] for key, values in columns.items()}
        features.append(
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": points.round(7).tolist()},
                "properties": properties | {"lanes": road.lanes} | numbers,
            }
        )
    return {"type": "FeatureCollection", "credit": scenario.credit, "features": features}
