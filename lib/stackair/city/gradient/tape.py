"""An equilibrium, with all that its derivatives need and that no objective changes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stackair.base.arrays import Floats
from stackair.city.assignment import exhaust, logit, measures, turnout
from stackair.city.assignment.arrays import Kept, Stretch
from stackair.city.assignment.forward import TINY, traced_steps
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.regimes import Regime, limited, stops_of
from stackair.city.assignment.run import Run, empty_roads
from stackair.city.assignment.today import Today
from stackair.city.gradient.arrays import Slopes, Spells
from stackair.city.gradient.loading import fill_changes, fill_slopes
from stackair.traffic.simd import empty

MOST_KEPT = 25_000_000  # values of one table by (spell, place, column), of four bytes
NUDGE = 1e-4  # relative, for the slopes of single cells and pairs


class Tape:
    """Each interval of the routes has up to that many `spells`. With one for each step, the
    derivatives are exact. They come apart by *phase*: a new one begins at each of the `cuts`.

    Trips and vehicles respond to any `today`.
    """

    def __init__(
        self, net: TripNetwork, run: Run, today: Today | None, spells: int, cuts: Sequence[int] = ()
    ) -> None:
        self.net, self.run, self.span = net, run, run.routes.span(net)
        self.today = today if turnout.responds(net) else None
        self.cuts = sorted({*net.cuts, *(step for step in cuts if step > 0)})
        self.record = measures.cut(run.record, self.cuts)
        places, ends = len(net.layout.onward), len(net.scenario.exits)
        fitting = math.ceil(run.steps * places * net.width / MOST_KEPT)
        self.spells = _spells(self.record, self.span, max(self.span // spells, fitting))
        middle = self.spells.middle
        self.phase = np.searchsorted(self.cuts, middle, "right") - 1  # of each spell
        self._copy = np.full(run.steps, -1, np.int32)
        self._copy[middle] = np.arange(len(middle))
        self.to_go = empty(len(middle), places + ends, net.width)
        self.wish = logit.wished(net, run, self.today, Kept(self._copy, self.to_go))
        self.vehicles = np.vstack([part.vehicles[rows] for part, _, rows in self._by_stretch()])
        self.slopes = self._slopes()
        self.streams = exhaust.streams(net)
        self._follow()
        self._exhaust()
        self.responses = self._responses() if self.today else None

    def _by_stretch(self) -> Iterator[tuple[Stretch, slice, np.ndarray]]:
        """Each stretch of the record, its spells, and the rows of their middles."""
        for part in self.record:
            low, high = self.spells.of_step[[part.first, part.first + len(part.vehicles) - 1]]
            own = slice(low, high + 1)
            yield part, own, self.spells.middle[own] - part.first

    def _slopes(self) -> Slopes:
        net, steps, cells = self.net, self.run.steps, self.net.grid.size
        found = Slopes(*(empty(steps, k) for k in (cells, cells, cells, len(net.scenario.entries))))
        room = empty_roads(net), empty_roads(net)
        for part in self.record:
            fill_slopes(net.at(part.first).layout, part, *room, found)
        return found

    def _follow(self) -> None:
        """All vehicles, and then each stream but the first, as parts of those in each place."""
        net, routes = self.net, self.run.routes
        sources = [None, *(one.source for one in self.streams[1:])]
        self.takings = [turnout.taking(net, routes.turnout, source) for source in sources]
        self.mixes, self.parts = [], []
        for taking in self.takings:
            at, kept = empty_roads(net), Kept(self._copy, empty(*self.vehicles.shape, net.width))
            own = np.empty_like(self.vehicles)
            for part, spells, rows in self._by_stretch():
                rules, found = net.at(part.first).layout, np.empty_like(part.vehicles)
                starting = taking[net.slot_of(part.first)]
                traced_steps(rules, routes.shares, self.span, starting, at, part, found, kept)
                own[spells] = found[rows]
            self.mixes.append(kept.tables)
            self.parts.append(np.minimum(own / np.maximum(self.vehicles, TINY), 1))
        whole = 1 / np.maximum(np.einsum("gpc->gp", self.mixes[0]), 1e-9)
        for mix in self.mixes:
            mix *= whole[..., None]

    def _exhaust(self) -> None:
        """By (spell, place), the kg of a step: their slope by each of `mixes`, and their change
        for each relative rise in speed and in green. `changes` has that of the cells' rates."""
        net, cells = self.net, self.net.grid.size
        self.emitting = np.empty((len(self.mixes), *self.vehicles.shape))
        self.emitted_by = np.zeros((2, *self.vehicles.shape))
        self.changes = np.zeros((2, len(self.vehicles), 2, cells))
        regimes, at = [net.regime_of(step) for step in self.spells.middle], empty_roads(net)
        low, high = self._ranges()
        for number in sorted({*regimes}):
            own = slice(*np.searchsorted(regimes, [number, number + 1]))
            regime = net.regimes[number]
            present = np.maximum(self.vehicles[own], 1e-6, dtype=float)
            others = [present * part[own] for part in self.parts[1:]]
            mass, more = self._mass(regime, present, others)
            least, most = (self._mass(regime, one[own], others)[0] for one in (low, high))
            self.emitting[:, own] = [(most - least) / (high - low)[own], *more]
            for k, other in enumerate(_nudged(net, regime)):
                self.emitted_by[k, own] = (mass - self._mass(other, present, others)[0]) / NUDGE
                layouts = regime.layout, other.layout
                fill_changes(*layouts, self.vehicles[own], at, self.changes[k, own])
        self.changes /= -NUDGE

    def _ranges(self) -> tuple[Floats, Floats]:
        """The fewest and the most vehicles, of those at each spell's start and at its end.

        The exhaust's slope is taken between them, since the end of a queue can pass in one spell.
        """
        firsts = np.searchsorted(self.spells.of_step, np.arange(len(self.vehicles)))
        rows = [part.vehicles[firsts[own] - part.first] for part, own, _ in self._by_stretch()]
        edges = np.maximum(np.vstack([*rows, self.record[-1].vehicles[-1]]), 1e-6, dtype=float)
        high = np.maximum(edges[:-1], edges[1:])
        return np.minimum(edges[:-1] + edges[1:] - high, (1 - NUDGE) * high), high

    def _mass(
        self, regime: Regime, present: Floats, others: list[Floats]
    ) -> tuple[Floats, list[Floats]]:
        """The kg of all, and what a vehicle of each other stream emits beyond one of the first."""
        usual, *rest = (exhaust.as_if_all(regime, present, one) for one in self.streams)
        more = [(one - usual) / present for one in rest]
        return usual + sum(a * b for a, b in zip(others, more, strict=True)), more

    def _responses(self) -> Floats:
        """The slopes of the turnout's parts by the least cost in each block, which comes first."""
        assert self.today
        net, least, baseline = self.net, self.wish.least, self.today.baseline(self.net.slots)
        found = []
        for block in np.eye(len(net.blocks)):
            dearer = turnout.wanted(net, least + NUDGE * block[:, None], baseline)
            found.append((dearer - self.wish.wanted) / NUDGE)
        return np.array(found)


