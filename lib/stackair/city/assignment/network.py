"""A scenario with trips, laid out for the kernels."""

from bisect import bisect_right
from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.city.assignment.arrays import BARRED, NEVER, Demand, Layout, Stops
from stackair.city.assignment.regimes import Regime, limited, stops_of
from stackair.scenario import network, zones
from stackair.scenario.departures import Departures
from stackair.scenario.policy_checks import check_policy
from stackair.scenario.rules import timetable
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_policy import TODAY, Policy
from stackair.scenario.schema_traffic import rate_at
from stackair.scenario.shares import NestedShares, by_receiver, flatten
from stackair.scenario.trip_checks import check_reachable, table_width
from stackair.traffic import grid
from stackair.traffic.arrays import Indices
from stackair.traffic.simd import Table, zeros


class TripNetwork:
    """It is made for today's rules, and `under` gives it with a policy's.

    `beta` is a restriction for each turn, and NaN where the junction is uncontrolled.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.movements = scenario, network.movements(scenario)
        self.origins, self.destinations = zones.origins(scenario), zones.destinations(scenario)
        self.width = table_width(scenario)
        self.counts = grid.cell_counts(scenario)
        self.first_cells = np.cumsum(self.counts) - self.counts
        starts = [
            (zone, road) for zone in self.origins for road in zones.entries_of(scenario, zone)
        ]
        self.choices = [("turn", *turn) for turn in self.movements]
        self.choices += [("entry", *start) for start in starts]
        self.grid = grid.discretise(scenario)
        self.layout = self._layout(starts)  # without any rules
        self.inlets = np.r_[self.layout.gates.target, self.layout.queue]  # of each choice
        self.policy, self.regimes = TODAY, self._regimes(TODAY, 0)
        self._free: tuple[bytes, Regime, Table] | None = None
        demand = self.layout.demand
        self.trips = np.zeros((len(self.origins), len(self.destinations)))
        np.add.at(self.trips, (demand.origin, demand.destination), demand.departures.totals())

    def under(self, policy: Policy, tolls: Floats | float = 0) -> Self:
        """A copy with this policy, and on each road a further toll, in hours."""
        check_policy(self.scenario, policy)
        net = copy(self)
        net.policy, net.regimes = policy, self._regimes(policy, tolls)
        return net

    def at(self, step: float) -> Regime:
        return self.regimes[self.regime_of(step)]

    def regime_of(self, step: float) -> int:
        return bisect_right(self.regimes, step, key=lambda one: one.first) - 1

    def _regimes(self, policy: Policy, further: Floats | float) -> list[Regime]:
        scenario, dt, regimes = self.scenario, self.scenario.time.step, {}
        for rules in timetable(scenario, policy):
            cells, diagram = limited(scenario, rules, self.grid.cells, self.counts)
            tolls = (np.array([rules.tolls.get(name, 0) for name in scenario.roads]) + further) / dt
            closed = np.array([float(name in rules.closed) for name in scenario.roads])
            layout = self.layout._replace(
                cells=cells,
                stops=stops_of(scenario, rules, self.counts),
                toll=tolls[self.layout.road[self.inlets]],
                barred=self._barred(closed),
            )
            first, cut = round((rules.begin - scenario.time.start) / dt), self.grid
            regimes[first] = Regime(
                first, layout, cut._replace(cells=cells), diagram, tolls, closed, dt
            )
        return list(regimes.values())

    def _barred(self, closed: Floats) -> Table:
        """A choice is barred if another leads to the destination over fewer closed roads."""
        barred = zeros(len(self.choices) * int(closed.any()), self.width)
        if closed.any():
            ways = zones.least_to_go(
                self.scenario, self.destinations, self.movements, closed + 1e-7
            )
            first, count = self.layout.first, ways[self.layout.road[self.inlets]].round()
            shut = self.layout.gates.entry_capacity[self.layout.queue - self.grid.size] == 0
            count[len(self.movements) :][shut] = np.inf
            fewest = np.repeat(np.minimum.reduceat(count, first[:-1]), np.diff(first), axis=0)
            barred[:, : len(self.destinations)] = BARRED * (count > fewest)
        return barred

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
            toll=np.zeros(len(self.choices)),
            barred=zeros(0, self.width),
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
            self._free = known = shut, regime, self.steady_to_go(beta, regime, regime.stay)
        return known[2]

    def least_charges(self, beta: Floats) -> Table:
        """What is still to pay at least, by (regime, group of choices, destination), in steps."""
        groups, turns = self.layout.first[:-1], self.open_turns(beta)
        least = zeros(len(self.regimes), len(groups), self.width)
        for table, regime in zip(least, self.regimes, strict=True):
            if regime.tolls.any():
                ahead = zones.least_to_go(
                    self.scenario, self.destinations, turns, regime.tolls + 1e-9
                )
                found = np.minimum.reduceat(ahead[self.layout.road[self.inlets]], groups)
                table[:, : len(self.destinations)] = np.where(np.isfinite(found), found, 0)
        return least

    def free_costs(self, beta: Floats, regime: Regime) -> Table:
        """Likewise by each choice, with closed roads so dear that any detour is better.

        That keeps drivers from circling before a closure.
        """
        stay = regime.stay
        stay[self.first_cells] += regime.tolls + regime.closed * (stay.sum() + regime.tolls.sum())
        costs = self._by_place(stay, self._by_road(beta, stay))[self.inlets]
        costs[np.flatnonzero(beta == 0)] = NEVER
        return costs

    def steady_to_go(self, beta: Floats, regime: Regime, stay: Floats) -> Table:
        """The least cost to go from each place, if each cell always held a vehicle this long.

        It counts the charges ahead, on a way over the fewest closed roads.
        """
        dear = 2 * (stay.sum() + regime.tolls.sum())
        entering = regime.tolls + dear * regime.closed
        by_road = self._by_road(beta, stay, entering) - entering[:, None]  # that one is paid
        return self._by_place(stay, np.fmod(by_road, dear, out=by_road, where=np.isfinite(by_road)))

    def _by_road(self, beta: Floats, stay: Floats, entering: Floats | float = 0) -> Floats:
        costs = np.add.reduceat(stay, self.first_cells) + entering
        return zones.least_to_go(self.scenario, self.destinations, self.open_turns(beta), costs)

    def _by_place(self, stay: Floats, by_road: Floats) -> Table:
        """From the cost to go at the start of each road."""
        scenario, gates = self.scenario, self.layout.gates
        before = np.cumsum(stay) - stay
        passed = before - np.repeat(before[self.first_cells], self.counts)
        cells = np.repeat(by_road, self.counts, axis=0) - passed[:, None]
        beyond = np.full((len(scenario.exits), len(self.destinations)), np.inf)
        ends = [
            (e, d)
            for d, zone in enumerate(self.destinations)
            for e in zones.exits_of(scenario, zone)
        ]
        beyond[_numbers((e for e, _ in ends), scenario.exits), [d for _, d in ends]] = 0
        to_go = zeros(len(self.layout.onward) + len(beyond), self.width)
        to_go[:] = NEVER
        queues = cells[gates.entry] + np.where(gates.entry_capacity > 0, 1, np.inf)[:, None]
        known = np.vstack([cells, queues, beyond])
        to_go[:, : len(self.destinations)] = np.minimum(known, NEVER)
        return to_go


def _numbers(names: Iterable[str], known: Iterable[str]) -> Indices:
    index = {name: k for k, name in enumerate(known)}
    return np.fromiter((index[name] for name in names), np.uint32)


def _groups(keys: Indices) -> Indices:
    """Where each run of equal keys begins, and where the last one ends."""
    return np.flatnonzero(np.diff(keys.astype(np.int64), prepend=-1, append=-1)).astype(np.uint32)
