"""Other cities that the paper's text would fit as well as ours does."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.stats import qmc

from compendium.studies.params import RobustnessParams
from stackair.scenario import network
from stackair.scenario.record import Point
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_air import SteadyWind, Wind
from stackair.scenario.schema_traffic import Counts, Rate, Sinusoid

DRAWN = {
    "demand": ("1", "factor on the inflow"),
    "free_speed": ("1", "factor on the free speed"),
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
    return table.assign(greenshields=(table.greenshields < params.spread.greenshields) * 1.0)


def member(scenario: Scenario, number: int, params: RobustnessParams) -> Scenario:
    """One member, on the coarse grid."""
    draw, rng = draws(params).iloc[number], np.random.default_rng([params.seed, number])
    diagram = {"diagram": "greenshields"} if draw.greenshields else {}
    changes: dict[str, Any] = {
        "nodes": _shifted(scenario, params.spread.node_shift, rng),
        "roads": {
            name: road.replace(free_speed=road.free_speed * draw.free_speed, **diagram)
            for name, road in scenario.roads.items()
        },
        "entries": {
            name: entry.replace(inflow=_scaled(entry.inflow, draw.demand))
            for name, entry in scenario.entries.items()
        },
        "air": scenario.air.replace(
            wind=_turned(scenario.air.wind, draw.wind_turn, draw.wind_speed)
        ),
    }
    return scenario.regridded(params.coarsening, params.coarsening, **changes)


def _shifted(scenario: Scenario, part: float, rng: np.random.Generator) -> dict[str, Point]:
    """Junctions moved within a disc. Gates stay, as does one whose roads would leave the city."""
    nodes, domain = dict(scenario.nodes), shapely.Polygon(scenario.domain.polygon).buffer(1e-6)
    junctions = dict.fromkeys(
        scenario.roads[name].target for name, _ in network.movements(scenario)
    )
    for node in junctions:
        roads = [road for road in scenario.roads.values() if node in (road.source, road.target)]
        reach = part * min(network.length(scenario, road) for road in roads)
        shift = reach * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        moved = nodes | {node: (nodes[node][0] + shift.real, nodes[node][1] + shift.imag)}
        lines = (shapely.LineString([moved[r.source], *r.via, moved[r.target]]) for r in roads)
        if all(domain.covers(line) for line in lines):
            nodes = moved
    return nodes


def _scaled(rate: Rate, factor: float) -> Rate:
    if isinstance(rate, Sinusoid):
        return rate.replace(mean=rate.mean * factor, amplitude=rate.amplitude * factor)
    if isinstance(rate, Counts):
        return rate.replace(rates=[value * factor for value in rate.rates])
    return rate * factor


def _turned(wind: Wind, degrees: float, factor: float) -> Wind:
    if isinstance(wind, SteadyWind):
        direction = (wind.from_degrees + degrees) % 360
        return wind.replace(from_degrees=direction, speed=wind.speed * factor)
    velocity = (
        (np.array(wind.u) + 1j * np.array(wind.v)) * factor * np.exp(-1j * np.radians(degrees))
    )
    return wind.replace(u=velocity.real.tolist(), v=velocity.imag.tolist())
