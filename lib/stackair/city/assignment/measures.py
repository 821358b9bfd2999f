"""What a run tells: its gap, each road's peak flow, each pair's time, and its emissions."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.backward import best_steps, driven_steps
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.regimes import Regime
from stackair.city.assignment.run import Run
from stackair.city.assignment.shifting import Sunk
from stackair.traffic.simd import Table, zeros

SAMPLES = 3  # steps of each interval at which the choices' costs are taken
PANEL = 64  # destinations in one pass back
JAMMED, CLOSED = 1e-2, 1e-7  # of the free speed in a jam; of a closed exit's vehicles in a step
CHUNK = 500_000  # values of a record that are worked on at once


def gap(net: TripNetwork, run: Run, span: int = 1, costs: Table | None = None) -> float:
    """It is infinite if the trips have not ended.

    Any `costs` are overwritten by those of the choices, in intervals of `span` steps.
    """
    costs = zeros(0, len(net.choices), net.width) if costs is None else costs
    sampled = _sampled(run, span, len(costs))
    last, starting, best = _at_the_end(net, run), zeros(len(net.origins), net.width), 0.0
    for k in range(0, net.width, PANEL):
        to_go = _twice(last[:, k : k + PANEL])
        room = to_go, starting, zeros(len(net.choices), to_go.shape[2])
        for part in reversed(run.record):
            layout = net.at(part.first).layout
            best += best_steps(layout, run.beta, part, span, sampled, *room, costs, k)
    # Of the time alone, or a toll that nobody can avoid would excuse any choice of routes.
    # Rounding can put the best a hair above what was driven.
    return max(1 - (best - run.paid) / run.vehicle_steps, 0.0) if run.ending == "ended" else np.inf


def _sampled(run: Run, span: int, intervals: int) -> NDArray[np.bool_]:
    """For each step, whether the choices' costs are taken in it."""
    within = ((np.arange(SAMPLES) + 0.5) / SAMPLES * span).astype(int)
    sampled = np.zeros(run.steps, dtype=bool)
    sampled[np.minimum(np.add.outer(span * np.arange(intervals), within), run.steps - 1)] = True
    return sampled


def sunk_costs(net: TripNetwork, run: Run, span: int, intervals: int, charges: Table) -> Sunk:
    """The part of the costs that `gap` gives which these least `charges` make up."""
    regime = [net.regime_of(k * span + span // 2) for k in range(intervals)]
    samples = np.bincount(np.flatnonzero(_sampled(run, span, intervals)) // span, None, intervals)
    return Sunk(charges, np.array(regime, np.uint32), samples.astype(float))


def _at_the_end(net: TripNetwork, run: Run) -> Table:
    """The cost to go from where the record stops. A jam that is left is slow to pass.

    Without the charges ahead, a detour that outlasts the record would seem to dodge them.
    """
    regime = net.at(run.steps - 1)
    if run.ending == "ended":
        return net.free_to_go(run.beta, regime)
    layout, last = regime.layout, run.record[-1]
    leaving = last.leaving[-1, : len(layout.curved)].astype(float)
    np.maximum.at(leaving, layout.gates.source, last.turning[-1])
    slowest = JAMMED * layout.cells.forward
    slowest[layout.gates.exit] = CLOSED  # no change of routes would open an exit
    return net.steady_to_go(run.beta, regime, 1 / np.maximum(leaving, slowest))


def _twice(table: Table) -> Table:
    both = zeros(2, *table.shape)
    both[:] = table
    return both


def mean_queue(net: TripNetwork, run: Run) -> float:
    """The vehicle-hours in entry queues, for each hour of the period."""
    queued = (float(part.vehicles[:, net.grid.size :].sum(dtype=float)) for part in run.record)
    return sum(queued) / net.scenario.time.steps


def hourly_flows(net: TripNetwork, run: Run) -> Floats:
    """Each road's vehicles, for each hour of departures."""
    time = net.scenario.time
    return run.entered[-1] / (time.steps * time.step)


def peak_flows(net: TripNetwork, run: Run) -> Floats:
    """The most vehicles an hour that entered each road, over any stretch of the record."""
    hours = net.scenario.time.step * np.array([[len(part.vehicles)] for part in run.record])
    return (np.diff(run.entered, axis=0, prepend=0) / hours).max(axis=0)


def turning_fractions(net: TripNetwork, run: Run) -> Floats:
    """Of all who left a road, the part that took each turn. Equal parts if nobody did."""
    source = net.layout.gates.source
    left, options = np.bincount(source, run.turned)[source], np.bincount(source)[source]
    return np.divide(run.turned, left, out=1 / options, where=left > 0)


def pair_hours(net: TripNetwork, run: Run) -> Floats:
    """The vehicle-hours of each (origin, destination), as driven."""
    return _by_pair(net, run, 1.0, lambda _: 0) * net.scenario.time.step


def pair_tolls(net: TripNetwork, run: Run) -> Floats:
    """What each (origin, destination) pays in all, in hours."""
    if not run.paid:
        return np.zeros_like(net.trips)
    return _by_pair(net, run, 0.0, lambda regime: regime.tolls) * net.scenario.time.step


def pair_sums(net: TripNetwork, run: Run, values: Floats) -> Floats:
    """For each (origin, destination), a value for each road, summed over all who enter it."""
    return _by_pair(net, run, 0.0, lambda _: values)


def _by_pair(
    net: TripNetwork, run: Run, step_cost: float, by_road: Callable[[Regime], ArrayLike]
) -> Floats:
    # The trips have ended, so nothing is left to pay where the record stops.
    to_go = zeros(2, len(net.layout.onward) + len(net.scenario.exits), net.width)
    entering, (starting, sums) = np.zeros(net.grid.size), zeros(2, len(net.origins), net.width)
    shares, span = run.routes.shares, run.routes.span(net)
    for part in reversed(run.record):
        entering[net.first_cells] = by_road(net.at(part.first))
        driven_steps(net.layout, shares, span, part, step_cost, entering, to_go, starting, sums)
    return sums[:, : len(net.destinations)].astype(float)


def emitted(net: TripNetwork, run: Run) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    """In pieces: steps, and the kg emitted in them by each cell and then by each queue."""
    for part in run.record:
        rows = max(1, CHUNK // part.vehicles.shape[1])
        for row in range(0, len(part.vehicles), rows):
            vehicles = part.vehicles[row : row + rows]
            on_roads, queued = np.hsplit(vehicles, [net.grid.size])
            mass = net.at(part.first).emitted(on_roads)
            steps = part.first + row + np.arange(len(vehicles))
            yield steps, np.hstack([mass, net.layout.gates.entry_emission * queued])
