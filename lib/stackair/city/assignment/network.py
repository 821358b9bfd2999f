"""A scenario with trips, laid out for the kernels."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.assignment.arrays import Demand, Layout, Stops
from stackair.city.assignment.regimes import Regime, blocks_of, by_block, limited, stops_of
from stackair.city.assignment.ways import Ways
from stackair.scenario import network, zones
from stackair.scenario.departures import Departures
from stackair.scenario.groups import groups_of
from stackair.scenario.policy_checks import check_policy
from stackair.scenario.rules import spans_of, timetable
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_drivers import Drivers
from stackair.scenario.schema_policy import TODAY, Policy
from stackair.scenario.schema_traffic import rate_at
from stackair.scenario.shares import NestedShares, by_receiver, flatten
from stackair.scenario.trip_checks import check_reachable, check_route_sets, table_width
from stackair.traffic import grid
from stackair.traffic.arrays import Indices
from stackair.traffic.simd import Table, zeros

# Slots begin this long before a charge starts or ends, in parts of the longest free-flow trip.
LEADS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.25, 1.5)


class Budget(NamedTuple):
    """A search has no use for a jam, and gives up on runs that stay beyond this."""

    steps: int
    vehicle_steps: float


class TripNetwork:
    """It is made for today's rules, and `under` gives it with a policy's.

    `beta` is a restriction for each turn, and NaN where the junction is uncontrolled.
    """

    budget: Budget | None = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.movements = scenario, network.movements(scenario)
        self.origins, self.destinations = zones.origins(scenario), zones.destinations(scenario)
        self.block_width = table_width(scenario)
        self.counts = grid.cell_counts(scenario)
        self.first_cells = np.cumsum(self.counts) - self.counts
        starts = [
            (zone, road) for zone in self.origins for road in zones.entries_of(scenario, zone)
        ]
        self.choices = [("turn", *turn) for turn in self.movements]
        self.choices += [("entry", *start) for start in starts]
        self.grid = grid.discretise(scenario)
        self.layout = self._layout(starts)  # without any rules
        self._sizes, self.steps = self.layout.demand.departures.size, scenario.time.steps
        self.ways = Ways(scenario, self.layout, self.counts, self.destinations)
        [self.trips], self.factor, self.demand = self.departing([0]), 1.0, 1.0
        self._enact(TODAY, 0)

    def under(self, policy: Policy, tolls: Floats | float = 0) -> Self:
        """A copy with this policy, and on each road a further toll, in hours."""
        check_policy(self.scenario, policy)
        net = copy(self)
        net._enact(policy, tolls)
        return net

    def scaled(self, factor: float) -> Self:
        """Without any policy, and with trips that are the scenario's times `factor`."""
        if factor == self.factor and not self.policy:
            return self
        net = self._with_departures(size=factor * self._sizes)
        net.factor = factor
        return net

    def varied(self, demand: float, drivers: Drivers | None) -> Self:
        """Without any policy, in a city with these drivers and `demand` times the trips."""
        net = copy(self)
        net.scenario = self.scenario.model_copy(update={"drivers": drivers})
        net._sizes, net.demand, net.factor = demand * self._sizes, demand * self.demand, np.nan
        return net.scaled(1.0)

    def shortened(self, steps: int) -> Self:
        """Without any policy, and with departures in only the first `steps` of the period."""
        net = self._with_departures(row=self.layout.demand.departures.row[:steps])
        net.steps = steps
        return net

    def _with_departures(self, **changes: Any) -> Self:
        net, demand = copy(self), self.layout.demand
        departures = demand.departures._replace(**changes)
        net.layout = self.layout._replace(demand=demand._replace(departures=departures))
        [net.trips] = net.departing([0])
        net._enact(TODAY, 0)
        return net

    def at(self, step: float) -> Regime:
        return self.regimes[self.regime_of(step)]

    def regime_of(self, step: float) -> int:
        return bisect_right(self.regimes, step, key=lambda one: one.first) - 1

    def slot_of(self, step: float) -> int:
        return bisect_right(self.slots, step) - 1

    def _enact(self, policy: Policy, further: Floats | float) -> None:
        scenario, dt, regimes = self.scenario, self.scenario.time.step, {}
        self.policy, self.groups = policy, groups_of(scenario, policy)
        rulebooks = timetable(scenario, policy)
        self.blocks = blocks_of(policy, self.groups, rulebooks)
        self.width = self.block_width * len(self.blocks)
        if len(self.blocks) > 1:
            check_route_sets(scenario, len(self.movements), len(self.blocks))
        for rules in rulebooks:
            cells, diagram = limited(scenario, rules, self.grid.cells, self.counts)
            tolls, closed, becomes = by_block(scenario, policy, rules, self.blocks)
            tolls = (tolls + np.reshape(further, (-1, 1))) / dt
            layout = self.layout._replace(
                cells=cells,
                stops=stops_of(scenario, rules, self.counts),
                toll=tolls[self.ways.onto],
                becomes=becomes[self.ways.onto],
                barred=self.ways.barred(closed, becomes),
            )
            first, cut = round((rules.begin - scenario.time.start) / dt), self.grid
            cut = cut._replace(cells=cells)
            regimes[first] = Regime(first, layout, cut, diagram, tolls, closed, becomes, dt, rules)
        self.regimes = list(regimes.values())
        # The steps at which the rules, or the part of the trips that is made, may change.
        self.cuts = sorted({*regimes, *self._before_charges_change()})
        # Trips respond to their mean cost in each slot of the period.
        self.slots = tuple(first for first in self.cuts if first < scenario.time.steps)
        self._free: tuple[bytes, Regime, Table] | None = None

    def _before_charges_change(self) -> Iterator[int]:
        """Steps that part those who will meet a charge from those who will just miss it."""
        scenario, time = self.scenario, self.scenario.time
        timed = (spans_of(scenario, charge) for charge in self.policy.charges if charge.hours)
        hours = {hour for spans in timed for span in spans for hour in span}
        if scenario.drivers and hours:
            longest = self.free_flow_hours()[self.trips > 0].max()
            early = np.subtract.outer([*hours], longest * np.array(LEADS)) - time.start
            steps = np.round(early / time.step).astype(int).ravel().tolist()
            yield from (step for step in steps if 0 < step < time.steps)

    def free_flow_hours(self) -> Floats:
        """The least time from each origin to each destination, on empty roads without signals."""
        scenario, costs = self.scenario, zones.free_flow_hours(self.scenario)
        to_go = zones.least_to_go(scenario, self.destinations, self.movements, costs)
        return zones.from_zones(scenario, self.origins, to_go)

    def departing(self, slots: Sequence[int]) -> Floats:
        """Today's trips by (slot, origin, destination), for slots that begin at these steps."""
        (size, profile, table, row), origin, destination = self.layout.demand
        trips = np.zeros((len(slots), len(self.origins), len(self.destinations)))
        for own, rows in zip(trips, np.split(row, slots[1:]), strict=True):
            by_profile = np.bincount(rows, minlength=len(table)) @ table
            np.add.at(own, (origin, destination), size * by_profile[profile])
        return trips

    def by_block(self, values: NDArray[Any]) -> NDArray[Any]:
        """A view in which the last axis, of columns, has become (block, destination)."""
        return values.reshape(*values.shape[:-1], -1, self.block_width)[
            ..., : len(self.destinations)
        ]

    def _layout(self, starts: list[tuple[str, str]]) -> Layout:
        scenario, cut = self.scenario, self.grid
        gates, places = cut.gates, cut.size + len(scenario.entries)
        onward = np.r_[np.arange(cut.size) + 1, gates.entry].astype(np.uint32)
        onward[gates.source] = gates.source
        onward[gates.exit] = places + np.arange(len(gates.exit))
        origin = _numbers((zone for zone, _ in starts), self.origins)
        road = np.repeat(np.arange(len(self.counts), dtype=np.uint32), self.counts)
        nodes = _numbers((scenario.roads[k].target for k, _ in self.movements), scenario.nodes)
        demand = Demand(
            Departures.of(scenario),
            _numbers((trip.origin for trip in scenario.trips), self.origins),
            _numbers((trip.destination for trip in scenario.trips), self.destinations),
        )
        return Layout(
            cells=cut.cells,
            curved=np.zeros(cut.size) if cut.curved is None else cut.curved,
            gates=gates,
            onward=onward,
            road=np.r_[road, road[gates.entry]],
            turns=np.argsort(nodes, kind="stable").astype(np.uint32),
            junctions=_groups(np.sort(nodes)),
            first=_groups(np.r_[gates.source, origin + cut.size]),
            origin=origin,
            queue=_numbers((name for _, name in starts), scenario.entries) + np.uint32(cut.size),
            demand=demand,
            stops=Stops(np.empty(0, np.uint32), *np.empty((3, 0))),
            toll=np.zeros((len(self.choices), 1)),
            becomes=np.zeros((len(self.choices), 1), np.uint32),
            barred=zeros(0, self.block_width),
        )

    def beta(self, restrictions: NestedShares | None) -> Floats:
        """Only the roads that are listed have their supply shared out. Without any, today's."""
        if restrictions is None:
            restrictions = self.scenario.leader.current
        beta = flatten(restrictions, by_receiver(self.movements), "restrictions")
        beta[[onto not in restrictions for _, onto in self.movements]] = np.nan
        if (beta == 0).any():
            if self.policy.closures:
                cause = "a share of 0 cannot be combined with closures; use turns.forbidden"
                raise InputError(cause, "restrictions")
            check_reachable(self.scenario, self.open_turns(beta), "restrictions")
        return beta

    def open_turns(self, beta: Floats) -> list[network.Movement]:
        return [turn for turn, share in zip(self.movements, beta, strict=True) if share != 0]

    def releases(self, steps: NDArray[np.number]) -> Floats:
        """The most that each exit lets out in these steps, which may lie beyond the period."""
        time, exits = self.scenario.time, self.scenario.exits.values()
        most = np.full((len(steps), len(exits)), grid.UNLIMITED)
        hours = time.start + time.step * steps.astype(float)
        for z, exit in enumerate(exits):
            if exit.capacity is not None:
                most[:, z] = time.step * rate_at(exit.capacity, hours)
        return most

    def free_to_go(self, beta: Floats, regime: Regime) -> Table:
        """The least cost to go from each place, on empty roads, if these rules held for ever."""
        shut, known = (beta == 0).tobytes(), self._free
        if known is None or known[:2] != (shut, regime):
            self._free = known = shut, regime, self.ways.to_go(beta, regime, regime.stay)
        return known[2]


def _numbers(names: Iterable[str], known: Iterable[str]) -> Indices:
    index = {name: k for k, name in enumerate(known)}
    return np.fromiter((index[name] for name in names), np.uint32)


def _groups(keys: Indices) -> Indices:
    """Where each run of equal keys begins, and where the last one ends."""
    return np.flatnonzero(np.diff(keys.astype(np.int64), prepend=-1, append=-1)).astype(np.uint32)
