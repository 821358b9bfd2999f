"""The city, made more real one step at a time."""

import warnings
from collections import defaultdict
from typing import Any

import numpy as np
import shapely
import xarray as xr

import stackair
from compendium.studies.queues import with_idling
from compendium.studies.realism import AIR, QUEUES, RESPONSES, TRIPS
from stackair import Scenario
from townbook.params import RealismParams

LEAST_GREEN = 0.4  # of an equal share


def steps(scenario: Scenario, strategies: xr.Dataset, params: RealismParams) -> dict[str, Scenario]:
    """A fleet's queues always emit, so the step before QUEUES is that one less their exhaust."""
    with warnings.catch_warnings(action="ignore"):  # that the old emission factors go unused
        clean: dict[str, Any] = {"initial_concentration": 0, "initial_puffs": ()}
        air = with_idling(scenario, False).replace(
            air=scenario.air.replace(mixing=params.mixing, **clean)
        )
        fleet = air.replace(fleet=params.fleet)
        trips = _with_trips(fleet, strategies).regridded(params.coarsening, params.coarsening)
    return {AIR: air, QUEUES: fleet, TRIPS: trips, RESPONSES: trips.replace(drivers=params.drivers)}


def _turns(results: xr.Dataset) -> list[tuple[str, str]]:
    return list(
        zip(results.from_road.values.tolist(), results.to_road.values.tolist(), strict=True)
    )


def _with_trips(scenario: Scenario, strategies: xr.Dataset) -> Scenario:
    """Each entry's inflow is bound in equal parts for the exits that it can reach."""
    trips, turns = [], _turns(strategies)
    for entry in scenario.entries:
        reached = {entry}
        while fresh := {onto for road, onto in turns if road in reached} - reached:
            reached |= fresh
        exits = [k for k, exit in scenario.exits.items() if k in reached and exit.capacity != 0]
        rate = scenario.with_demand(1 / max(len(exits), 1)).entries[entry].inflow
        trips += [{"from": entry, "to": exit, "rate": rate} for exit in exits]
    return scenario.replace(
        trips=trips,
        entries={
            k: gate.replace(inflow=0, initial_queue=0, weight=1)
            for k, gate in scenario.entries.items()
        },
        roads={k: road.replace(initial_density=0, weight=1) for k, road in scenario.roads.items()},
    )


def with_levers(scenario: Scenario, free: xr.Dataset, params: RealismParams) -> Scenario:
    """A signal wherever roads compete, timed to the traffic of `free`, and the proposed levers."""
    feeders, vehicles = defaultdict(list), free.road_vehicles.isel(strategy=0).to_pandas()
    for road, onto in _turns(free):
        feeders[onto].append(road)
    approaches: dict[str, dict[str, float]] = defaultdict(dict)
    for onto, roads in feeders.items():
        if len(roads) > 1:
            load = {k: vehicles[k] / scenario.roads[k].lanes + 1e-9 for k in roads}
            approaches[scenario.roads[onto].source] |= load
    signals = {}
    for node, load in approaches.items():
        shares = np.maximum(
            np.array([*load.values()]) / sum(load.values()), LEAST_GREEN / len(load)
        )
        signals[node] = {
            "phases": {road: [road] for road in load},
            "green": dict(zip(load, (shares / shares.sum()).tolist(), strict=True)),
            "cycle": max(90, 30 * len(load)),
            "assumed": True,
            "saturation_flow": max(scenario.roads[road].capacity for road in load),
        }
    asked = {"max_travel_rise": params.max_travel_rise}
    return stackair.propose_levers(scenario.replace(signals=signals, leader=asked))


def for_the_middle(scenario: Scenario, size: float) -> Scenario:
    outline = shapely.Polygon(scenario.domain.polygon).convex_hull
    middle = np.array(outline.centroid.coords)
    region = middle + size * (np.array(outline.exterior.coords) - middle)
    return scenario.replace(air=scenario.air.replace(exposure={"region": region.tolist()}))
