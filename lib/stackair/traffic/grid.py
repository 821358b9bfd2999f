"""Cutting a scenario's roads into cells and its period into steps."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.scenario import network
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_traffic import Rate, rate_at
from stackair.traffic import emissions
from stackair.traffic.arrays import Cells, Gates, Grid, Indices, Schedule
from stackair.traffic.diagram import Diagram

UNLIMITED = 1e300


def cell_counts(scenario: Scenario, coarsening: float = 1) -> NDArray[np.int64]:
    return np.array([network.cell_count(scenario, r, coarsening) for r in scenario.roads.values()])


def cell_lengths(scenario: Scenario, coarsening: float = 1) -> Floats:
    counts = cell_counts(scenario, coarsening)
    lengths = np.array([network.length(scenario, road) for road in scenario.roads.values()])
    return np.repeat(lengths / counts, counts)


def instants(scenario: Scenario, coarsening: float) -> tuple[Floats, float]:
    """The times and the step. Short roads keep the step from growing as much as the cells."""
    time = scenario.time
    if coarsening == 1:
        return time.instants, time.step
    limit = min(network.longest_step(scenario, r, coarsening) for r in scenario.roads.values())
    span = time.span
    steps = math.ceil(span / min(limit, coarsening * time.step) - 1e-6)
    return time.start + span / steps * np.arange(steps + 1, dtype=np.float64), span / steps


def resample(values: Floats, count: int) -> Floats:
    """The means over `count` equal stretches of values on equal stretches (first axis)."""
    if count == len(values):
        return values
    totals = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    edges = np.linspace(0, len(values), count + 1)
    whole = np.minimum(edges.astype(int), len(values) - 1)
    part = (edges - whole).reshape(-1, *[1] * (values.ndim - 1))
    return np.diff(totals[whole] + part * values[whole], axis=0) * count / len(values)


def discretise(scenario: Scenario, coarsening: float = 1) -> Grid:
    """The scenario's grid, or one with cells and steps `coarsening` times as long."""
    roads, entries, exits = scenario.roads.values(), scenario.entries, scenario.exits
    counts, ds = cell_counts(scenario, coarsening), cell_lengths(scenario, coarsening)
    times, dt = instants(scenario, coarsening)
    first = dict(zip(scenario.roads, np.cumsum(counts) - counts, strict=True))
    last = dict(zip(scenario.roads, np.cumsum(counts) - 1, strict=True))

    def per_step(rates: Iterable[Rate | None]) -> Schedule:
        columns = [rate_at(UNLIMITED if rate is None else rate, times) for rate in rates]
        return Schedule.of(dt * np.reshape(columns, (len(columns), len(times))).T)

    def indices(cells: Iterable[np.integer]) -> Indices:
        return np.fromiter(cells, np.uint32)

    diagram = Diagram(list(roads), counts)
    storage = diagram.jam * ds
    capacity = diagram.capacity * dt / storage
    face = np.r_[capacity, 0]
    face[list(first.values())] = 0
    law = emissions.factors(scenario, counts, storage, ds, dt)
    cells = Cells(
        # Rounding may put a Courant number of one a hair above it.
        forward=np.minimum(diagram.speed * dt / ds, 1),
        backward=np.minimum(diagram.wave * dt / ds, 1),
        capacity=capacity,
        face=face,
        storage=storage,
        travel=np.repeat([road.weight for road in roads], counts) * storage * dt,
        moving=law.moving,
        standing=law.standing,
    )
    movements = network.movements(scenario)
    limits = [UNLIMITED if e.capacity is None else e.capacity for e in entries.values()]
    gates = Gates(
        source=indices(last[name] for name, _ in movements),
        target=indices(first[onto] for _, onto in movements),
        entry=indices(first[name] for name in entries),
        entry_capacity=dt * np.array(limits),
        entry_travel=dt * np.array([entry.weight for entry in entries.values()]),
        entry_emission=law.queued,
        exit=indices(last[name] for name in exits),
        exit_travel=np.array([exit.weight * storage[last[name]] for name, exit in exits.items()]),
    )
    density = [resample(np.array(r.initial_density), m) for r, m in zip(roads, counts, strict=True)]
    queues = [entry.initial_queue for entry in entries.values()]
    return Grid(
        cells=cells,
        curved=None if diagram.curved is None else diagram.curved.astype(float),
        gates=gates,
        arrivals=per_step(entry.inflow for entry in entries.values()),
        releases=per_step(exit.capacity for exit in exits.values()),
        initial=np.r_[0, np.clip(np.concatenate(density) / diagram.jam, 0, 1), 0, queues],
        fleet=law.fleet,
    )
