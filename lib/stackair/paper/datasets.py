"""The paper's traffic in physical units, and its strategies as datasets."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.paper import solver
from stackair.paper.discrete import DiscreteCity, Solution
from stackair.results.air import AirResults
from stackair.results.strategy import joined, shares_dataset
from stackair.results.traffic import Totals, exhaust_dataset, fields_dataset, totals_dataset
from stackair.search.objective import Costs
from stackair.traffic import grid
from stackair.traffic.diagram import Diagram
from stackair.traffic.emissions import emitted_by_all


def strategy_dataset(
    city: DiscreteCity, solutions: Mapping[str, tuple[Solution, Costs]], frames: int
) -> xr.Dataset:
    """Along `strategy`. With `frames`, each has about that many of its traffic and its plume."""
    every = math.ceil(city.scenario.time.steps / frames) if frames else None
    parts, efforts, air = {}, {}, AirResults(city.air, every)
    for name, ((alpha, beta, effort), costs) in solutions.items():
        parts[name], efforts[name] = _totals(city, alpha, beta, costs), effort
        if every:
            parts[name] = parts[name].merge(traffic_dataset(city, alpha, beta, every))
        parts[name] = parts[name].merge(air.of(emissions(city, alpha, beta)))
    return joined(city.scenario, parts, efforts)


class Stretch(NamedTuple):
    """Consecutive steps of a simulation. The first axis is time."""

    steps: np.ndarray
    density: Floats
    flow: Floats
    queue: Floats
    outflow: Floats
    turning: Floats  # vehicles an hour, on each movement
    emitted: Floats  # kg in the step, by each cell and then by each queue


def stretches(city: DiscreteCity, alpha: Floats, beta: Floats) -> Iterator[Stretch]:
    scenario, cut = city.scenario, city.traffic.grid
    diagram = Diagram(list(scenario.roads.values()), grid.cell_counts(scenario))
    cells, gates, dt = cut.cells, cut.gates, scenario.time.step
    for first, occupancy, queue in solver.history(cut, alpha, beta):
        steps, density = first + np.arange(len(queue)), occupancy * diagram.jam
        flow, limits = diagram.flow(density), cut.releases.table[cut.releases.row[steps]] / dt
        demand, supply = diagram.demand(density), diagram.supply(density)
        outflow = np.minimum(demand[:, gates.exit], limits)
        turning = np.minimum(alpha * demand[:, gates.source], beta * supply[:, gates.target])
        on_roads = emitted_by_all(cut, occupancy, flow * dt / cells.storage)
        emitted = np.hstack([on_roads, gates.entry_emission * queue])
        yield Stretch(steps, density, flow, queue, outflow, turning, emitted)


def emissions(city: DiscreteCity, alpha: Floats, beta: Floats) -> Iterator[Floats]:
    """The air's sources for steps 1..N."""
    for stretch in stretches(city, alpha, beta):
        yield from stretch.emitted[stretch.steps > 0]


def _totals(city: DiscreteCity, alpha: Floats, beta: Floats, costs: Costs) -> xr.Dataset:
    """Sums over every step. Vehicle-hours count n = 0..N, as J_T does."""
    scenario, cut, adjoint = city.scenario, city.traffic.grid, city.air.adjoint
    gates, dt, steps = cut.gates, scenario.time.step, scenario.time.steps
    served, queued, turned = 0.0, 0.0, np.zeros(len(alpha))
    (flow, density), (mass, harm) = np.zeros((2, cut.size)), np.zeros((2, adjoint.table.shape[1]))
    for part in stretches(city, alpha, beta):
        moves, emits = part.steps < steps, part.steps > 0
        served += part.outflow[moves].sum()
        turned += part.turning[moves].sum(axis=0)
        queued += part.queue.sum()
        flow += part.flow.sum(axis=0)
        density += part.density.sum(axis=0)
        mass += part.emitted[emits].sum(axis=0)
        harm += np.einsum("ns,ns->s", part.emitted, adjoint.table[adjoint.row[part.steps]])
    left = part.queue[-1]
    admitted = cut.initial[cut.size + 2 :] + cut.arrivals.expand()[:-1].sum(axis=0) - left
    entered = np.zeros(cut.size)
    np.add.at(entered, gates.target, dt * turned)
    np.add.at(entered, gates.entry, admitted)
    counts = grid.cell_counts(scenario)
    totals = Totals(
        travel_cost=costs.travel,
        mean_queue=costs.mean_queue,
        vehicle_hours=dt * (float(density @ grid.cell_lengths(scenario)) + queued),
        served=dt * served,
        kept_out=left.sum(),
        road_vehicles=entered[np.cumsum(counts) - counts],
        flow=flow / (steps + 1),
        density=density / (steps + 1),
    )
    exhaust = exhaust_dataset(scenario, costs.pollution, mass, harm)
    return (
        shares_dataset(scenario, alpha, beta).merge(totals_dataset(scenario, totals)).merge(exhaust)
    )


def traffic_dataset(city: DiscreteCity, alpha: Floats, beta: Floats, every: int) -> xr.Dataset:
    kept = [
        [values[part.steps % every == 0] for values in part[1:5]]
        for part in stretches(city, alpha, beta)
    ]
    return fields_dataset(city.scenario, every, *map(np.vstack, zip(*kept, strict=True)))