def _spells(record: Sequence[Stretch], span: int, longest: int) -> Spells:
    """None reaches into another stretch, or into another interval of the routes."""
    steps = record[-1].first + len(record[-1].vehicles)
    bounds = sorted({*(part.first for part in record), *range(0, steps, span), steps})
    pieces = (np.linspace(a, b, math.ceil((b - a) / longest) + 1)[1:] for a, b in pairwise(bounds))
    ends = np.concatenate([[0], *pieces]).round().astype(np.int32)
    lengths = np.diff(ends)
    of_step = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    return Spells(of_step, (ends[:-1] + ends[1:] - 1) // 2, lengths.astype(float))


def _nudged(net: TripNetwork, regime: Regime) -> Iterator[Regime]:
    """With every road a little slower, and then with a little less green for every phase."""
    scenario, rules, less = net.scenario, regime.rules, 1 - NUDGE
    limits = {k: less * rules.limits.get(k, road.free_speed) for k, road in scenario.roads.items()}
    cells, diagram = limited(scenario, rules._replace(limits=limits), net.grid.cells, net.counts)
    slower = {"layout": regime.layout._replace(cells=cells), "diagram": diagram}
    yield replace(regime, grid=regime.grid._replace(cells=cells), **slower)  # type: ignore[arg-type]
    if scenario.signals:
        green = {k: {p: less * s for p, s in shares.items()} for k, shares in rules.green.items()}
        stops = stops_of(scenario, rules._replace(green=green), net.counts)
        yield replace(regime, layout=regime.layout._replace(stops=stops))
