"""The dynamic user equilibrium: load the trips, find the best turns, shift drivers, and repeat."""

import math
import time
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError
from stackair.base.progress import Progress
from stackair.city.assignment import measures
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import Routes, most_intervals, shortest_span, usual_span
from stackair.city.assignment.run import Run, load, require_ended
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.assignment.shifting import shift
from stackair.traffic.simd import zeros

# The most that a choice loses in an iteration. It grows while the gap falls, and else shrinks.
FIRST_STEP, STEPS, GROWTH, SHRINKING = 0.4, (0.02, 0.6), 1.05, 0.75
PATIENCE = 15  # iterations in which the gap must fall by a tenth, or the intervals are halved
GRIDLOCKS = 20  # runs in a row that do not end, in which those left must fall by a tenth
SILENCE = 5  # seconds after which an iteration reports


class Equilibrium(NamedTuple):
    run: Run
    gap: float
    gaps: list[float]  # of every iteration

    @property
    def effort(self) -> dict[str, Any]:
        return {"iterations": len(self.gaps), "gaps": list(self.gaps)}


def solve(
    net: TripNetwork,
    beta: Floats,
    start: Routes,
    settings: EquilibriumSettings,
    progress: Progress | None = None,
) -> Equilibrium:
    """The routes of least gap that were met on the way from `start`. Raises if no run ended."""
    dt, shortest = net.scenario.time.step, shortest_span(net)
    usual = usual_span(net, math.sqrt(min(settings.gap / 0.01, 1)))
    span = max(min(usual, start.span(net)), shortest)
    gaps: list[float] = []
    left: list[float] = []  # vehicles, in each run since the last one that ended
    routes = best = start
    charges = net.least_charges(beta)
    step, refined, spoke = FIRST_STEP, 0, time.monotonic()
    spare = None  # shares that are no longer needed; fresh memory is slow to come by
    while True:
        run = load(net, beta, routes)
        intervals = min(math.ceil(run.steps / span), 2 * most_intervals(net))
        if spare is None or len(spare) < intervals:
            del spare
            spare = zeros(intervals, len(net.choices), net.width)
        gap = measures.gap(net, run, span, costs := spare[:intervals])
        beaten, best = (best, routes) if gap <= min(gaps, default=gap) else (routes, best)
        if gaps and math.isfinite(gaps[-1]):
            step = min(max(step * (GROWTH if gap < gaps[-1] else SHRINKING), STEPS[0]), STEPS[1])
        gaps.append(gap)
        left = [] if run.ending == "ended" else [*left, float(run.left.sum())]
        locked = stalled(left, GRIDLOCKS, 0.9)
        if gap <= settings.gap or len(gaps) == settings.iterations or locked:
            break
        if progress and (len(gaps) % 10 == 1 or time.monotonic() > spoke + SILENCE):
            state = f"gap {gap:.3%}" if run.ending == "ended" else "the trips do not end yet"
            progress(f"equilibrium, iteration {len(gaps)}: {state}")
            spoke = time.monotonic()
        was = routes.holding(intervals, span * dt)
        sunk = measures.sunk_costs(net, run, span, intervals, charges)
        shift(net.layout.first, routes.shares, was, step, costs, sunk)
        spare = None if beaten is start else beaten.shares
        routes = replace(routes, shares=costs, interval=span * dt)
        del run  # before the next record is made
        if len(gaps) > refined + PATIENCE and stalled(gaps, PATIENCE, 0.9):
            span, refined = max(span // 2, shortest), len(gaps)
    if best is not routes:
        del run, costs, spare
        run = load(net, beta, best)
    advice = "Lower the demand, or look for a capacity that is too small"
    try:
        require_ended(net, run, advice if locked else "More iterations may find routes that end")
    except GridlockError as error:
        error.unsettled = not locked
        raise
    if progress:
        progress(f"equilibrium: gap {min(gaps):.3%} after iteration {len(gaps)}")
    return Equilibrium(run, min(gaps), gaps)


def warn_if_unsettled(found: Equilibrium, settings: EquilibriumSettings) -> None:
    if found.gap > settings.gap:
        warnings.warn(
            f"the drivers are short of an equilibrium: after {len(found.gaps)} iterations the gap "
            f"is {found.gap:.3%}, and {100 * settings.gap:.3g}% was sought. Allow more "
            "iterations",
            stacklevel=4,
        )


def stalled(values: list[float], last: int, part: float) -> bool:
    """Whether none of the `last` values has fallen to that `part` of the least before them."""
    return min(values[-last:], default=0) > part * min(values[:-last], default=math.inf)
