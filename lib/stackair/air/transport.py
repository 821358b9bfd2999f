"""Implicit Euler for the concentration, and its exact transpose for the adjoint.

With M and A from forms.py, a step is (M + Δt A) φⁿ = M (φⁿ⁻¹ + sⁿ), where sⁿ is the mass emitted
in the step, spread over the hat functions. Because the adjoint is the transpose of that, both ways
to J_P agree to rounding for any wind.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from stackair.air import exposure
from stackair.air.adjoint import Adjoint
from stackair.air.forms import Forms
from stackair.air.mesh import Mesh
from stackair.air.wind import WindField
from stackair.arrays import Floats
from stackair.scenario.schema_air import Air
from stackair.scenario.sites import Sites

# Under a steady wind the adjoint settles. Steps that differ by less than this share one row.
SETTLED = 1e-12


@dataclass(frozen=True, eq=False)
class Plume:
    """φ in kg/km² at the vertices."""

    pollution: float  # J_P
    mean: Floats  # averaged over time
    times: Floats
    frames: Floats  # at `times`


class _Step(NamedTuple):
    mass: sparse.csr_array
    mass_transposed: sparse.csr_array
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
        self.initial = np.full(len(mesh.points), air.initial_concentration)
        for puff in air.initial_puffs:
            distances = np.linalg.norm(mesh.points - puff.centre, axis=1)
            self.initial += puff.peak * np.exp(-0.5 * (distances / puff.radius) ** 2)

    def _steps(self, order: Iterable[int]) -> Iterator[tuple[int, _Step]]:
        """Each step's matrices, factorised again only when the wind moves on."""
        dt, steps = self.time.step, self.time.steps
        hold = steps if self.wind.steady else max(1, round(self.air.wind_step / dt))
        current = None
        for n in order:
            if (first := (n - 1) // hold * hold) != current:
                current = first
                velocity = self.wind(self.time.start + dt * (first + min(first + hold, steps)) / 2)
                mass, transport = self.forms.assemble(velocity)
                # A queue on the boundary counts only while the wind blows inwards.
                inwards = (self.sample @ velocity * self.normals).sum(axis=1) < -1e-9
                emitting = inwards | ~self.normals.any(axis=1)
                step = _Step(mass, mass.T.tocsr(), splu((mass + dt * transport).tocsc()), emitting)
            yield n, step

    def march(self, sources: Iterable[Floats]) -> Iterator[Floats]:
        """φ¹..φᴺ, from the kg emitted at each site in each of the steps 1..N."""
        spread = sparse.diags_array(1 / self.mesh.vertex_areas) @ self.sample.T
        phi = self.initial
        steps = self._steps(range(1, self.time.steps + 1))
        for (_, step), emitted in zip(steps, sources, strict=True):
            phi = step.factors.solve(step.mass @ (phi + spread @ (emitted * step.emitting)))
            yield phi

    def forward(self, sources: Iterable[Floats], every: int | None = None) -> Plume:
        """The plume of `sources` (see `march`), with a frame at every `every` steps."""
        every = every or self.time.steps
        pollution, total, frames = 0.0, np.zeros_like(self.initial), [self.initial]
        for n, phi in enumerate(self.march(sources), start=1):
            pollution += self.in_time[n] * (self.in_space @ phi)
            total += phi
            if n % every == 0:
                frames.append(phi)
        times = self.time.instants[::every]
        return Plume(float(pollution), total / self.time.steps, times, np.array(frames))

    def adjoint(self) -> Adjoint:
        steps = self.time.steps
        # Filled from the end. Pages that are never written take no memory.
        table = np.empty((steps + 1, self.sample.shape[0]))
        row, top = np.empty(steps + 1, dtype=np.uint32), steps + 1
        value, total = np.zeros_like(self.initial), np.zeros_like(self.initial)
        for n, step in self._steps(range(steps, 0, -1)):
            load = self.in_time[n] * self.in_space + value
            value = step.mass_transposed @ step.factors.solve(load, trans="T")
            g = value / self.mesh.vertex_areas
            total += g
            sampled = self.sample @ g * step.emitting
            if top > steps or np.abs(sampled - table[top]).max() > SETTLED * np.abs(sampled).max():
                top -= 1
                table[top] = sampled
            row[n] = top
        row[0] = top = top - 1
        table[top] = 0  # J_P sums from n = 1
        return Adjoint(
            table[top:], row - np.uint32(top), float(value @ self.initial), total / steps
        )
