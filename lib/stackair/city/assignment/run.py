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
from stackair.city.assignment.routes import Routes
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
    left: Table  # those still on their way, by (place, destination)
    paid: float  # in tolls, as steps
    ending: Literal["ended", "gridlock", "overtime"]

    @property
    def steps(self) -> int:
        return self.record[-1].first + len(self.record[-1].vehicles)

    @property
    def vehicle_steps(self) -> float:
        return sum(float(part.vehicles.sum(axis=1).sum(dtype=float)) for part in self.record)


def load(net: TripNetwork, beta: Floats, routes: Routes) -> Run:
    layout, time, span = net.layout, net.scenario.time, routes.span(net)
    cells, places, turns = len(layout.curved), len(layout.onward), len(beta)
    at = Traffic(
        zeros(places, net.width),
        zeros(len(net.counts), net.width),
        zeros(1, net.width),
        zeros(len(net.origins), net.width),
        *(np.zeros(size) for size in (places, cells, cells, cells, turns, turns, places - cells)),
    )
    last = min(time.steps + round(OVERTIME / time.step), 2 * MAX_RECORD // (2 * places + turns))
    onto = layout.road[np.r_[layout.gates.target, layout.gates.entry]]
    record: list[Stretch] = []
    entered: list[Any] = []
    first, paid, chosen = 0, 0.0, np.zeros(len(onto))
    while True:
        if first < time.steps:
            count = min(math.ceil(time.steps / 8), time.steps - first)
        else:
            count = min(max(round(GLANCE / time.step), (first - time.steps) // 8, 4), last - first)
        count = min([count, *(r.first - first for r in net.regimes if r.first > first)])
        part = Stretch(first, *(np.empty((count, k), np.float32) for k in (places, places, turns)))
        releases = net.releases(first + np.arange(count))
        forward_steps(net.at(first).layout, beta, routes.shares, span, releases, at, part)
        record.append(part)
        entered.append(np.bincount(onto, np.r_[at.turned, at.admitted], len(net.counts)))
        # An entry's toll is paid on departure.
        before, chosen = chosen, np.r_[at.turned, at.admitted + at.present[cells:]]
        paid += float((chosen - before) @ net.at(first).tolls[onto])
        if (first := first + count) <= time.steps:
            continue
        moving = part.vehicles[-1] @ part.leaving[-1] + at.wanting @ part.turning[-1]
        run = partial(Run, beta, routes, record, at.turned, entered, at.state, paid)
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
