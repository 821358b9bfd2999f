"""What `stackair solve` writes: NetCDF, figures, a table of shares, GeoJSON and a summary."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stackair.atomic import write_text
from stackair.io.netcdf import write_result
from stackair.io.tables import write_table
from stackair.results import tables
from stackair.scenario import network
from stackair.scenario.crs import unprojection
from stackair.scenario.scenario import Scenario
from stackair.scenario.summary import NO_DESTINATIONS

# The two strategies, and how column names call them.
STRATEGIES = {"No intervention": "before", "Policy": "after"}


def export(scenario: Scenario, results: xr.Dataset, folder: Path) -> str:
    """Write everything about the two STRATEGIES into `folder`, and return the summary."""
    write_result(results, folder / "result.nc")
    columns = {name: results[name].values.tolist() for name in ("junction", "from_road", "to_road")}
    for kind in ("restriction", "preference"):
        for name, tag in STRATEGIES.items():
            columns[f"{kind}_{tag}"] = results[kind].sel(strategy=name).values.round(6).tolist()
    write_table(folder / "shares.csv", list(columns), zip(*columns.values(), strict=True))
    means = tables.road_means(scenario, results)
    write_text(folder / "roads.geojson", json.dumps(geojson(scenario, means), ensure_ascii=False))
    text = summary(scenario, results)
    write_text(folder / "summary.txt", text + "\n")
    return text


def geojson(scenario: Scenario, means: xr.Dataset) -> dict[str, Any]:
    """The roads in longitude and latitude. Without a CRS they stay in the scenario's km."""
    to_degrees = None if scenario.crs is None else unprojection(scenario.crs)
    columns = {
        f"{quantity}_{tag}": means[quantity].sel(strategy=name).values.round(4)
        for quantity in ("flow", "density")
        for name, tag in STRATEGIES.items()
    }
    features = []
    for index, (name, road) in enumerate(scenario.roads.items()):
        points = np.array(network.line(scenario, road))
        if to_degrees:
            points = np.column_stack(to_degrees(*points.T))
        properties = {"road": name, "name": road.name, "from": road.source, "to": road.target}
        numbers = {key: float(values[index]) for key, values in columns.items()}
        features.append(
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": points.round(7).tolist()},
                "properties": properties | {"lanes": road.lanes} | numbers,
            }
        )
    return {"type": "FeatureCollection", "credit": scenario.credit, "features": features}


def summary(scenario: Scenario, results: xr.Dataset) -> str:
    lines = [f"{scenario.name}", "", f"{'':20}{'no intervention':>17}{'policy':>13}{'change':>10}"]
    for label, (before, after) in tables.costs(results).T.iterrows():
        change = f"{(after - before) / abs(before):+.1%}" if before else ""
        lines.append(f"{label:20}{before:17.6g}{after:13.6g}{change:>10}")
    moved = np.ptp(results.restriction.values, axis=0) > 1e-3
    junctions = list(dict.fromkeys(results.junction.values[moved]))
    changed = ", ".join(junctions) or "none, since no policy that was tried beats today's"
    lines += ["", f"Junctions changed: {changed}."]
    if "ranked" in results.coords:
        searched, ranked = scenario.leader.max_junctions, results.sizes["ranked"]
        lines.append(f"The {searched} most sensitive of {ranked} junctions were searched.")
    kept = float(results.vehicles_kept_out.diff("strategy")[0])
    if kept >= 1:
        lines.append(f"The policy keeps {kept:,.0f} more vehicles out; part of its gain is that.")
    policy = results.isel(strategy=-1)
    travel, pollution = (
        float((results[f"afresh_{cost}"] - policy[cost]) / (abs(policy[cost]) or 1))
        for cost in ("travel_cost", "pollution")
    )
    lines.append(
        f"Solving the drivers' answer afresh moves J_T by {travel:+.2%} and J_P by "
        f"{pollution:+.2%}; trust no gain that small."
    )
    lines.append(NO_DESTINATIONS)
    if scenario.crs is None:
        lines.append("The scenario has no crs, so roads.geojson is in its km, not in degrees.")
    if scenario.credit:
        lines.append(f"Data: {scenario.credit}")
    return "\n".join(lines)
