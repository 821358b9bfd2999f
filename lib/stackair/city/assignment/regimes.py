"""A policy's rules as arrays, for each stretch of time in which they stay the same."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import Layout, Stops
from stackair.city.assignment.signals import at_stop
from stackair.scenario.groups import Group, Liability
from stackair.scenario.rules import Rules, green_ratios, slowed
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import Policy, measures
from stackair.scenario.trip_checks import MOST_ROUTE_SETS
from stackair.traffic import emissions
from stackair.traffic.arrays import Cells, Fleet, Grid, Indices
from stackair.traffic.diagram import Diagram
from stackair.traffic.simd import Table


@dataclass(frozen=True, eq=False)
class Regime:
    first: int  # step
    layout: Layout
    grid: Grid
    diagram: Diagram
    tolls: Floats  # in steps, for entering a road, by (road, block)
    closed: Floats  # likewise, 1 if it is closed to through traffic
    becomes: Indices  # and the block that a vehicle is then in
    step: float  # h
    rules: Rules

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

    def emitted(self, vehicles: Floats | Table, fleet: Fleet | None = None) -> Floats:
        """kg by (step, cell), if all were of the scenario's fleet, or else of this one.

        Those who wait for green emit as in a full jam.
        """
        storage, stops = self.layout.cells.storage, self.layout.stops.cell
        grid = self.grid if fleet is None else self.grid._replace(fleet=fleet)
        occupancy, waiting = self.moving(vehicles)
        flux = self.diagram.flow(occupancy * self.diagram.jam) * self.step / storage
        mass = emissions.emitted_by_all(grid, occupancy, flux)
        if len(stops):
            full = np.ones((1, len(storage)))
            idling = emissions.emitted_by_all(grid, full, 0 * full) / storage
            mass[:, stops] += waiting * idling[:, stops]
        return mass


def blocks_of(policy: Policy, groups: list[Group], rulebooks: list[Rules]) -> list[Liability]:
    """What the vehicles face as they start, and after paying for any areas. The fewest first."""
    payments = {paid for rules in rulebooks for paid in _paid_once(policy, rules).values()}
    found = {own for group in groups for own in (group.kept, group.renewed)}
    for paid in payments:
        found |= {_without(own, paid) for own in found}
        if len(found) > MOST_ROUTE_SETS:  # which the network refuses
            break
    return sorted(found, key=lambda own: (len(own), own))


def by_block(
    scenario: Scenario, policy: Policy, rules: Rules, blocks: list[Liability]
) -> tuple[Floats, Floats, Indices]:
    """A regime's `tolls` in hours, `closed` and `becomes`. Two charges add up."""
    index = {name: k for k, name in enumerate(scenario.roads)}
    tolls, closed = np.zeros((2, len(index), len(blocks)))
    becomes = np.tile(np.arange(len(blocks), dtype=np.uint32), (len(index), 1))
    payments = _paid_once(policy, rules)
    for block, own in enumerate(blocks):
        for key in own:
            for name, toll in rules.tolls.get(key, {}).items():
                tolls[index[name], block] += toll
            closed[[index[name] for name in rules.closed.get(key, ())], block] = 1
        for name, paid in payments.items():
            becomes[index[name], block] = blocks.index(_without(own, paid))
    return tolls, closed, becomes


def _paid_once(policy: Policy, rules: Rules) -> dict[str, Liability]:
    """For each road in a charged area, the keys of the charges that are settled by entering it.

    One payment covers the same area and classes at other hours too.
    """
    once = {key: one for key, one in measures(policy) if getattr(one, "once", False)}
    paid: dict[str, Liability] = {}
    for key in once.keys() & rules.tolls.keys():
        place = once[key].area, once[key].classes
        same = [other for other, one in once.items() if (one.area, one.classes) == place]
        for name in rules.tolls[key] if once[key].amount else ():
            paid[name] = tuple(sorted({*paid.get(name, ()), *same}))
    return paid


def _without(own: Liability, paid: Liability) -> Liability:
    return tuple(key for key in own if key not in paid)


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
