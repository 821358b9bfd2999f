"""Concentrations at breathing height in µg/m³, which is kg/km³, and their exact adjoint.

The near part of each plume follows its source at once. The far part moves on the mesh, in air steps
of several traffic steps. A changing wind is held for a *spell* of several air steps. Without a
window, J_P counts every step for ever, and the period's last air step begins a spell without end.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import batched, groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from stackair.air import exposure, pieces, places
from stackair.air.adjoint import Adjoint, AdjointRows
from stackair.air.far_field import FarField, FarSteps
from stackair.air.handover import handover
from stackair.air.line_sources import Plumes
from stackair.air.mesh import Mesh
from stackair.air.plume import AtPeople, Plume
from stackair.air.views import NearMap, Views
from stackair.air.wind import Breeze
from stackair.base.arrays import Floats
from stackair.scenario.schema_air import Air, Domain, Mixing
from stackair.scenario.sites import Sites

AIR_STEP = 0.01  # h
LAST = -1  # the spell without end
PROBES = 1500  # vertices at which the adjoint's mean is taken; others have the nearest one's


class _Spell(NamedTuple):
    far: FarSteps
    heading: Floats  # of the wind at each site
    speed: Floats
    entering: sparse.csr_array  # (vertex, site): where a site's far part enters the mesh


class Dispersion:
    def __init__(self, mesh: Mesh, domain: Domain, air: Air, mixing: Mixing, sites: Sites) -> None:
        self.mesh, self.domain, self.air, self.time = mesh, domain, air, sites.time
        self.breeze = Breeze(air.wind, mesh, mixing.calm_speed)
        triangle = min(domain.mesh_size, math.hypot(*np.ptp(domain.polygon, axis=0)))
        self.handover = handover(mixing, triangle)
        dt, steps = self.time.step, self.time.steps
        self.every = max(1, round(min(AIR_STEP, air.wind_step) / dt))
        self.air_steps = -(-steps // self.every)
        self.spell = max(1, round(air.wind_step / (self.every * dt)))
        self.far = FarField(mesh, air, self.handover, self.every * dt)

        # The probes are further sites, which emit nothing and stand for the area around them.
        self.sites, self.probes = len(sites.points), mesh.points[:: -(-len(mesh.points) // PROBES)]
        self.pieces, probes = pieces.pieces_of(sites), pieces.at_points(self.probes, self.sites)
        self.sample = mesh.interpolation(np.vstack([sites.points, self.probes]))
        both = pieces.joined([self.pieces, probes])
        self.entering = Plumes(both, self.handover.entering, mesh.points)
        self.counted = places.counted(air.exposure, domain)
        self.to_counted = Plumes(
            self.pieces, self.handover.near(self.counted.blur), self.counted.points
        )
        self.from_probes = Plumes(probes, self.handover.near(triangle / 2), mesh.points)
        self.in_space = exposure.in_space(air.exposure, mesh)
        self.endless = air.exposure.window is None
        self.in_time = exposure.in_time(air.exposure, self.time)

    def _weights(self, air_step: int) -> Floats:
        """J_P's weight on each of its traffic steps."""
        if self.endless:
            return np.full(self.every, 1 / self.time.steps)
        weights = self.in_time[1 + air_step * self.every :][: self.every]
        return np.pad(weights, (0, self.every - len(weights)))

    def _spell_of(self, air_step: int) -> int:
        if self.breeze.field.steady or air_step >= self.air_steps - self.endless:
            return LAST
        return air_step // self.spell

    def _spell(self, index: int) -> _Spell:
        ends = np.minimum(np.array([index, index + 1]) * self.spell * self.every, self.time.steps)
        hour = self.time.start + self.time.step * ends.mean()
        if index == LAST:
            hour = self.breeze.field.last_breeze(self.time.instants)
        velocity = self.breeze.field(hour)
        at_sites = self.breeze.raised(self.sample @ velocity, hour)
        speed = np.linalg.norm(at_sites, axis=1)
        heading = at_sites / speed[:, None]
        entering = sparse.diags_array(self.mesh.vertex_areas) @ self.entering.matrix(heading)
        return _Spell(
            FarSteps(self.far, self.breeze.raised(velocity, hour)), heading, speed, entering
        )

    def adjoint(self) -> Adjoint:
        dt, steps = self.time.step, self.time.steps
        load = np.outer(self.handover.amplitudes, self.in_space)
        rows, total = AdjointRows(steps, self.sites), np.zeros(len(self.probes))
        costate = np.zeros(self.far.shape)
        for index, air_steps in groupby(reversed(range(self.air_steps)), self._spell_of):
            spell = self._spell(index)
            near = self.to_counted.at_sites(spell.heading, self.counted.weights)
            near += self.from_probes.at_sites(spell.heading, self.in_space)
            near /= spell.speed * dt
            leaving = spell.entering.T.tocsr() / (self.every * dt)
            if settled := self.endless and index == LAST:
                costate = spell.far.for_ever(self._weights(0).sum() * load)
            known = None
            for k in air_steps:
                weights = self._weights(k)
                if not settled:
                    costate, known = spell.far.go_back(costate, weights.sum() * load), None
                if known is None:
                    far = leaving @ costate.sum(axis=0)
                for n in range(min((k + 1) * self.every, steps), k * self.every, -1):
                    weight = weights[(n - 1) % self.every]
                    if fresh := known is None or abs(weight - known) > 1e-11 * weight:
                        g, known = far + weight * near, weight
                    rows.add(n, g[: self.sites] if fresh else None)
                    total += g[self.sites :]
        return rows.finished(0.0, total[KDTree(self.probes).query(self.mesh.points)[1]] / steps)

    def forward(self, sources: Iterable[Floats], every: int | None = None) -> Plume:
        """The plume of the kg emitted at each site in the steps 1..N or more.

        It has a frame at every `every` steps. Without `every` it has no map.
        """
        dt, amplitudes, views = self.time.step, self.handover.amplitudes, self._views
        state, far_mean = np.zeros(self.far.shape), np.zeros(self.far.shape[1])
        near_mean, counted = np.zeros(views.far.shape[0]), np.zeros(len(self.counted.points))
        frames, near_map = [np.zeros_like(near_mean)], NearMap(self.sample.shape[0])
        air_steps = enumerate(batched(sources, self.every))
        for index, group in groupby(air_steps, lambda item: self._spell_of(item[0])):
            spell = self._spell(index)
            near = views.near(spell.heading)
            mean = np.zeros_like(spell.speed)  # of the emissions over the wind's speed, in kg/km
            for k, batch in group:
                rates = np.pad(batch, ((0, 0), (0, len(self.probes)))) / dt
                state = spell.far.advance(state, spell.entering @ rates.sum(axis=0) / self.every)
                far, weights = amplitudes @ state, self._weights(k)
                far_mean += weights.sum() * far
                mean += weights[: len(rates)] @ rates / spell.speed
                for n, rate in enumerate(rates, start=k * self.every + 1):
                    if every and n % every == 0:
                        frames.append(views.far @ far + near @ (rate / spell.speed))
            near_mean += near @ mean
            counted += self.to_counted.at_points(spell.heading, mean)
            near_map.add(spell.heading, mean)
        if self.endless:
            far_mean += self._weights(0).sum() * (amplitudes @ spell.far.afterwards(state))

        means, receptors = np.split(views.far @ far_mean + near_mean, [len(far_mean)])
        fields, series = np.hsplit(np.array(frames), [len(far_mean)])
        homes, image = np.empty(0), views.map(near_map, far_mean) if every else None
        if self.air.exposure.population is not None:
            homes = counted + self._at_homes @ far_mean
        pollution = self.counted.weights @ counted + self.in_space @ far_mean
        times = self.time.start + dt * (every or 0) * np.arange(len(frames), dtype=float)
        people = AtPeople(receptors, series, homes, self.counted.sizes, views.raster, image)
        return Plume(float(pollution), means, times, fields, people)

    @cached_property
    def _at_homes(self) -> sparse.csr_array:
        return self.mesh.interpolation(self.counted.points)

    @cached_property
    def _views(self) -> Views:
        return Views(self.mesh, self.domain, self.air, self.handover, self.pieces)
