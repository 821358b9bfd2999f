"""Local searches in the unit box, for costs with exact gradients and many kinks."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pygmo
from scipy.optimize import linprog, minimize

from stackair.arrays import Floats

# Gradients are taken this far inside the box. A trickle then reaches every open road, so the turns
# beyond an unused road have a gradient too, and improve until that road becomes worth taking.
INSET = 1e-9
# The work of SLSQP and of cutting planes grows fast with the number of shares.
SLSQP_LIMIT, PLANES_LIMIT = 50, 500
FEW = 12  # beyond this many shares, kinks cross too often for steps by signs or by curvature


def growth(size: int) -> float:
    """How many times more iterations a search from afar needs for this many shares."""
    return 1 if size <= FEW else min(math.sqrt(size / 3), 10)


class Descent:
    """Minimises `function` (x → value, gradient) from `start`. Methods go on from the best x."""

    def __init__(self, function: Callable[[Floats], tuple[float, Floats]], start: Floats) -> None:
        self.function, self.x, self.value, self.calls = function, start, np.inf, 0

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # so that the copies pygmo makes all report here

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        x = np.clip(x, 0, 1)
        value, slopes = self.function(INSET + x * (1 - 2 * INSET))
        self.calls += 1
        if value < self.value:
            self.x, self.value = x, value
        return value, slopes

    def run(self, method: str, iterations: int, step: float = 0.2) -> Self:
        if method == "auto" and len(self.x) > FEW:
            self.adam(4 * iterations, step / 2)
        elif method == "auto":
            self.rprop(iterations, step)
            self.quasi_newton(iterations)
            self.rprop(iterations, step / 20)
        else:
            {"quasi_newton": self.quasi_newton, "ipopt": self.ipopt}[method](5 * iterations)
        return self

    def polish(self, method: str, iterations: int) -> Self:
        """From a point that is nearly optimal."""
        if method == "auto" and len(self.x) <= PLANES_LIMIT:
            return self.cutting_planes(3 * iterations, 0.01)
        return self.run(method, iterations, step=0.004)

    def adam(self, calls: int, step: float) -> None:
        """Average the gradients on both sides of the kinks, and so slide along them."""
        x, mean, square = self.x, np.zeros(len(self.x)), np.zeros(len(self.x))
        for k in range(1, calls + 1):
            slopes = self(x)[1]
            mean += (slopes - mean) * 0.3 / (1 - 0.7**k)
            square += (slopes**2 - square) * 0.15 / (1 - 0.85**k)
            x = np.clip(x - step * 0.02 ** (k / calls) * mean / (np.sqrt(square) + 1e-300), 0, 1)

    def rprop(self, iterations: int, step: float) -> None:
        """Move by the gradient's signs alone, halving a coordinate's step when it overshoots.

        A sharp kink in one share stalls any line search. Here it only stops that one share.
        """
        x, steps, before = self.x, np.full(len(self.x), step), np.zeros(len(self.x))
        for _ in range(iterations):
            signs = np.sign(self(x)[1])
            signs[np.where(signs > 0, x <= 0, x >= 1)] = 0
            steps = np.minimum(
                steps * np.choose((signs * before).astype(int) + 1, [0.5, 1, 1.3]), 0.5
            )
            if not (steps * np.abs(signs) > 1e-6).any():
                break
            x, before = np.clip(x - signs * steps, 0, 1), signs

    def quasi_newton(self, iterations: int) -> None:
        """Follow the ridges that run across several shares, with at most 2 calls an iteration."""
        if not np.isfinite(self.value):
            self(self.x)
        scale, limit = abs(self.value) or 1.0, self.calls + 2 * iterations

        def scaled(x: Floats) -> tuple[float, Floats]:
            if self.calls >= limit:
                raise _Spent
            value, slopes = self(x)
            return value / scale, slopes / scale

        method = "SLSQP" if len(self.x) <= SLSQP_LIMIT else "L-BFGS-B"
        try:
            minimize(
                scaled, self.x, jac=True, method=method, bounds=[(0, 1)] * len(self.x), tol=1e-9
            )
        except _Spent:
            return

    def cutting_planes(self, calls: int, radius: float) -> Self:
        """Minimise the highest of all tangent planes so far, within a box around the best x.

        An optimum lies where several kinks meet. Gradient steps zigzag there; the planes find it.
        """
        x, size, aim = self.x, len(self.x), np.inf
        seen: list[Floats] = []
        for _ in range(calls):
            before = self.value
            value, slopes = self(x)
            if seen:
                factor = 0.75 if value > before else 2 if value < (before + aim) / 2 else 1
                radius = min(factor * radius, 0.3)
            seen.append(np.r_[value, x, slopes])
            values, points, planes = np.split(np.array(seen), [1, 1 + size], axis=1)
            scale = abs(self.value) or 1.0
            # The cost is not convex, so a plane that passes above the best point is lowered.
            gaps = np.abs(self.value - values[:, 0] - (planes * (self.x - points)).sum(axis=1))
            reach = radius * (np.abs(planes).max(axis=0) > 1e-7 * scale)
            box = np.column_stack([np.maximum(-reach, -self.x), np.minimum(reach, 1 - self.x)])
            rows = np.column_stack([planes / scale, -np.ones(len(seen))])
            step = linprog(np.eye(size + 1)[-1], rows, gaps / scale, bounds=[*box, (None, None)])
            if not step.success or step.fun > -1e-9:
                break
            x, aim = np.clip(self.x + step.x[:-1], 0, 1), self.value + step.fun * scale
        return self

    def ipopt(self, iterations: int) -> None:
        solver = pygmo.ipopt()
        solver.set_string_options({"sb": "yes"})
        solver.set_integer_options({"max_iter": iterations, "print_level": 0})
        # At a kink no step satisfies Ipopt's line search, which would spend dozens of calls on it.
        solver.set_integer_options({"accept_after_max_steps": 4, "max_soc": 0})
        solver.set_numeric_options({"tol": 1e-8, "bound_relax_factor": 0.0})
        population = pygmo.population(_Smooth(self))
        population.push_back(self.x)
        pygmo.algorithm(solver).evolve(population)


class _Spent(Exception):
    """SLSQP has no limit on calls, and at a kink its line searches use many."""


class _Smooth:
    """A descent as a pygmo problem, with one simulation for a value and its gradient."""

    def __init__(self, descent: Descent) -> None:
        self.descent, self.x = descent, descent.x
        self.result = descent(self.x)

    def _at(self, x: Floats) -> tuple[float, Floats]:
        if not np.array_equal(x, self.x):
            self.x, self.result = x, self.descent(x)
        return self.result

    def fitness(self, x: Floats) -> list[float]:
        return [self._at(x)[0]]

    def gradient(self, x: Floats) -> Floats:
        return self._at(x)[1]

    def get_bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.x)), np.ones(len(self.x))
