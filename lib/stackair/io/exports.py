"""A policy against the present, as NetCDF, a table of shares, GeoJSON and a summary."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from stackair import tables
from stackair.atomic import write_text
from stackair.errors import InputError
from stackair.io.netcdf import save_result
from stackair.io.tables import write_table
from stackair.results.means import road_means
from stackair.results.strategy import scenario_in, strategies_in
from stackair.scenario import network
from stackair.scenario.crs import unprojection
from stackair.scenario.scenario import Scenario
from stackair.scenario.summary import NO_DESTINATIONS

TAGS = ("before", "after")  # how column names call the two strategies


def export(results: xr.Dataset, folder: str | PathLike[str]) -> str:
    """Write two strategies, the present and then a policy, into `folder`. Returns the summary."""
    results, folder = strategies_in(results, "density"), Path(folder)
    if (count := results.sizes["strategy"]) != len(TAGS):
        raise InputError(f"should hold two strategies, before and after, not {count}", "results")
    scenario = scenario_in(results)
    save_result(results, folder / "result.nc")
    columns = {name: results[name].values.tolist() for name in ("junction", "from_road", "to_road")}
    for kind in ("restriction", "preference"):
        for k, tag in enumerate(TAGS):
            columns[f"{kind}_{tag}"] = results[kind].isel(strategy=k).values.round(6).tolist()
    write_table(folder / "shares.csv", list(columns), zip(*columns.values(), strict=True))
    means = road_means(scenario, results)
    write_text(folder / "roads.geojson", json.dumps(geojson(scenario, means), ensure_ascii=False))
    text = summary(scenario, results)
    write_text(folder / "summary.txt", text + "\n")
    return text


def geojson(scenario: Scenario, means: xr.Dataset) -> dict[str, Any]:
    """The roads in longitude and latitude. Without a CRS they stay in the scenario's km."""
    to_degrees = None if scenario.crs is None else unprojection(scenario.crs)
    columns = {
        f"{quantity}_{tag}": means[quantity].isel(strategy=k).values.round(4)
        for quantity in ("flow", "density")
        for k, tag in enumerate(TAGS)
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
    first, second = (name.lower() for name in results.strategy.values)
    lines = [f"{scenario.name}", "", f"{'':20}{first:>17}{second:>13}{'change':>12}"]
    for label, (before, after) in tables.costs(results).T.iterrows():
        # J_T can be near zero, and a count can be zero, so a ratio of them would mislead.
        by_difference = label.startswith(("J_T", "vehicles kept")) or not before
        change = f"{after - before:+z,.1f}" if by_difference else f"{after / before - 1:+z.1%}"
        lines.append(f"{label:20}{before:17.6g}{after:13.6g} {change:>11}")
    moved = np.ptp(results.restriction.values, axis=0) > 1e-3
    junctions = list(dict.fromkeys(results.junction.values[moved]))
    changed = ", ".join(junctions) or "none, since no policy that was tried beats today's"
    lines += ["", f"Junctions changed: {changed}."]
    if "ranked" in results.coords:
        searched, ranked = scenario.leader.max_junctions, len(set(results.ranked.values))
        lines.append(f"The {searched} most sensitive of {ranked} junctions were searched.")
    kept = float(results.vehicles_kept_out.diff("strategy")[0])
    if kept >= 1:
        lines.append(f"The policy keeps {kept:,.0f} more vehicles out; part of its gain is that.")
    if "afresh_pollution" in results and "Policy" in results.strategy:  # as `solve` names it
        policy = results.sel(strategy="Policy")
        travel = float(results.afresh_travel_cost - policy.travel_cost)
        pollution = float(results.afresh_pollution - policy.pollution) / (
            float(policy.pollution) or 1
        )
        lines.append(
            f"Solving the drivers' response afresh moves J_T by {travel:+.3g} h and J_P by "
            f"{pollution:+z.2%}; trust no gain that small."
        )
    lines.append(NO_DESTINATIONS)
    if scenario.crs is None:
        lines.append("The scenario has no crs, so roads.geojson is in its km, not in degrees.")
    if scenario.credit:
        lines.append(f"Data: {scenario.credit}")
    return "\n".join(lines)
