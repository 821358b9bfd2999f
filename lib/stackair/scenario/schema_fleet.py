"""Vehicle classes, and the NOx that each emits at a speed. Units: km/h, g/km and g/h."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.scenario.record import NonNegative, Record

TOP_SPEED = 250.0
MOST = 10_000  # g/km
ELECTRIC = ("electric", "electric-car", "electric-van", "electric-bus", "electric-lorry")
CurveSpeed = Annotated[float, Field(ge=1, le=TOP_SPEED)]
Coefficient = Annotated[float, Field(ge=-1e30, le=1e30)]


class _Curve(Record):
    idle: NonNegative | None = None  # g/h at a standstill; by default the rate at the least speed

    @property
    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def factor(self, speeds: Floats) -> Floats:
        """g/km, at speeds within the span."""
        raise NotImplementedError

    def rate(self, speeds: Floats) -> Floats:
        """g/h at any speeds. Holding g/km below the span would make a full jam emit nothing."""
        low, high = self.span
        moving = np.maximum(speeds, low) * self.factor(np.clip(speeds, low, high))
        if self.idle is None:
            return moving
        return self.idle + (moving - self.idle) * np.minimum(speeds / low, 1)


class Formula(_Curve):
    """A curve in the form of the EMEP/EEA guidebook."""

    alpha: Coefficient = 0.0
    beta: Coefficient = 0.0
    gamma: Coefficient = 0.0
    delta: Coefficient = 0.0
    epsilon: Coefficient = 0.0
    zeta: Coefficient = 0.0
    eta: Coefficient = 1.0
    reduction: Annotated[float, Field(ge=-100, le=1)] = 0.0
    min_speed: CurveSpeed
    max_speed: CurveSpeed

    @property
    def span(self) -> tuple[float, float]:
        return self.min_speed, self.max_speed

    def factor(self, speeds: Floats) -> Floats:
        above = (self.alpha * speeds + self.beta) * speeds + self.gamma + self.delta / speeds
        return above / self._below(speeds) * (1 - self.reduction)

    def _below(self, speeds: Floats) -> Floats:
        return (self.epsilon * speeds + self.zeta) * speeds + self.eta

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.max_speed <= self.min_speed:
            raise InputError(f"must be above min_speed, {self.min_speed:g}", "max_speed")
        if not (self.alpha or self.beta or self.gamma or self.delta):
            raise InputError("needs alpha, beta, gamma or delta; or give speeds and g_per_km")
        turning = -self.zeta / (2 * self.epsilon) if self.epsilon else 0  # of the denominator
        speeds = np.r_[np.linspace(*self.span, 1000), np.clip(turning, *self.span)]
        if (below := self._below(speeds)).min() <= 0 <= below.max():
            raise InputError(f"divides by zero near {speeds[np.abs(below).argmin()]:.3g} km/h")
        with np.errstate(over="ignore", invalid="ignore"):
            factors = self.factor(speeds)
        if not factors.max() <= MOST:
            raise InputError(f"exceeds {MOST:,} g/km at {speeds[factors.argmax()]:.3g} km/h")
        if factors.min() < 0:
            raise InputError(f"is negative at {speeds[factors.argmin()]:.3g} km/h")
        return self


class Points(_Curve):
    """A curve that is linear between given speeds."""

    speeds: Annotated[tuple[CurveSpeed, ...], Field(min_length=1, max_length=1000)]
    g_per_km: tuple[NonNegative, ...]

    @property
    def span(self) -> tuple[float, float]:
        return self.speeds[0], self.speeds[-1]

    def factor(self, speeds: Floats) -> Floats:
        return np.interp(speeds, self.speeds, self.g_per_km)

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if (np.diff(self.speeds) <= 0).any():
            raise InputError("must rise from each to the next", "speeds")
        if len(self.speeds) != len(self.g_per_km):
            raise InputError(f"needs a value for each of the {len(self.speeds)} speeds", "g_per_km")
        return self


def _curve_kind(curve: Any) -> str:
    keys = curve if isinstance(curve, dict) else getattr(type(curve), "model_fields", ())
    return "<points>" if {"speeds", "g_per_km"} & set(keys) else "<formula>"


Curve = Annotated[
    Annotated[Formula, Tag("<formula>")] | Annotated[Points, Tag("<points>")],
    Discriminator(_curve_kind),
]


@cache
def shipped_curves() -> Mapping[str, Curve]:
    text = files("stackair.scenario").joinpath("nox_curves.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    curves: dict[str, Curve] = {row.pop("class"): Formula.parse(row) for row in rows}
    return curves | dict.fromkeys(ELECTRIC, Points(speeds=(1,), g_per_km=(0,)))
