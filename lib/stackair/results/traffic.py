"""A simulation in physical units: densities, flows, queues and emissions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.arrays import Floats
from stackair.optimise.city import DiscreteCity
from stackair.results.sites import names, site_coordinates
from stackair.results.variables import variable
from stackair.scenario.scenario import Scenario
from stackair.scenario.sites import Sites
from stackair.traffic import grid, solver
from stackair.traffic.diagram import Diagram
from stackair.traffic.emissions import emitted_by_all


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


def totals(city: DiscreteCity, alpha: Floats, beta: Floats) -> xr.Dataset:
    """Sums over every step. Vehicle-hours count n = 0..N, as J_T does."""
    scenario, cut, lengths = city.scenario, city.traffic.grid, grid.cell_lengths(city.scenario)
    gates, dt = cut.gates, scenario.time.step
    served = emitted = present = 0.0
    turned = np.zeros(len(alpha))
    for part in stretches(city, alpha, beta):
        moves = part.steps < scenario.time.steps
        served += part.outflow[moves].sum()
        turned += part.turning[moves].sum(axis=0)
        emitted += part.emitted[part.steps > 0].sum()
        present += (part.density * lengths).sum() + part.queue.sum()
    left = part.queue[-1]
    admitted = cut.initial[cut.size + 2 :] + cut.arrivals.expand()[:-1].sum(axis=0) - left
    entered = np.zeros(cut.size)
    np.add.at(entered, gates.target, dt * turned)
    np.add.at(entered, gates.entry, admitted)
    counts = grid.cell_counts(scenario)
    by_road = entered[np.cumsum(counts) - counts]
    return totals_dataset(scenario, dt * present, served * dt, left.sum(), by_road, emitted)


def totals_dataset(
    scenario: Scenario, hours: float, served: float, left: float, by_road: Floats, emitted: float
) -> xr.Dataset:
    return xr.Dataset(
        {
            "vehicle_hours": variable("", hours, "h", "time on roads and in queues"),
            "vehicles_served": variable("", served, "1", "vehicles that left by an exit"),
            "vehicles_kept_out": variable("", left, "1", "vehicles queued at the end"),
            "road_vehicles": variable("road", by_road, "1", "vehicles that entered the road"),
            "emitted": variable("", emitted, "kg", "pollutant emitted"),
        },
        coords={"road": names("road", scenario.roads, "name of the road")},
    )


def traffic_dataset(city: DiscreteCity, alpha: Floats, beta: Floats, every: int) -> xr.Dataset:
    kept = [
        [values[part.steps % every == 0] for values in part[1:5]]
        for part in stretches(city, alpha, beta)
    ]
    return fields_dataset(city.scenario, every, *map(np.vstack, zip(*kept, strict=True)))


def fields_dataset(scenario: Scenario, every: int, *fields: Floats) -> xr.Dataset:
    """Of density, flow, queues and outflow at the steps 0, every, 2·every, ..."""
    density, flow, queue, outflow = fields
    return xr.Dataset(
        {
            "density": variable("time cell", density, "km-1", "vehicles per km, over all lanes"),
            "flow": variable("time cell", flow, "h-1", "vehicles per hour, over all lanes"),
            "queue": variable("time entry", queue, "1", "vehicles waiting to enter"),
            "outflow": variable("time exit", outflow, "h-1", "vehicles leaving per hour"),
            "cell_length": variable(
                "cell", grid.cell_lengths(scenario), "km", "length of the cell"
            ),
        },
        coords=site_coordinates(Sites.of(scenario), every * np.arange(len(flow)))
        | {"exit": names("exit", scenario.exits, "road that the exit drains")},
    )
