"""Implicit Euler for the concentration, and its exact transpose for the adjoint.

With M and A from forms.py, a step is (M + Δt A) φⁿ = M (φⁿ⁻¹ + sⁿ), where sⁿ is the mass emitted
in the step, spread over the hat functions. Because the adjoint is the transpose of that, both ways
to J_P agree to rounding for any wind.

Trips go on after the period. So with trips J_P counts every later step too, unless the exposure
has a window. The wind is then held, and with no more sources those steps sum to (Δt A)⁻¹ M φ.
"""

import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from stackair.air import exposure
from stackair.air.adjoint import Adjoint, AdjointRows
from stackair.air.forms import Forms
from stackair.air.mesh import Mesh
from stackair.air.plume import Plume
from stackair.air.wind import WindField
from stackair.base.arrays import Floats
from stackair.base.errors import InputError
from stackair.scenario.schema_air import Air
from stackair.scenario.sites import Sites

# Under a steady wind the adjoint settles. Steps that differ by less than this share one row.
SETTLED = 1e-12
LINGERING, FOR_EVER = 24.0, 1e6  # h that pollution stays in the domain


class _Step(NamedTuple):
    mass: sparse.csr_array
    mass_transposed: sparse.csr_array
    transport: sparse.csr_array  # Δt A
    factors: SuperLU
    emitting: NDArray[np.bool_]  # for each site


class Transport:
    def __init__(self, mesh: Mesh, air: Air, sites: Sites) -> None:
        self.mesh, self.air, self.time = mesh, air, sites.time
        self.wind = WindField(air.wind, mesh)
        self.forms = Forms(mesh, air.diffusion, air.decay, sites.time.horizon)
        points = np.array(sites.points)
        self.sample = mesh.interpolation(points)
        self.normals = mesh.outward_normals(points)
        self.normals[: len(points) - len(sites.entries)] = 0
        self.in_space = exposure.in_space(air.exposure, mesh)
        self.in_time = exposure.in_time(air.exposure, sites.time)
        self.endless = sites.open_ended and air.exposure.window is None
        self.initial = np.full(len(mesh.points), air.initial_concentration)
        for puff in air.initial_puffs:
            distances = np.linalg.norm(mesh.points - puff.centre, axis=1)
            self.initial += puff.peak * np.exp(-0.5 * (distances / puff.radius) ** 2)

    @cached_property
    def _last_breeze(self) -> float:
        return self.wind.last_breeze(self.time.instants)

    def _steps(self, order: Iterable[int]) -> Iterator[tuple[int, _Step]]:
        """Each step's matrices, factorised again only when the wind moves on."""
        dt, steps = self.time.step, self.time.steps
        hold = steps if self.wind.steady else max(1, round(self.air.wind_step / dt))
        current = None
        for n in order:
            first = (min(n, steps) - 1) // hold * hold
            hour = self.time.start + dt * (first + min(first + hold, steps)) / 2
            if self.endless and n >= steps:
                hour = self._last_breeze
            if hour != current:
                velocity, current = self.wind(hour), hour
                mass, transport = self.forms.assemble(velocity)
                # A queue on the boundary counts only while the wind blows inwards.
                inwards = (self.sample @ velocity * self.normals).sum(axis=1) < -1e-9
                emitting = inwards | ~self.normals.any(axis=1)
                factors = splu((mass + dt * transport).tocsc())
                step = _Step(mass, mass.T.tocsr(), dt * transport, factors, emitting)
            yield n, step

    def march(self, sources: Iterable[Floats]) -> Iterator[Floats]:
        """φ¹, φ², ..., from the kg emitted at each site in each of the steps 1..N or more."""
        spread = sparse.diags_array(1 / self.mesh.vertex_areas) @ self.sample.T
        phi = self.initial
        for emitted, (_, step) in zip(sources, self._steps(count(1)), strict=False):
            phi = step.factors.solve(step.mass @ (phi + spread @ (emitted * step.emitting)))
            yield phi

    def forward(self, sources: Iterable[Floats], every: int | None = None) -> Plume:
        """The plume of `sources` (see `march`), with a frame at every `every` steps."""
        every, steps = every or self.time.steps, self.time.steps
        pollution, total, frames = 0.0, np.zeros_like(self.initial), [self.initial]
        for n, phi in enumerate(self.march(sources), start=1):
            if n <= steps or self.endless:
                pollution += self.in_time[min(n, steps)] * (self.in_space @ phi)
                total += phi
            if n % every == 0:
                frames.append(phi)
        if self.endless:
            step, factors = self._afterwards()
            rest = factors.solve(step.mass @ phi)
            pollution += self.in_time[steps] * (self.in_space @ rest)
            total += rest
        times = self.time.start + self.time.step * np.arange(0, n + 1, every, dtype=float)
        return Plume(float(pollution), total / steps, times, np.array(frames))

    def _afterwards(self) -> tuple[_Step, SuperLU]:
        """The last step, and the factors of its Δt A."""
        [(_, step)] = self._steps([self.time.steps])
        try:
            return step, splu(step.transport.tocsc())
        except RuntimeError:  # exactly singular
            raise _never_clears() from None

    def _value_afterwards(self) -> Floats:
        """What each vertex's φ at the end of the period adds to J_P after it."""
        (step, factors), areas = self._afterwards(), self.mesh.vertex_areas
        hours = (
            self.time.step * (areas @ factors.solve(step.mass @ np.ones(len(areas)))) / areas.sum()
        )
        if not 0 < hours < FOR_EVER:
            raise _never_clears()
        if hours > LINGERING:
            warnings.warn(
                f"the air is so calm that pollution stays for {hours:,.0f} h. "
                "With trips all of that counts; set air.exposure.window to count less",
                stacklevel=2,
            )
        return step.mass_transposed @ factors.solve(self.in_time[-1] * self.in_space, trans="T")

    def adjoint(self) -> Adjoint:
        steps = self.time.steps
        rows = AdjointRows(steps, self.sample.shape[0])
        value, total = np.zeros_like(self.initial), np.zeros_like(self.initial)
        if self.endless:
            value = self._value_afterwards()
        for n, step in self._steps(range(steps, 0, -1)):
            load = self.in_time[n] * self.in_space + value
            value = step.mass_transposed @ step.factors.solve(load, trans="T")
            g = value / self.mesh.vertex_areas
            total += g
            sampled = self.sample @ g * step.emitting
            moved = np.inf if rows.latest is None else np.abs(sampled - rows.latest).max()
            rows.add(n, sampled if moved > SETTLED * np.abs(sampled).max() else None)
        return rows.finished(float(value @ self.initial), total / steps)


def _never_clears() -> InputError:
    return InputError(
        "with trips, pollution counts until it has left, and in this calm it never "
        "does; give wind, air.decay or air.exposure.window",
        "air.wind",
    )
