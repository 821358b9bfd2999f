"""The members of the ensemble: cities sampled around the scenario."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.stats import qmc

from compendium.params import RobustnessParams
from stackair import Scenario

DRAWN = {
    "demand": ("1", "factor on the inflow"),
    "free_speed": ("1", "factor on the free speed, with a triangular diagram"),
    "wind_speed": ("1", "factor on the wind's speed"),
    "wind_turn": ("degree", "clockwise turn of the wind"),
    "greenshields": ("1", "1 with Greenshields' diagram"),
}


def draws(params: RobustnessParams) -> pd.DataFrame:
    """A row for each member. A Latin hypercube covers every range even with few of them."""
    unit = qmc.LatinHypercube(len(DRAWN), rng=params.seed).random(params.members)
    table = pd.DataFrame(unit, columns=list(DRAWN))
    for key in table.columns[:-1]:
        table[key] = np.interp(table[key], (0, 1), getattr(params.spread, key))
    table["greenshields"] = (table.greenshields < params.spread.greenshields) * 1.0
    return table.assign(free_speed=table.free_speed.mask(table.greenshields > 0))


def member(scenario: Scenario, number: int, params: RobustnessParams) -> Scenario:
    """One member, on the coarse grid."""
    draw, rng = draws(params).iloc[number], np.random.default_rng([params.seed, number])
    wind = _turned(scenario.air.wind, draw.wind_turn, draw.wind_speed)
    return scenario.with_demand(draw.demand).regridded(
        cells=params.coarsening,
        step=params.coarsening,
        nodes=_shifted(scenario, params.spread.node_shift, rng),
        roads={name: _varied(road, draw) for name, road in scenario.roads.items()},
        air=scenario.air.replace(wind=wind),
    )


def _varied(road: Any, draw: pd.Series) -> Any:
    """A road keeps its capacity and jam density. In Greenshields' diagram those fix its speed."""
    if road.diagram == "greenshields":
        return road
    if draw.greenshields:
        return road.replace(diagram="greenshields", free_speed=4 * road.capacity / road.jam_density)
    return road.replace(free_speed=road.free_speed * draw.free_speed)


def _shifted(scenario: Scenario, part: float, rng: np.random.Generator) -> dict[str, Any]:
    """Junctions moved within a disc, unless their roads would then leave the city."""
    nodes, domain = dict(scenario.nodes), shapely.Polygon(scenario.domain.polygon).buffer(1e-6)
    ends = (road.target for name, road in scenario.roads.items() if name not in scenario.exits)
    for node in dict.fromkeys(ends):
        roads = {k: r for k, r in scenario.roads.items() if node in (r.source, r.target)}
        reach = part * min(map(scenario.road_length, roads))
        shift = reach * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        moved = nodes | {node: (nodes[node][0] + shift.real, nodes[node][1] + shift.imag)}
        lines = ([moved[r.source], *r.via, moved[r.target]] for r in roads.values())
        if all(domain.covers(shapely.LineString(line)) for line in lines):
            nodes = moved
    return nodes


def _turned(wind: Any, degrees: float, factor: float) -> Any:
    if hasattr(wind, "from_degrees"):
        direction = (wind.from_degrees + degrees) % 360
        return wind.replace(from_degrees=direction, speed=wind.speed * factor)
    velocity = (
        (np.array(wind.u) + 1j * np.array(wind.v)) * factor * np.exp(-1j * np.radians(degrees))
    )
    return wind.replace(u=velocity.real.tolist(), v=velocity.imag.tolist())
