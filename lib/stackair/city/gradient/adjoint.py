"""The derivatives of an objective by every toll, speed and green, after drivers have responded.

A pass back through the loading gives the slopes by the drivers' choices. A pass ahead turns those
into slopes by the tolls, and into pulls on the rates that made the costs. Those pulls feed the next
pass back, since the rates depend on the vehicles. GMRES finds the pulls that reproduce themselves.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment import measures
from stackair.city.assignment.score import Air, by_road
from stackair.city.assignment.turnout import GIVEN_UP, KEPT, MADE, RENEWED, SPENT
from stackair.city.gradient.costs import Ahead, ghost_steps, through_softmax
from stackair.city.gradient.loading import Back, harm_steps
from stackair.city.gradient.tape import Tape
from stackair.traffic.simd import Table, zeros

MOST_PASSES, MOST_VALUES = 150, 200_000_000  # of GMRES, and in all its vectors


class Objective(NamedTuple):
    """A weighted sum."""

    airs: Sequence[tuple[float, Air]] = ()  # J_P in each
    burden: float = 0.0  # the hours, with all other social costs
    queue: float = 0.0  # the hours in the entries' queues


class Gradient(NamedTuple):
    """By (phase of the tape, road)."""

    toll: Floats  # for each hour that entering the road costs; also by block
    speed: Floats  # for each relative rise in its free speed
    green: Floats  # likewise, in the part of the cycle that is green at its end
    rest: float  # what the objective would still gain, if the drivers settled altogether
    error: float  # the adjoint's relative residual


def gradient(tape: Tape, objective: Objective, tolerance: float) -> Gradient:
    net, weights = tape.net, _weights(tape, objective)
    dt, cells = net.scenario.time.step, net.grid.size
    direct = tape.emitting * weights
    direct[0] += objective.burden * dt
    direct[0, :, cells:] += objective.queue * dt
    # Single precision wants a vehicle's harm in a step to be near one.
    unit = np.average(np.abs(direct[0]), weights=tape.vehicles + 1e-9) or 1.0
    passes = _Passes(tape)
    first = passes(np.zeros(passes.shape), direct / unit, objective.burden * dt / unit)
    found, error = _gmres(lambda pulls: passes(pulls.reshape(passes.shape)), *first, tolerance)
    tolls, ruled, rest = np.split(unit * found, [passes.tolls.size, -1])
    toll = np.zeros((len(tape.cuts), len(net.counts), len(net.blocks)))
    np.add.at(toll.swapaxes(0, 1), net.ways.onto, tolls.reshape(passes.tolls.shape).swapaxes(0, 1))
    emitted = passes.by_phase(tape.emitted_by * weights * tape.spells.length[:, None])
    speed, green = emitted + ruled.reshape(emitted.shape)
    return Gradient(toll / dt, speed, green, float(rest[0]), error)


def _weights(tape: Tape, objective: Objective) -> Floats:
    """For each kg, by (spell, place), as `scores` counts them."""
    scenario, steps = tape.net.scenario, tape.spells.middle
    found = np.zeros(tape.vehicles.shape)
    for weight, (_, adjoint, endless) in objective.airs:
        counted = (steps <= scenario.time.steps) | (endless or not scenario.air.exposure.window)
        rows = adjoint.row[np.minimum(steps, scenario.time.steps)]
        found += weight * counted[:, None] * adjoint.table[rows]
    return found


class _Passes:
    """One pass back and one ahead. They are linear in the pulls and in the objective."""

    def __init__(self, tape: Tape) -> None:
        self.tape, net, target = tape, tape.net, tape.wish.move.target
        spells, places = tape.vehicles.shape
        self.shape = spells, places + len(net.movements)
        self.tolls = np.zeros((len(tape.cuts), len(net.choices), len(net.blocks)))
        self.shares, self.room = zeros(*target.shape), zeros(2, *tape.to_go.shape[1:])
        self.choices = zeros(2, *target.shape[1:])
        self.sampled = measures.sampled_steps(tape.run, tape.span, len(target))
        self.trips = net.departing(net.slots)

    def __call__(
        self, pulls: Floats, direct: Floats | None = None, burden: float = 0.0
    ) -> tuple[Floats, Floats]:
        """The new pulls, and in one row the slopes that go with them."""
        tape, net = self.tape, self.tape.net
        self.shares[:], nothing = 0, np.zeros(self.shape)
        by_stream = {}
        if direct is not None:
            pulls = pulls.copy()
            for k, stream in enumerate(tape.streams[1:], 1):
                by_stream[stream.source] = self._back(k, direct[k], nothing, pulls)[0]
        own = np.zeros(tape.vehicles.shape) if direct is None else direct[0]
        by_taking, cells = self._back(0, own, pulls, nothing[:0])
        by_trip, rest = self._turnout(by_taking, by_stream, burden)
        shares, target = tape.run.routes.shares, tape.wish.move.target
        assert net.scenario.drivers
        scale = net.scenario.drivers.spread / 3600 / net.scenario.time.step
        for k, samples in enumerate(measures.samples(tape.run, tape.span, len(target))):
            tables = shares[min(k, len(shares) - 1)], target[k]
            rest += through_softmax(net.layout.first, *tables, samples * scale, self.shares[k])
        self._ahead(by_trip, nothing)
        ruled = self.by_phase(np.einsum("kgrc,grc->kgc", tape.changes, cells))
        return nothing.ravel(), np.concatenate([self.tolls, ruled, rest], axis=None)

    def by_phase(self, values: Floats) -> Floats:
        """From (kind, spell, cell or place) to (kind, phase, road)."""
        tape, found = self.tape, []
        for table in values:
            sums = (table[tape.phase == k].sum(axis=0) for k in range(len(tape.cuts)))
            padding = 0, tape.vehicles.shape[1] - table.shape[1]
            found.append([by_road(tape.net, np.pad(row, padding)) for row in sums])
        return np.array(found)

    def _back(self, k: int, direct: Floats, given: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """For mix k: the slopes by the part of the trips that starts, and the cells' pulls."""
        tape, net, run = self.tape, self.tape.net, self.tape.run
        cells, by_taking = np.zeros((len(direct), 2, net.grid.size)), zeros(*tape.takings[k].shape)
        self.room[:] = 0
        back = Back(
            *(tape.mixes[k], direct, given, rates, cells, self.shares, self.room),
            zeros(len(net.origins), net.block_width),
            *np.zeros((5, direct.shape[1])),
            *np.zeros((2, len(net.movements))),
        )
        for part in reversed(tape.record):
            slot, rules = net.slot_of(part.first), net.at(part.first).layout
            routes = run.beta, run.routes.shares, tape.span, tape.takings[k][slot]
            harm_steps(rules, *routes, part, tape.slopes, tape.spells, back, by_taking[slot])
        return net.by_block(by_taking).astype(float), cells

    def _turnout(
        self, by_taking: Floats, by_stream: dict[tuple[int, int], Floats], burden: float
    ) -> tuple[Table, float]:
        """The slope by one trip's least cost, and what the wanted turnout would add."""
        tape, net = self.tape, self.tape.net
        if not tape.today or tape.responses is None:
            return zeros(len(net.slots), 0, net.width), 0.0
        slopes, driven = np.zeros_like(tape.wish.wanted), tape.today.baseline(net.slots).driven
        for g, group in enumerate(net.groups):
            for kind, liability in ((KEPT, group.kept), (RENEWED, group.renewed)):
                own = (by_taking + by_stream.get((g, kind), 0))[:, :, net.blocks.index(liability)]
                slopes[kind, g] = group.share * (own - burden * self.trips * driven)
            slopes[[GIVEN_UP, SPENT], g] = group.share * burden * self.trips
        by_trip = zeros(len(net.slots), len(net.origins), net.width)
        sums = np.einsum("bpgsod,pgsod->sobd", tape.responses, slopes)
        net.by_block(by_trip)[:] = measures.per_trip(sums, self.trips)
        return by_trip, float((slopes[MADE] * (tape.wish.move.wanted - tape.wish.move.parts)).sum())

    def _ahead(self, by_trip: Table, rates: Floats) -> None:
        tape, net = self.tape, self.tape.net
        self.room[:], self.tolls[:] = 0, 0
        starting = zeros(len(net.origins), net.block_width)
        best, saving = self.choices
        ahead = Ahead(tape.to_go, self.shares, rates, self.room, best, saving, starting)
        for part in tape.record:
            rules, own = net.at(part.first).layout, by_trip[net.slot_of(part.first)]
            tolls = self.tolls[tape.phase[tape.spells.of_step[part.first]]]
            ghost_steps(rules, tape.span, self.sampled, own, part, tape.spells, ahead, tolls)


