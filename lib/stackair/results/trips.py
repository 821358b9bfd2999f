"""Runs with trips as datasets."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
import xarray as xr

from stackair.arrays import Floats
from stackair.optimise.city import DiscreteCity
from stackair.results import traffic
from stackair.results.air import AirResults
from stackair.results.routes import routes_dataset
from stackair.results.sites import names
from stackair.results.strategy import joined, shares_and_costs
from stackair.results.units import adjoint_units, concentration_units
from stackair.results.variables import variable
from stackair.routing import measures
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run
from stackair.routing.score import road_weights, score
from stackair.scenario import zones
from stackair.traffic.solver import Costs


def trips_dataset(
    city: DiscreteCity,
    runs: Mapping[str, tuple[TripNetwork, Run, float]],
    efforts: Mapping[str, dict[str, Any]],
    frames: int,
) -> xr.Dataset:
    """Of named runs, each with its network and its gap. The time axis is that of the longest."""
    steps, (net, *_) = max(run.steps for _, run, _ in runs.values()), next(iter(runs.values()))
    every = math.ceil(steps / frames) if frames else None
    air = AirResults(city, every)
    units, meaning = adjoint_units(net.scenario), "rise in J_P for each kg emitted on the road"
    weights = variable("road", road_weights(net, city.adjoint), units, meaning)
    parts, shared = {}, _pairs(net).assign(road_weight=weights)
    for name, (net, run, gap) in runs.items():
        parts[name] = _totals(city, net, run, gap).merge(shared)
        if every:
            parts[name] = parts[name].merge(traffic_dataset(net, run, steps, every))
        parts[name] = parts[name].merge(air.of(_sources(net, run, steps)))
    routes = routes_dataset(net, [run.routes for _, run, _ in runs.values()])
    return joined(net.scenario, parts, efforts).assign(routes.variables).set_coords(routes.coords)


def _totals(city: DiscreteCity, net: TripNetwork, run: Run, gap: float) -> xr.Dataset:
    hours, pollution, mean_queue, emitted, caused = score(net, run, city.adjoint)
    alpha, costs = measures.turning_fractions(net, run), Costs(hours, pollution, mean_queue)
    exits, scenario = net.layout.gates.exit, net.scenario
    served = sum((p.vehicles[:, exits] * p.leaving[:, exits]).sum(dtype=float) for p in run.record)
    totals = traffic.totals_dataset(scenario, hours, served, 0.0, run.entered[-1], emitted.sum())
    dataset = shares_and_costs(city, alpha, run.beta, costs).merge(totals)
    dataset.travel_cost.attrs["long_name"] = "J_T, which with trips is vehicle hours"
    meaning = "what drivers would save, each alone, by their best routes, over the vehicle hours"
    pairs = np.nonzero(net.trips)
    times, tolls = (
        sums(net, run)[pairs] / net.trips[pairs]
        for sums in (measures.pair_hours, measures.pair_tolls)
    )
    driven = run.entered[-1] @ [scenario.road_length(road) for road in scenario.roads]
    return dataset.assign(
        gap=variable("", gap, "1", meaning),
        policy=variable("", np.array(json.dumps(net.policy.plain()), object), None, "as JSON"),
        vehicle_km=variable("", driven, "km", "distance driven"),
        travel_time=variable("pair", times, "h", "mean time of a trip"),
        travel_charge=variable("pair", tolls, "h", "mean charge of a trip, by the value of time"),
        road_emitted=variable(
            "road", emitted, "kg", "emitted on the road and in its entry's queue"
        ),
        road_pollution=variable("road", caused, concentration_units(scenario), "its part of J_P"),
    )


def _pairs(net: TripNetwork) -> xr.Dataset:
    """What all strategies share."""
    scenario, pairs = net.scenario, np.nonzero(net.trips)
    costs = zones.free_flow_hours(scenario)
    to_go = zones.least_to_go(scenario, net.destinations, net.movements, costs)
    free = zones.from_zones(scenario, net.origins, to_go)[pairs]
    return xr.Dataset(
        {
            "trips": variable("pair", net.trips[pairs], "1", "vehicles that travel"),
            "free_flow_time": variable("pair", free, "h", "least time of a trip on empty roads"),
        },
        coords={
            "origin": names("pair", np.array(net.origins)[pairs[0]], "zone of departure"),
            "destination": names("pair", np.array(net.destinations)[pairs[1]], "zone of arrival"),
        },
    )


def _sources(net: TripNetwork, run: Run, steps: int) -> Iterator[Floats]:
    """For steps 1..`steps`."""
    rows = chain.from_iterable(kg for _, kg in measures.emitted(net, run))
    return islice(chain(rows, repeat(np.zeros(len(net.layout.onward)))), 1, steps + 1)


def traffic_dataset(net: TripNetwork, run: Run, steps: int, every: int) -> xr.Dataset:
    """Up to step `steps`. After the run has ended the roads are empty."""
    scenario, exits, cells = net.scenario, net.layout.gates.exit, len(net.layout.curved)
    vehicles = np.zeros((steps // every + 1, len(net.layout.onward)))
    outflow = np.zeros((len(vehicles), len(exits)))
    density, flow = np.zeros((2, len(vehicles), cells))
    for part in run.record:
        kept, frame = slice(-part.first % every, None, every), -(-part.first // every)
        frames, regime = slice(frame, frame + len(part.vehicles[kept])), net.at(part.first)
        vehicles[frames] = part.vehicles[kept]
        outflow[frames] = vehicles[frames, exits] * part.leaving[kept, exits] / scenario.time.step
        on_roads, jam = vehicles[frames, :cells], regime.diagram.jam
        density[frames] = np.minimum(on_roads / net.layout.cells.storage, 1) * jam
        flow[frames] = regime.diagram.flow(regime.moving(on_roads)[0] * jam)
    return traffic.fields_dataset(scenario, every, density, flow, vehicles[:, cells:], outflow)
