"""Runs with trips as datasets."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
import xarray as xr

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.city.assignment import exhaust, measures
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes
from stackair.city.assignment.run import Run
from stackair.city.assignment.score import by_road, road_weights
from stackair.city.assignment.settling import Equilibrium
from stackair.city.assignment.tally import Strategy, Tally
from stackair.city.datasets.responses import responses_dataset
from stackair.city.datasets.routes import routes_dataset
from stackair.city.datasets.year import year_dataset
from stackair.results import traffic
from stackair.results.air import AirResults
from stackair.results.sites import names
from stackair.results.strategy import joined, shares_dataset
from stackair.results.units import adjoint_units, concentration_units
from stackair.results.variables import variable
from stackair.scenario.plain_names import names_of
from stackair.scenario.schema_policy import Policy, is_selective
from stackair.traffic import grid


def strategy_dataset(
    airshed: Airshed,
    strategies: Iterable[tuple[str, Strategy]],
    frames: int,
    today: Run | None,
    policies: Iterable[Policy],
) -> xr.Dataset:
    """Of named runs under these `policies`, with their social costs against any `today`.

    With `frames`, the time axis is that of the longest.
    """
    longest, every = 0, None
    if frames:  # else each run's record can go before the next is made
        strategies = list(strategies)
        longest = max(one.run.steps for _, one in strategies)
        every = math.ceil(longest / frames)
    scenario, air = airshed.scenario, AirResults(airshed, every)
    parts, efforts, routes = {}, {}, []
    by_class = bool(scenario.drivers) or is_selective(policies)
    for name, (net, run, tally, gap, residual, effort) in strategies:
        steps, efforts[name] = longest or run.steps, effort
        part = _traffic(net, run, gap, residual, steps, every).merge(_exhaust(net, run, tally))
        costs = responses_dataset(net, run, today, by_class)
        part = part.merge(year_dataset(net, run, tally, today, costs) if scenario.year else costs)
        parts[name] = part.merge(air.of(_sources(net, run, steps), tally.by_level))
        routes.append(run.routes)
    units, meaning = adjoint_units(scenario), "rise in J_P for each kg emitted on the road"
    weights = variable("road", road_weights(net, airshed.adjoint), units, meaning)
    return _whole(net, parts, efforts, routes, road_weight=weights)


def assignment_dataset(name: str, net: TripNetwork, found: Equilibrium, frames: int) -> xr.Dataset:
    """One run's traffic alone."""
    run = found.run
    every = math.ceil(run.steps / frames) if frames else None
    part = _traffic(net, run, found.gap, found.residual, run.steps, every)
    return _whole(net, {name: part}, {}, [run.routes])


def _whole(
    net: TripNetwork,
    parts: Mapping[str, xr.Dataset],
    efforts: Mapping[str, dict[str, Any]],
    routes: Sequence[Routes],
    **shared: xr.Variable,
) -> xr.Dataset:
    common, stored = _pairs(net).assign(shared), routes_dataset(net, routes)
    results = joined(net.scenario, {k: part.merge(common) for k, part in parts.items()}, efforts)
    return results.assign(stored.variables).set_coords(stored.coords)


def _traffic(
    net: TripNetwork, run: Run, gap: float, residual: float | None, steps: int, every: int | None
) -> xr.Dataset:
    exits, scenario, time = net.layout.gates.exit, net.scenario, net.scenario.time
    hours = run.vehicle_steps * time.step
    present = sum(part.vehicles[:, : net.grid.size].sum(axis=0, dtype=float) for part in run.record)
    served = sum((p.vehicles[:, exits] * p.leaving[:, exits]).sum(dtype=float) for p in run.record)
    # Like J_P, the means count what comes after the period too, as if the period kept repeating.
    totals = traffic.Totals(
        travel_cost=hours,
        mean_queue=measures.mean_queue(net, run),
        vehicle_hours=hours,
        served=served,
        kept_out=0.0,
        road_vehicles=run.entered[-1],
        flow=np.repeat(measures.hourly_flows(net, run), net.counts),
        density=present / time.steps / grid.cell_lengths(scenario),
    )
    dataset = shares_dataset(scenario, measures.turning_fractions(net, run), run.beta)
    meaning = "what drivers would save, each alone, by their best routes, over the vehicle hours"
    pairs = np.nonzero(net.trips)
    made = np.maximum(measures.pair_trips(net, run)[pairs], 1e-300)
    times, tolls = (
        sums(net, run)[pairs] / made for sums in (measures.pair_hours, measures.pair_tolls)
    )
    driven = run.entered[-1] @ [scenario.road_length(road) for road in scenario.roads]
    dataset = dataset.merge(traffic.totals_dataset(scenario, totals)).assign(
        gap=variable("", gap, "1", meaning),
        policy=variable("", np.array(json.dumps(net.policy.plain()), object), None, "as JSON"),
        vehicle_km=variable("", driven, "km", "distance driven"),
        travel_time=variable("pair", times, "h", "mean time of a trip"),
        travel_charge=variable("pair", tolls, "h", "mean charge of a trip, by the value of time"),
    )
    dataset = dataset.assign(settling(run, residual))
    return dataset.merge(traffic_dataset(net, run, steps, every)) if every else dataset


def settling(run: Run, residual: float | None) -> dict[str, xr.Variable]:
    """Nothing without `drivers`."""
    if residual is None:
        return {}
    return {
        "residual": variable("", residual, "1", "part of the trips that would choose otherwise"),
        "residual_sought": variable("", run.routes.sought, "1", "at which it counts as settled"),
    }


def _exhaust(net: TripNetwork, run: Run, tally: Tally) -> xr.Dataset:
    (costs, mass, harm), units = tally.scores[0], concentration_units(net.scenario)
    if net.scenario.year:  # the kg stay the period's
        mass = np.sum([kg.sum(axis=0) for _, kg in exhaust.emitted(net, run)], axis=0)
    meaning = "emitted on the road and in its entry's queue"
    return traffic.exhaust_dataset(net.scenario, costs.pollution, mass, harm).assign(
        road_emitted=variable("road", by_road(net, mass), "kg", meaning),
        road_pollution=variable("road", by_road(net, harm), units, "its part of J_P"),
    )


def _pairs(net: TripNetwork) -> xr.Dataset:
    """What all strategies share."""
    free = net.free_flow_hours()[pairs := np.nonzero(net.trips)]
    called, coords = names_of(net.scenario), {}
    for end, zones, index, meaning in (
        ("origin", net.origins, pairs[0], "zone of departure"),
        ("destination", net.destinations, pairs[1], "zone of arrival"),
    ):
        coords[end] = names("pair", np.array(zones)[index], meaning)
        if any(zone != name for zone, name in called.items()):
            own = np.array([called[zone] for zone in zones])[index]
            coords[f"{end}_name"] = names("pair", own, f"district or street of the {meaning}")
    return xr.Dataset(
        {
            "trips": variable("pair", net.trips[pairs], "1", "vehicles that travel today"),
            "free_flow_time": variable("pair", free, "h", "least time of a trip on empty roads"),
        },
        coords=coords,
    )


def _sources(net: TripNetwork, run: Run, steps: int) -> Iterator[Floats]:
    """For steps 1..`steps`."""
    rows = chain.from_iterable(kg for _, kg in exhaust.emitted(net, run))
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
