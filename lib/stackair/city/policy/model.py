"""A quadratic model of cost and harm around one policy, and its best point."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq, minimize

from stackair.base.arrays import Floats
from stackair.city.policy.goal import DEAREST, Goal
from stackair.traffic.compiling import compiler

CHEAPEST = 1e-4  # the least price of harm
GENTLER = 1e-5  # for a variable's whole range: of two policies that are as good, the gentler wins
RIDGE = 1e-4  # the least curvature by one variable
SCALES = 0.25, 3  # between which a step may scale the curvature
BEND, BENDS = 1.0, (0.4, 4)  # at first, and after a step
MOST_HARMS, ALIKE = 16, 0.95  # in a model; the cosine from which the slopes of two are one
compiled = compiler("city/policy/model.py")


class Best(NamedTuple):
    x: Floats
    price: float  # the cost that a unit of harm is worth there
    weights: Floats  # of the harms, which sum to one


@dataclass(frozen=True, eq=False)
class Model:
    """There may be several harms, one for each hot spot, of which the worst counts.

    Their curvature is not known. It is taken to be the cost's, times `bend`.
    """

    x: Floats
    cost: float
    harms: Floats
    cost_slopes: Floats
    harm_slopes: Floats  # (harm, variable)
    curvature: Floats
    room: Floats  # see Effects.room
    bend: float = BEND

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The cost and the worst harm, for one point or for a row of them."""
        step = x - self.x
        curved = (step @ self.curvature * step).sum(axis=-1) / 2
        harm = (self.harms + step @ self.harm_slopes.T).max(axis=-1) + self.bend * curved
        return self.cost + step @ self.cost_slopes + curved, harm

    def shifted(self, cost: float, harm: float) -> Self:
        return replace(self, cost=self.cost + cost, harms=self.harms + harm)

    def slopes(self, best: Best) -> Floats:
        """Of the Lagrangian, in the unit of the cost."""
        return self.cost_slopes + best.price * best.weights @ self.harm_slopes

    def taught(self, other: Self) -> Self:
        """With the curvatures that are seen on the way to an `other` point."""
        step = other.x - self.x
        if (expected := step @ self.curvature @ step) <= 0:
            return self
        scale = np.clip(step @ (other.cost_slopes - self.cost_slopes) / expected, *SCALES)
        if len(self.harms) == len(other.harms) == 1:
            bend = step @ (other.harm_slopes - self.harm_slopes)[0] / (scale * expected)
        else:  # they may be other hot spots
            missed = other.harms.max() - (self.harms + self.harm_slopes @ step).max()
            bend = 2 * missed / (scale * expected)
        return replace(self, curvature=scale * self.curvature, bend=float(np.clip(bend, *BENDS)))

    def warned(self, other: Self) -> Self:
        """With the hot spots of an `other` point too, lest a step bring one of them back."""
        step = other.x - self.x
        harms = (
            other.harms - other.harm_slopes @ step - self.bend * step @ self.curvature @ step / 2
        )
        harms = self.harms.max() - np.abs(self.harms.max() - harms)
        kept, slopes = self.harms, self.harm_slopes
        for k in np.argsort(-harms, kind="stable"):
            own, sizes = other.harm_slopes[k], np.linalg.norm(slopes, axis=1)
            if (
                len(kept) < MOST_HARMS
                and (slopes @ own < ALIKE * sizes * np.linalg.norm(own)).all()
            ):
                kept, slopes = np.r_[kept, harms[k]], np.vstack([slopes, own])
        return replace(self, harms=kept, harm_slopes=slopes)

    def priced(self, best: Best, low: Floats, high: Floats) -> Floats:
        """The point of least Lagrangian within these bounds, from `best.x` on."""
        x, steep = np.clip(best.x, low, high), 1 + best.price * self.bend
        slopes = self.slopes(best) / steep + self.curvature @ (x - self.x) + RIDGE * (x - self.x)
        _descend(self.curvature, GENTLER * best.price / steep, low, high, slopes, x)
        return x

    def best(self, goal: Goal, low: Floats, high: Floats) -> Best:
        """It finds the price at which the goal is just met, or else the nearest one."""
        count, free = len(self.harms), (low < high) | (low != self.x)
        own, low, high = self._only(free), low[free], high[free]
        found = Best(own.x, 1.0, np.full(count, 1 / count))

        def excess(power: float) -> float:
            nonlocal found
            found = own._balanced(found._replace(price=math.exp(power)), low, high)
            return float(goal.excess(*own.at(found.x))) * (-1 if goal.cap is None else 1)

        ends = math.log(CHEAPEST), math.log(DEAREST) + 1e-9
        if excess(ends[1]) > 0 and excess(ends[0]) < 0:
            excess(brentq(excess, *ends, xtol=1e-4) + (2e-4 if goal.cap is None else -2e-4))
        x = self.x.copy()
        x[free] = found.x
        return found._replace(x=x)

    def _only(self, free: np.ndarray) -> "Model":
        return replace(
            self,
            x=self.x[free],
            cost_slopes=self.cost_slopes[free],
            harm_slopes=self.harm_slopes[:, free],
            curvature=self.curvature[np.ix_(free, free)],
            room=self.room[:, free],
        )

    def _balanced(self, best: Best, low: Floats, high: Floats) -> Best:
        """At this price, with the weights under which no hot spot is left worse than the rest."""

        def dual(weights: Floats) -> tuple[float, Floats]:
            nonlocal best
            best = best._replace(weights=weights)
            best = best._replace(x=(x := self.priced(best, low, high)))
            step = x - self.x
            harms = self.harms + self.harm_slopes @ step
            curved = (step @ self.curvature @ step + RIDGE * step @ step) / 2
            cost = (self.cost_slopes @ step + curved) / best.price + self.bend * curved
            return -(cost + GENTLER * np.abs(x).sum() + weights @ harms), -harms

        weights = best.weights
        if len(weights) > 1:
            whole = {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like}
            within = {"bounds": [(0, 1)] * len(weights), "constraints": whole, "tol": 1e-8}
            weights = minimize(dual, weights, jac=True, method="SLSQP", **within).x
        dual(weights)
        return best


@compiled
def _descend(
    curvature: Floats,
    gentler: float,
    low: Floats,
    high: Floats,
    slopes: Floats,
    x: Floats,
) -> None:
    """One variable at a time, with `gentler` × |x| added. The `slopes` are those at x."""
    for _ in range(500):
        gained = 0.0
        for i in range(len(x)):
            own = curvature[i, i] + RIDGE
            aim = x[i] - slopes[i] / own
            aim = math.copysign(max(abs(aim) - gentler / own, 0.0), aim)
            aim = min(max(aim, low[i]), high[i])
            step, x[i] = aim - x[i], aim
            if step != 0:
                gained += own * step * step
                slopes[i] += RIDGE * step
                for j in range(len(x)):
                    slopes[j] += curvature[i, j] * step
        if gained < 1e-7 * gentler:
            return