def _gmres(
    apply: Callable[[Floats], tuple[Floats, Floats]], start: Floats, base: Floats, tolerance: float
) -> tuple[Floats, float]:
    """For x = `start` + A x, where `apply` gives A x and B x: `base` + B x, and the residual.

    SciPy's would need two more passes, since it does not keep B x.
    """
    size = float(np.linalg.norm(start))
    if size == 0:
        return base, 0.0
    most = min(MOST_PASSES, max(MOST_VALUES // len(start), 10))
    basis, outputs = [(start / size).astype(np.float32)], []
    matrix, right = np.zeros((most + 1, most)), np.r_[size, np.zeros(most)]
    for k in range(most):
        image, output = apply(basis[k].astype(float))
        outputs.append(output)
        image = basis[k] - image
        for j, vector in enumerate(basis):
            matrix[j, k] = vector @ image
            image -= matrix[j, k] * vector
        matrix[k + 1, k] = np.linalg.norm(image)
        system = matrix[: k + 2, : k + 1], right[: k + 2]
        mix = np.linalg.lstsq(*system)[0]
        error = float(np.linalg.norm(system[0] @ mix - system[1]) / np.linalg.norm(mix))
        if error <= tolerance:
            break
        basis.append((image / matrix[k + 1, k]).astype(np.float32))
    return base + mix @ np.array(outputs), error
