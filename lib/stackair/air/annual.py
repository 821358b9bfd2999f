"""Annual means at breathing height in µg/m³, and their exact adjoint for each level of demand.

Each hour is a steady state. Over open ground a plume falls as one over the wind's speed, so the
hours need one solve on the mesh for each sector and stability. Canyons have classes of speed too.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stackair.air.adjoint import Adjoint
from stackair.air.canyons import Inside
from stackair.air.climate import mixing_in, winds_of
from stackair.air.far_field import FarField, FarSteps
from stackair.air.handover import handover
from stackair.air.line_sources import Plumes
from stackair.air.rose import Rose
from stackair.air.scene import Scene
from stackair.base.arrays import Floats
from stackair.scenario.levels import Levels
from stackair.scenario.record import Point
from stackair.scenario.schema_year import Weather, Year

KEPT = 300_000  # vertices × classes, up to which the far parts stay assembled


class Seen(NamedTuple):
    """Points at which means are wanted. They serve every strategy."""

    points: Floats
    blur: float
    inside: Inside | None  # without it, the ground is open
    interpolation: sparse.csr_array


class Emitted(NamedTuple):
    rates: Floats  # kg/h, by (level, site)
    far: Floats  # the annual mean of the far part, on the vertices


class _Far(NamedTuple):
    steps: FarSteps
    amplitudes: Floats
    entering: sparse.csr_array  # (vertex, site), with the probes

    def of(self, rates: Floats) -> Floats:
        probes = self.entering.shape[1] - len(rates)
        return self.amplitudes @ self.steps.settled(self.entering @ np.pad(rates, (0, probes)))


class Annual:
    def __init__(self, scene: Scene, year: Year, levels: Levels) -> None:
        self.scene, self.year, self.levels = scene, year, levels
        self.hours = scene.time.span
        winds, self._hour = winds_of(year.weather, levels, scene.mixing.calm_speed)
        self.winds = winds._replace(weights=year.correction * winds.weights)
        self.classes, self._member = self.winds.classes(winds.stability)
        self.handovers = {
            k: handover(mixing_in(scene.mixing, k), scene.triangle)
            for k in np.unique(winds.stability).tolist()
        }
        self._roses: dict[float, Rose] = {}
        self._kept: list[_Far] = []

    def adjoint(self, at: Point | None = None) -> Adjoint:
        """Of J_P, or else of the annual mean `at` a point."""
        scene, (counted, inside, in_space) = self.scene, self.scene.at(at)
        nothing = np.zeros((len(self.levels.factors), scene.sites + len(scene.probes)))
        g = self._rose(counted.blur).between(
            scene.pieces, counted.points, nothing, counted.weights, inside.replaced
        )[1]
        if at is None:
            g += self._rose(scene.triangle / 2).between(
                scene.probe_pieces, scene.mesh.points, nothing, in_space
            )[1]
        g[:, : scene.sites] += [counted.weights @ inside.matrix(k) for k in self._factors]
        for far, weights in zip(self._fars(), self.classes.weights, strict=True):
            costate = far.steps.for_ever(np.outer(far.amplitudes, in_space))
            g += np.outer(weights, costate.sum(axis=0) @ far.entering)
        by_level, probed = np.hsplit(g / self.hours, [scene.sites])
        mean = scene.on_vertices(self.levels.factors @ probed)
        return Adjoint.steady(self.levels.factors @ by_level, scene.time.steps, mean, by_level)

    def at_points(self, points: Floats) -> Floats:
        """The annual mean at each for a kg of a period, by (point, level, site)."""
        scene, inside = self.scene, self.scene.canyons.around(points)
        nothing = np.zeros((len(self.levels.factors), scene.sites))
        g = np.stack([inside.matrix(k).toarray() for k in self._factors], axis=1)
        for k, own in enumerate(g):
            where = scene.pieces, points[k : k + 1], nothing, np.ones(1), inside.replaced[:, [k]]
            own += self._rose(0.0).between(*where)[1]
        in_space = scene.mesh.interpolation(points).toarray()
        for far, weights in zip(self._fars(), self.classes.weights, strict=True):
            loads = (np.outer(far.amplitudes, row) for row in in_space)
            costates = np.array([far.steps.for_ever(load).sum(axis=0) for load in loads])
            g += weights[:, None] * (costates @ far.entering)[:, None, : scene.sites]
        return g / self.hours

    def emitted(self, *masses: Floats) -> list[Emitted]:
        """Each has the kg of one period, by (level, site). Several share the far parts' factors."""
        found = [Emitted(k / self.hours, np.zeros(len(self.scene.mesh.points))) for k in masses]
        for one, weights in zip(self._fars(), self.classes.weights, strict=True):
            for rates, far in found:
                far += one.of(weights @ rates)
        return found

    def seen(self, points: Floats, blur: float = 0.0, canyons: bool = True) -> Seen:
        inside = self.scene.canyons.around(points, blur) if canyons else None
        return Seen(points, blur, inside, self.scene.mesh.interpolation(points))

    def means(self, seen: Seen, emitted: Emitted) -> Floats:
        (points, blur, inside, interpolation), (rates, far) = seen, emitted
        replaced, unweighted = inside and inside.replaced, np.zeros(len(points))
        found = self._rose(blur).between(self.scene.pieces, points, rates, unweighted, replaced)[0]
        if inside:
            found += sum(
                inside.matrix(k) @ own for k, own in zip(self._factors, rates, strict=True)
            )
        return found + interpolation @ far

    def hourly(self, seen: Seen, emitted: Emitted) -> Floats:
        """(hour, point), with NaN in the weather's gaps. Canyons have each hour's own wind."""
        scene, winds, inside, weather = self.scene, self.winds, seen.inside, self.year.weather
        assert inside and isinstance(weather, Weather)
        plumes = {
            k: Plumes(scene.pieces, one.near(), seen.points, inside.replaced)
            for k, one in self.handovers.items()
        }
        by_class = []  # at a wind of 1 km/h
        for far, heading, speed, k in zip(self._fars(), *self.classes[:3], strict=True):
            near = plumes[k].matrix(np.tile(heading, (scene.sites, 1)))
            by_class.append(
                [near @ own + speed * seen.interpolation @ far.of(own) for own in emitted.rates]
            )
        slots = weather.hours_of_week()
        level = self.levels.level[slots[self._hour]]
        found = np.array(by_class)[self._member, level] / winds.speed[:, None]
        for point, link in zip(*inside.points.nonzero(), strict=True):
            factors = scene.canyons.factors(winds.heading, winds.speed, inside.segment[link])
            emission = (inside.emission[[link]] @ emitted.rates.T)[0, level]
            found[:, point] += (
                inside.points[point, link] * emission * (factors @ inside.sides[link])
            )
        sums, counts = (
            np.zeros((len(slots), len(seen.points))),
            np.bincount(self._hour, minlength=len(slots)),
        )
        np.add.at(sums, self._hour, found)
        scale = self.year.correction * self.levels.scale[slots] / np.where(counts, counts, np.nan)
        return sums * scale[:, None]

    @cached_property
    def _factors(self) -> Floats:
        """K by (level, segment, side), summed over the year."""
        classes = self.winds.by_speed()
        by_class = [self.scene.canyons.factors(*wind) for wind in zip(*classes[:2], strict=True)]
        return np.tensordot(classes.weights.T, by_class, 1)

    def _rose(self, blur: float) -> Rose:
        if blur not in self._roses:
            heading, speed, stability, weights = self.classes
            weights = weights / speed[:, None]
            self._roses[blur] = Rose.of(
                (one.near(blur), heading[stability == k], weights[stability == k])
                for k, one in self.handovers.items()
            )
        return self._roses[blur]

    def _fars(self) -> Iterator[_Far]:
        """For each class."""
        for far in self._kept or self._assembled():
            yield far._replace(steps=copy(far.steps))  # whose factors, which are large, then go

    def _assembled(self) -> Iterator[_Far]:
        scene, mesh, made = self.scene, self.scene.mesh, []
        sites, areas = scene.sites + len(scene.probes), sparse.diags_array(mesh.vertex_areas)
        for k, one in self.handovers.items():
            field = FarField(mesh, scene.air, one, self.hours)
            plumes = Plumes(scene.all_pieces, one.entering, mesh.points)
            for n in np.flatnonzero(self.classes.stability == k):
                heading, speed = self.classes.heading[n], self.classes.speed[n]
                steps = FarSteps(field, np.tile(speed * heading, (len(mesh.points), 1)))
                entering = areas @ plumes.matrix(np.tile(heading, (sites, 1)))
                yield (far := _Far(steps, one.amplitudes, entering))
                made += [far] * (len(mesh.points) * len(self.classes.speed) <= KEPT)
        self._kept = made
