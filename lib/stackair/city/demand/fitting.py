"""Fitting a trip table to counts on roads, with the drivers in equilibrium."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from threadpoolctl import threadpool_limits

from stackair.base.arrays import Floats
from stackair.base.errors import GridlockError
from stackair.base.progress import Progress
from stackair.city.assignment import equilibrium, measures, routes
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.city.assignment.settling import Equilibrium
from stackair.city.demand.estimating import STIFFNESSES, Problem, cross_validate, estimate, geh
from stackair.city.demand.passing import passing
from stackair.scenario.scenario import Scenario

FEWEST_SITES = 8  # to cross-validate
ROUNDS = 8
STRAY = 0.05  # of a trip's vehicles: fewer pass a count only by a detour
CLOSE = 0.1  # GEH between expected and found flows that ends the rounds, or that part of the misfit
SETTINGS = EquilibriumSettings(residual=0.05)  # which moves flows far less than counts err


class Counted(NamedTuple):
    roads: sparse.csr_array  # by (count, road): those whose vehicles it adds up
    counts: Floats  # vehicles/h
    capacity: Floats
    sites: NDArray[np.integer]  # numbered from 0


class Fitted(NamedTuple):
    rates: Floats
    before: Floats  # vehicles/h at each count
    after: Floats
    left_out: Floats | None  # as predicted without its site; None if the sites are too few
    stiffness: float
    error: float  # the gap or the residual of the equilibrium that gives `after`
    jammed: bool = False  # whether it was held back, since more trips would end in gridlock


@threadpool_limits.wrap(1, "blas")  # more threads only wait for each other, and round differently
def fit(
    with_rates: Callable[[Floats], Scenario],
    prior: Floats,
    traits: sparse.csr_array,
    counted: Counted,
    stiffness: float | None,
    progress: Progress,
) -> Fitted:
    """Each round holds the routes fixed, estimates the trips, and finds their equilibrium.

    Cross-validation uses the routes of the `prior`, which owe nothing to any count.
    """
    net = TripNetwork(with_rates(prior))
    try:
        run = _settled(net).run
        shares, before = passing(net, run.routes, counted.roads), _flows(net, run, counted)
    except GridlockError:  # the counts may well ask for fewer trips
        shares = passing(net, routes.quickest(net, net.beta(None)), counted.roads)
        before = shares @ prior
    problem = Problem(prior, traits, shares, np.minimum(counted.counts, counted.capacity))
    left_out = None
    if counted.sites.max() + 1 >= FEWEST_SITES:
        progress("fitting the trips: cross-validation")
        choices = (stiffness,) if stiffness else STIFFNESSES
        stiffness, left_out = cross_validate(problem, counted.sites, choices)
    else:  # nothing shows that a count tells of trips that do not pass it
        passed = np.minimum(shares.sum(axis=0), 1)
        seen = sparse.diags_array(passed * (passed > STRAY))
        problem, stiffness = problem._replace(traits=seen @ traits), stiffness or STIFFNESSES[-1]

    best, least = None, math.inf
    effects = estimate(problem, stiffness)
    # Once some effects have jammed, the rounds bisect between those and the last that did not.
    safe, jammed = np.zeros(len(effects)), None
    for count in range(1, ROUNDS + 1):
        net = TripNetwork(with_rates(rates := problem.rates(effects)))
        try:
            found = _settled(net)
        except GridlockError:
            if best is None and count == ROUNDS:
                raise
            effects, jammed = (effects + safe) / 2, effects
            continue
        # Against the demand, since behind a bottleneck no more of it would raise the flow.
        demand = counted.roads @ measures.hourly_flows(net, found.run)
        after, safe = _flows(net, found.run, counted), effects
        misfit = _rms(geh(after, counted.counts))
        progress(f"fitting the trips, round {count}: root mean square GEH {misfit:.2f}")
        if (cost := problem.cost(demand, effects, stiffness)) < least:
            best, least = Fitted(rates, before, after, left_out, stiffness, found.error), cost
        if jammed is not None:
            effects = (effects + jammed) / 2
            continue
        if _rms(geh(demand, problem.flows(effects))) < CLOSE * max(misfit, 1):
            break
        # The mean with the earlier routes keeps trips and routes from chasing each other.
        shares = passing(net, found.run.routes, counted.roads)
        problem = problem._replace(passing=(problem.passing + 3 * shares) / 4)
        effects = estimate(problem, stiffness, effects)
    assert best
    return best._replace(jammed=jammed is not None)


def _settled(net: TripNetwork) -> Equilibrium:
    """From a cold start, as whoever solves the scenario will find it."""
    beta = net.beta(None)
    return equilibrium.solve(net, beta, routes.quickest(net, beta), SETTINGS)


def _flows(net: TripNetwork, run: Run, counted: Counted) -> Floats:
    """What a counter would show if the demand lasted: no more than the road ever carried."""
    flows = np.minimum(measures.hourly_flows(net, run), measures.peak_flows(net, run))
    return counted.roads @ flows


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
