"""Local searches in the unit box, in lockstep, for costs with exact gradients and many kinks.

Each row is a search of its own, which no other row affects.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats, in_turn
from stackair.paper import smooth

Rows = NDArray[np.intp]
Slopes = Callable[[Floats, Rows], tuple[Floats, Floats]]  # points and their rows → values, slopes

# Gradients are taken this far inside the box. A trickle then reaches every open road, so the turns
# beyond an unused road have a gradient too, and improve until that road becomes worth taking.
INSET = 1e-9
FEW = 12  # beyond this many shares, kinks cross too often for steps by signs
METRIC_LIMIT = 500  # Shor's method keeps a matrix of shares × shares
DILATION = 4  # each one shortens the steps, so they must grow meanwhile


def growth(size: int) -> float:
    """How many times more iterations a search from afar needs for this many shares."""
    return max(size / 6, 1) if size <= FEW else min(math.sqrt(size / 3), 10)


def singly(function: smooth.Slope) -> Slopes:
    """For a cost that takes one point at a time, and is the same in every row."""
    return lambda x, _: in_turn(function, x)


class Descent:
    """Minimises `function` from each row of `starts`. Methods go on from the row's best x."""

    def __init__(self, function: Slopes, starts: Floats) -> None:
        self.function, self.x = function, np.array(starts, order="C")
        self.value, self.calls = np.full(len(starts), np.inf), np.zeros(len(starts), int)

    def run(self, method: str, iterations: int, step: float = 0.2) -> Self:
        if method != "auto":
            for row, x in enumerate(self.x):
                smooth.METHODS[method](self._in_row(row), x.copy(), 5 * iterations)
        elif self.x.shape[1] > FEW:
            self.adam(4 * iterations, step / 2)
        else:
            self.rprop(iterations, step)
            self.shor(3 * iterations, step / 4)
        return self

    def polish(self, method: str, iterations: int) -> Self:
        """From points that are nearly optimal."""
        if method != "auto" or self.x.shape[1] > METRIC_LIMIT:
            return self.run(method, iterations, step=0.004)
        self.shor(2 * iterations, 0.01)
        return self

    def adam(self, calls: int, step: float) -> None:
        """Average the gradients on both sides of the kinks, and so slide along them."""
        x, mean, square = self.x.copy(), np.zeros(self.x.shape), np.zeros(self.x.shape)
        for k in range(1, calls + 1):
            slopes = self._slopes(x, np.ones(len(x), bool))
            mean += (slopes - mean) * 0.3 / (1 - 0.7**k)
            square += (slopes**2 - square) * 0.15 / (1 - 0.85**k)
            x = np.clip(x - step * 0.02 ** (k / calls) * mean / (np.sqrt(square) + 1e-300), 0, 1)

    def rprop(self, calls: int, step: float) -> None:
        """Move by the gradient's signs alone, halving a coordinate's step when it overshoots.

        A sharp kink in one share stalls any line search. Here it only stops that one share.
        """
        x, steps, before = self.x.copy(), np.full(self.x.shape, step), np.zeros(self.x.shape)
        going = np.ones(len(x), bool)
        for _ in range(calls):
            signs = np.sign(self._slopes(x, going))
            signs *= _free(x, signs)
            factors = np.choose((signs * before).astype(int) + 1, [0.5, 1, 1.3])
            steps = np.minimum(steps * factors, 0.5)
            going &= (steps * np.abs(signs) > 1e-6).any(axis=1)
            if not going.any():
                break
            x, before = np.clip(x - signs * steps, 0, 1), signs

    def shor(self, calls: int, step: float) -> None:
        """Shor's r-algorithm: whenever a step overshoots, space is stretched across that kink.

        An optimum lies where several kinks meet. Gradient steps zigzag there; these turn along it.
        """
        x, going = self.x.copy(), np.ones(len(self.x), bool)
        metric, steps = np.tile(np.eye(x.shape[1]), (len(x), 1, 1)), np.full(len(x), step)
        before = heading = np.zeros(x.shape)
        for call in range(calls):
            slopes = self._slopes(x, going)
            free = _free(x, slopes)
            if call:
                overshot = _dot(slopes * free, heading) <= 0
                kink = (slopes - before) * free * overshot[:, None]
                across = _dot(metric, kink[:, None])
                across *= np.sqrt((1 - DILATION**-2) / (abs(_dot(across, kink)) + 1e-300))[:, None]
                metric -= across[:, :, None] * across[:, None]
                steps *= np.where(overshot, 1.05, 1.1)
            heading, before = _dot(metric, (slopes * free)[:, None]) * free, slopes
            fall = np.sqrt(abs(_dot(heading, slopes)))  # of the cost, for a step of one
            going &= steps * fall > 1e-10 * abs(self.value)
            if not going.any():
                break
            x = np.clip(x - heading * (steps / (fall + 1e-300))[:, None], 0, 1)

    def _slopes(self, x: Floats, going: NDArray[np.bool]) -> Floats:
        """Zero in the rows that have stopped."""
        slopes = np.zeros(x.shape)
        slopes[going] = self._at(x[going], np.flatnonzero(going))[1]
        return slopes

    def _in_row(self, row: int) -> smooth.Slope:
        def slope(x: Floats) -> tuple[float, Floats]:  # pygmo's copies of a closure all report here
            values, slopes = self._at(np.clip(x, 0, 1)[None], np.array([row]))
            return values[0], slopes[0]

        return slope

    def _at(self, x: Floats, rows: Rows) -> tuple[Floats, Floats]:
        values, slopes = self.function(INSET + x * (1 - 2 * INSET), rows)
        self.calls[rows] += 1
        # Float32 cannot see what a trickle gains, so of equals the later is kept.
        better = values <= self.value[rows]
        self.x[rows[better]], self.value[rows[better]] = x[better], values[better]
        return values, slopes


def _free(x: Floats, slopes: Floats) -> NDArray[np.bool]:
    """Where a step downhill stays in the box."""
    return np.where(slopes > 0, x > 0, x < 1)


def _dot(a: Floats, b: Floats) -> Floats:
    """Unlike BLAS, it sums in one order however many rows there are."""
    return (a * b).sum(axis=-1)
