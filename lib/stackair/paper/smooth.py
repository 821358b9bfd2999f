"""Local searches made for smooth costs. Each calls a `function` that keeps the best point."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pygmo
from scipy.optimize import minimize

from stackair.base.arrays import Floats
from stackair.search.jobs import UnitBox

Slope = Callable[[Floats], tuple[float, Floats]]
SLSQP_LIMIT = 50  # its work grows fast with the number of shares


def quasi_newton(function: Slope, start: Floats, iterations: int) -> None:
    """With at most two calls an iteration."""
    scale, calls = abs(function(start)[0]) or 1.0, iter(range(2 * iterations))

    def scaled(x: Floats) -> tuple[float, Floats]:
        if next(calls, None) is None:
            raise _Spent
        value, slopes = function(x)
        return value / scale, slopes / scale

    method = "SLSQP" if len(start) <= SLSQP_LIMIT else "L-BFGS-B"
    with suppress(_Spent):
        minimize(scaled, start, jac=True, method=method, bounds=[(0, 1)] * len(start), tol=1e-9)


def ipopt(function: Slope, start: Floats, iterations: int) -> None:
    solver = pygmo.ipopt()
    solver.set_string_options({"sb": "yes"})
    solver.set_integer_options({"max_iter": iterations, "print_level": 0})
    # At a kink no step satisfies Ipopt's line search, which would spend dozens of calls on it.
    solver.set_integer_options({"accept_after_max_steps": 4, "max_soc": 0})
    solver.set_numeric_options({"tol": 1e-8, "bound_relax_factor": 0.0})
    population = pygmo.population(_Problem(function, start))
    population.push_back(start)
    pygmo.algorithm(solver).evolve(population)


METHODS = {"quasi_newton": quasi_newton, "ipopt": ipopt}


class _Spent(Exception):
    """SLSQP has no limit on calls, and at a kink its line searches use many."""


class _Problem(UnitBox):
    """For pygmo, with one simulation for a value and its gradient."""

    def __init__(self, function: Slope, start: Floats) -> None:
        self.function, self.x, self.result = function, start, function(start)
        self.size = len(start)

    def _at(self, x: Floats) -> tuple[float, Floats]:
        if not np.array_equal(x, self.x):
            self.x, self.result = x, self.function(x)
        return self.result

    def fitness(self, x: Floats) -> list[float]:
        return [self._at(x)[0]]

    def gradient(self, x: Floats) -> Floats:
        return self._at(x)[1]
