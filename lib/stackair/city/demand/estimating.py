"""Trips that come close to counts and stay near their prior, with flows linear in the trips.

Each trip's rate is its prior's times exp(traits @ effects). A *trait* is something that trips
share, such as their origin. The effects minimise the deviance plus stiffness × Σ effects².

Poisson's deviance is close to Σ GEH². Squares weighted by the counts would be simpler, but would
follow the low ones and lose trips.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import kl_div

from stackair.base.arrays import Floats

STIFFNESSES = (1000, 300, 100, 30, 10, 3, 1, 0.1)
FOLDS = 10
GOOD = 5.0  # GEH: the usual test of a fit
QUIET = 10.0  # vehicles/h, that are added to both, so that a flow of 0 has a finite weight
STEPS, SETTLED, LONGEST_STEP = 30, 0.03, 1.0  # the last two are changes of a trip's logarithm


class Problem(NamedTuple):
    prior: Floats  # vehicles/h of each trip
    traits: sparse.csr_array  # by (trip, trait)
    passing: sparse.csr_array  # by (count, trip): the part of its vehicles that is counted
    counts: Floats

    def rates(self, effects: Floats) -> Floats:
        return self.prior * np.exp(self.traits @ effects)

    def flows(self, effects: Floats) -> Floats:
        return self.passing @ self.rates(effects)

    def cost(self, flows: Floats, effects: Floats, stiffness: float) -> float:
        deviance = 2 * kl_div(self.counts + QUIET, flows + QUIET)
        return float(deviance.sum() + stiffness * effects @ effects)


def geh(flows: Floats, counts: Floats) -> Floats:
    """The GEH statistic: the difference over the root of the mean, both in vehicles/h."""
    return np.abs(flows - counts) / np.sqrt(np.maximum((flows + counts) / 2, 1e-12))


def estimate(problem: Problem, stiffness: float, start: Floats | None = None) -> Floats:
    """The effects, by the Gauss–Newton method."""
    _, traits, passing, counts = problem
    effects = np.zeros(traits.shape[1]) if start is None else start

    def cost(effects: Floats) -> float:
        return problem.cost(problem.flows(effects), effects, stiffness)

    for _ in range(STEPS):
        rates = problem.rates(effects)
        slopes = (passing @ (sparse.diags_array(rates) @ traits)).toarray()
        flows = passing @ rates
        wanted, noise = counts - flows + slopes @ effects, np.sqrt(flows + QUIET)
        step = _ridge(slopes / noise[:, None], wanted / noise, stiffness) - effects
        size = np.abs(traits @ step).max()
        part, before = min(1, LONGEST_STEP / max(size, 1e-12)), cost(effects)
        while part * size > SETTLED and cost(effects + part * step) > before:
            part /= 2
        effects = effects + part * step
        if part * size <= SETTLED:
            break
    return effects


def _ridge(matrix: Floats, wanted: Floats, stiffness: float) -> Any:
    """Ridge regression, by the smaller of its two systems."""
    rows, columns = matrix.shape
    if rows < columns:
        return np.linalg.solve(matrix @ matrix.T + stiffness * np.eye(rows), wanted) @ matrix
    return np.linalg.solve(matrix.T @ matrix + stiffness * np.eye(columns), wanted @ matrix)


def cross_validate(
    problem: Problem, sites: NDArray[np.integer], choices: tuple[float, ...] = STIFFNESSES
) -> tuple[float, Floats]:
    """A stiffness, and its prediction for each count when that is left out.

    `sites` numbers each count's site from 0, and the counts of one site are left out together.
    A fit that is too loose errs far more than one that is too stiff. So the choice is the stiffest
    whose error is within one standard error of the least.
    """
    fold = np.random.default_rng(0).permutation(sites.max() + 1)[sites] % FOLDS
    starts: dict[int, Floats] = {}
    predictions, errors = [], []
    for stiffness in choices:
        predictions.append(predicted := np.zeros(len(sites)))
        for k in np.unique(fold).tolist():
            rest = fold != k
            part = problem._replace(passing=problem.passing[rest], counts=problem.counts[rest])
            starts[k] = estimate(part, stiffness, starts.get(k))
            predicted[~rest] = problem.flows(starts[k])[~rest]
        errors.append(np.bincount(sites, geh(predicted, problem.counts) ** 2))
        if len(errors) > 2 and (np.diff(np.sum(errors[-3:], axis=1)) > 0).all():
            break  # looser fits only get worse, and take the longest
    excess = np.array(errors) - errors[np.sum(errors, axis=1).argmin()]
    chosen = int(np.argmax(excess.mean(axis=1) <= excess.std(axis=1) / np.sqrt(sites.max())))
    return choices[chosen], predictions[chosen]
