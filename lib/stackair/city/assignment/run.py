"""Loading the trips onto the network by given routes, until they have all ended."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError
from stackair.city.assignment.arrays import Stretch
from stackair.city.assignment.forward import Traffic, forward_steps
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes, intervals_for
from stackair.city.assignment.turnout import taking
from stackair.scenario.schema_trips import OVERTIME
from stackair.scenario.trip_checks import MAX_RECORD
from stackair.traffic.simd import Table, zeros

ENDED = 1e-7  # the part of the trips that may still be on its way. Cells empty only geometrically
STALLED = 1e-5  # the part of those on their way that moves in a step, below which it is gridlock
GLANCE = 0.05  # h between two looks at whether the trips have ended


@dataclass(frozen=True, eq=False)
class Run:
    beta: Floats
    routes: Routes
    record: list[Stretch]
    turned: Floats  # vehicles, on each turn
    entered: list[Floats]  # each road, by the end of each stretch of the record
    left: Table  # those still on their way, by (place, column)
    paid: float  # in tolls, as steps
    ending: Literal["ended", "gridlock", "overtime"]
    choosing: Table  # with `drivers`: vehicles, by (interval, group of choices, column)

    @property
    def steps(self) -> int:
        return self.record[-1].first + len(self.record[-1].vehicles)

    @property
    def vehicle_steps(self) -> float:
        return sum(float(part.vehicles.sum(axis=1).sum(dtype=float)) for part in self.record)


def empty_roads(net: TripNetwork) -> Traffic:
    cells, places, turns = len(net.layout.curved), len(net.layout.onward), len(net.movements)
    by_block = ((size, len(net.blocks)) for size in (turns, len(net.choices)))
    sizes = places, cells, cells, cells, turns, *by_block
    return Traffic(
        zeros(places, net.width),
        zeros(len(net.counts), net.width),
        zeros(1, net.width),
        zeros(len(net.origins), net.block_width),
        *(np.zeros(size) for size in (*sizes, places - cells)),
    )


def load(net: TripNetwork, beta: Floats, routes: Routes) -> Run:
    layout, time, span = net.layout, net.scenario.time, routes.span(net)
    places, turns, at = len(layout.onward), len(beta), empty_roads(net)
    last = min(time.steps + round(OVERTIME / time.step), 2 * MAX_RECORD // (2 * places + turns))
    last = min(last, net.budget.steps) if net.budget else last
    # Only the pages that a run reaches take memory.
    intervals = intervals_for(net, last, span) if net.scenario.drivers else 0
    choosing = zeros(intervals, len(layout.first) - 1, net.width)
    onto = layout.road[np.r_[layout.gates.target, layout.gates.entry]]
    record: list[Stretch] = []
    entered: list[Any] = []
    first, paid, starting = 0, 0.0, taking(net, routes.turnout)
    while True:
        if first < net.steps:
            count = min(math.ceil(time.steps / 8), net.steps - first)
        else:
            count = min(max(round(GLANCE / time.step), (first - net.steps) // 8, 4), last - first)
        count = min([count, *(step - first for step in net.cuts if step > first)])
        part = Stretch(first, *(np.empty((count, k), np.float32) for k in (places, places, turns)))
        releases = net.releases(first + np.arange(count))
        rules, before = net.at(first).layout, at.chosen.copy()
        own = starting[net.slot_of(first)]
        forward_steps(rules, beta, routes.shares, span, own, releases, at, part, choosing)
        record.append(part)
        turned = at.chosen[:turns].sum(axis=1)
        entered.append(np.bincount(onto, np.r_[turned, at.admitted], len(net.counts)))
        paid += float(((at.chosen - before) * rules.toll).sum())  # an entry's on departure
        if (first := first + count) <= net.steps:
            continue
        moving = part.vehicles[-1] @ part.leaving[-1] + at.wanting @ part.turning[-1]
        run = partial(Run, beta, routes, record, turned, entered, at.state, paid, choosing=choosing)
        if at.present.sum() <= ENDED * net.trips.sum():
            return run("ended")
        if moving < STALLED * part.vehicles[-1].sum() and not _exit_opens(net, first, last):
            return run("gridlock")
        if first >= last:
            return run("overtime")


def _exit_opens(net: TripNetwork, now: int, last: int) -> bool:
    releases = net.releases(np.linspace(now - 1, last, 500).round())
    return bool((releases.max(axis=0) > 2 * releases[0]).any())


def require_ended(net: TripNetwork, run: Run, advice: str) -> None:
    if run.ending == "ended":
        return
    scenario, present = net.scenario, run.left.sum(axis=1, dtype=float)
    cells = len(net.layout.curved)
    by_road = np.add.reduceat(present[:cells], net.first_cells)
    by_road[np.searchsorted(net.first_cells, net.layout.gates.entry)] += present[cells:]
    names = list(scenario.roads)
    fullest = ", ".join(
        names[k] for k in np.argsort(-by_road)[:5] if by_road[k] >= by_road.max() / 100
    )
    hour = scenario.time.start + run.steps * scenario.time.step
    left = f"{present.sum():,.0f}" if present.sum() >= 10 else f"{present.sum():.2g}"
    vehicles = f"{left} of {net.trips.sum():,.0f} vehicles"
    cause = (
        f"gridlock: at hour {hour:.4g}, {vehicles} can no longer move"
        if run.ending == "gridlock"
        else f"near gridlock: at hour {hour:.4g}, when the run has to stop, {vehicles} still queue"
    )
    raise GridlockError(f"{cause}. Most are on or before the roads {fullest}. {advice}", "trips")
