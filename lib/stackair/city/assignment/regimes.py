"""A policy's rules as arrays, for each stretch of time in which they stay the same."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import Layout, Stops
from stackair.city.assignment.signals import at_stop
from stackair.scenario.rules import Rules, green_ratios, slowed
from stackair.scenario.scenario import Scenario
from stackair.traffic import emissions
from stackair.traffic.arrays import Cells, Grid
from stackair.traffic.diagram import Diagram
from stackair.traffic.simd import Table


@dataclass(frozen=True, eq=False)
class Regime:
    first: int  # step
    layout: Layout
    grid: Grid
    diagram: Diagram
    tolls: Floats  # in steps, for entering each road
    closed: Floats  # 1 for each road that is closed to through traffic
    step: float  # h

    @property
    def stay(self) -> Floats:
        """The steps that a lone driver spends in each cell."""
        stay, stops = 1 / self.layout.cells.forward, self.layout.stops
        stay[stops.cell] += stops.delay
        return stay

    def moving(self, vehicles: Floats | Table) -> tuple[Floats, Floats]:
        """For vehicles by (step, cell): the occupancy, and who waits for green at each stop."""
        cells, stops = self.layout.cells, self.layout.stops
        waiting = at_stop(stops, ..., cells.forward[stops.cell], vehicles[:, stops.cell])[1]
        occupancy = vehicles / cells.storage
        occupancy[:, stops.cell] -= waiting / cells.storage[stops.cell]
        return np.clip(occupancy, 0, 1, out=occupancy), waiting

    def emitted(self, vehicles: Floats | Table) -> Floats:
        """kg by (step, cell). Those who wait for green emit as in a full jam."""
        storage, stops = self.layout.cells.storage, self.layout.stops.cell
        occupancy, waiting = self.moving(vehicles)
        flux = self.diagram.flow(occupancy * self.diagram.jam) * self.step / storage
        mass = emissions.emitted_by_all(self.grid, occupancy, flux)
        if len(stops):
            full = np.ones((1, len(storage)))
            idling = emissions.emitted_by_all(self.grid, full, 0 * full) / storage
            mass[:, stops] += waiting * idling[:, stops]
        return mass


def limited(
    scenario: Scenario, rules: Rules, cells: Cells, counts: ArrayLike
) -> tuple[Cells, Diagram]:
    """The cells and their diagram under the speed limits."""
    today = Diagram(list(scenario.roads.values()), counts)
    if not rules.limits:
        return cells, today
    roads = [slowed(road, rules.limits.get(name)) for name, road in scenario.roads.items()]
    diagram = Diagram(roads, counts)
    return cells._replace(
        forward=cells.forward * (diagram.speed / today.speed),
        backward=np.minimum(cells.backward * (diagram.wave / today.wave), 1),
        capacity=cells.capacity * (diagram.capacity / today.capacity),
    ), diagram


def stops_of(scenario: Scenario, rules: Rules, counts: ArrayLike) -> Stops:
    last, dt = dict(zip(scenario.roads, np.cumsum(counts) - 1, strict=True)), scenario.time.step
    rows = []
    for road, (name, green) in green_ratios(scenario, rules).items():
        signal = scenario.signals[name]
        saturation = signal.saturation_flow * scenario.roads[road].lanes * dt
        rows.append(
            (last[road], saturation, green, signal.cycle / 3600 / dt * (1 - green) ** 2 / 2)
        )
    cell, *rest = np.reshape(rows, (-1, 4)).T.copy()
    return Stops(cell.astype(np.uint32), *rest)
