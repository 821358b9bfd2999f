"""Scaling a trip table until its equilibrium meets counts on roads."""

import math
from typing import Any

import numpy as np

from stackair.arrays import Floats
from stackair.errors import GridlockError
from stackair.io.networks import assembly
from stackair.io.networks.draft import Draft, Trips
from stackair.io.networks.road_counts import Fit
from stackair.progress import Progress
from stackair.routing import equilibrium, measures, routes
from stackair.routing.network import TripNetwork
from stackair.routing.run import Run
from stackair.routing.settings import EquilibriumSettings
from stackair.scenario.scenario import Scenario

ROUNDS, PATIENCE = 60, 6
GOOD, CLOSE = 5.0, 0.25  # GEH: the usual test of a fit, and where no more rounds are needed
MOST_CHANGE = math.log(2)  # that a count asks of its trips in one round
USUAL_SHARE = 0.85  # of the counts, that should have a good GEH


def geh(flows: Floats, counts: Floats) -> Floats:
    """The GEH statistic: the difference over the root of the mean, both in vehicles/h."""
    return np.abs(flows - counts) / np.sqrt(np.maximum((flows + counts) / 2, 1e-12))


def fit(
    draft: Draft, data: dict[str, Any], counted: dict[str, float], progress: Progress | None
) -> tuple[list[dict[str, Any]], list[Fit]]:
    """The fitted trips, and how their equilibrium meets each count.

    In each round a pair's trips are multiplied by the geometric mean of count over flow, on the
    counted roads that they use. A pair that uses none keeps its trips.
    """
    data = {key: part for key, part in data.items() if key != "levers"}  # today's traffic has none
    given = {(trip["from"], trip["to"]): trip["rate"] for trip in data["trips"]}
    index = {name: k for k, name in enumerate(data["roads"])}
    roads, counts = [index[name] for name in counted], np.array(list(counted.values()))
    net, run = _assigned(data, given, None)
    rates = best = given
    before, errors = _flows(net, run)[roads], list[float]()
    capacity = np.array([draft.links[name].capacity for name in counted])
    draft.count("fitted", "counts above their road's capacity", int(sum(counts > capacity)))
    for _ in range(ROUNDS):
        flows = _flows(net, run)[roads]
        errors.append(float(np.sqrt(np.mean(geh(flows, counts) ** 2))))
        if progress:
            progress(
                f"fitting the trips, round {len(errors)}: root mean square GEH {errors[-1]:.2f}"
            )
        best = rates if errors[-1] < 0.99 * min(errors[:-1], default=math.inf) else best
        if equilibrium.stalled(errors, PATIENCE, 0.98) or geh(flows, counts).max() < CLOSE:
            break
        # Against the demand, since behind a bottleneck no more of it would raise the flow.
        wanted = (np.minimum(counts, capacity) + 1) / (_demand(net, run)[roads] + 1)
        rates = _scaled(net, run, rates, roads, np.log(wanted))
        try:
            net, run = _assigned(data, rates, run.routes)
        except GridlockError:
            draft.note("fitted", "the fit stopped early, since more trips would end in gridlock")
            break
    # Cold, as whoever solves the scenario will find it.
    after = _flows(*_assigned(data, best, None))[roads]
    _report(draft, counts, before, after, sum(best.values()) / sum(given.values()))
    rows = zip(
        counted, *np.round([counts, before, after, geh(after, counts)], 2).tolist(), strict=True
    )
    return assembly.trip_table(best), [Fit(*row) for row in rows]


def _assigned(
    data: dict[str, Any], rates: Trips, warm: routes.Routes | None
) -> tuple[TripNetwork, Run]:
    net = TripNetwork(Scenario.parse(data | {"trips": assembly.trip_table(rates)}))
    beta = net.beta(None)
    start = warm or routes.quickest(net, beta)
    return net, equilibrium.solve(net, beta, start, EquilibriumSettings()).run


def _flows(net: TripNetwork, run: Run) -> Floats:
    """What a counter would show if the demand lasted: no more than the road ever carried."""
    return np.minimum(_demand(net, run), measures.peak_flows(net, run))


def _demand(net: TripNetwork, run: Run) -> Floats:
    """Each road's vehicles, for each hour of departures."""
    time = net.scenario.time
    return run.entered[-1] / (time.steps * time.step)


def _scaled(net: TripNetwork, run: Run, rates: Trips, roads: list[int], wanted: Floats) -> Trips:
    asked, counted = np.zeros((2, len(net.scenario.roads)))
    asked[roads], counted[roads] = np.clip(wanted, -MOST_CHANGE, MOST_CHANGE), 1
    total, passes = (measures.pair_sums(net, run, values) for values in (asked, counted))
    pairs = net.layout.demand.origin, net.layout.demand.destination
    # Of a pair that meets a count only with some of its trips, only those are scaled.
    factors = np.exp(total[pairs] / np.maximum(passes, net.trips)[pairs])
    return {pair: rate * k for (pair, rate), k in zip(rates.items(), factors.tolist(), strict=True)}


def _report(draft: Draft, counts: Floats, before: Floats, after: Floats, growth: float) -> None:
    old, new = geh(before, counts), geh(after, counts)
    draft.note(
        "fitted",
        f"the trips to {len(counts):,} counts, which changed their total by {growth - 1:+.0%}. "
        f"GEH is under {GOOD:g} on {(new < GOOD).mean():.0%} of those roads, against "
        f"{(old < GOOD).mean():.0%} before; its mean is {new.mean():.1f}, and its largest "
        f"{new.max():.1f}. Roads without a count are not checked",
    )
    if (new < GOOD).mean() < USUAL_SHARE:
        draft.note(
            "fitted",
            f"this is a poor fit: {USUAL_SHARE:.0%} is usually asked for. Look for counts that "
            "disagree, exceed a road's capacity, or lie where no trips go",
        )
