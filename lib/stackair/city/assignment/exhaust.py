"""What a run emits, where vehicles of different classes take different roads."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.city.assignment.arrays import NOT_KEPT, Stretch
from stackair.city.assignment.forward import TINY, traced_steps
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.regimes import Regime
from stackair.city.assignment.run import Run, empty_roads
from stackair.city.assignment.turnout import KEPT, RENEWED, taking
from stackair.traffic import emissions, grid
from stackair.traffic.arrays import Fleet
from stackair.traffic.simd import Table

CHUNK = 500_000  # values of a record that are worked on at once


class Stream(NamedTuple):
    """Vehicles whose mix of classes is the same everywhere."""

    source: tuple[int, int]  # their group, and KEPT or RENEWED
    fleet: Fleet | None  # None stands for the scenario's
    queued: Floats  # kg for each vehicle and step, at each entry


def driven_classes(net: TripNetwork) -> list[str]:
    members = [one for group in net.groups for one in group.members]
    return list(dict.fromkeys(name for one in members for name in (one.kept, one.renewed)))


def streams(net: TripNetwork, only: str | None = None, renewals: bool = True) -> list[Stream]:
    """With `only`, no other class emits. Without `renewals`, each vehicle emits as it did today."""
    [first, *others] = net.groups
    if not (others or first.renews or only or any(one.outright for one in first.members)):
        return [Stream((0, KEPT), None, net.layout.gates.entry_emission)]
    found = []
    for g, group in enumerate(net.groups):
        for kind in (KEPT, RENEWED)[: 1 + group.renews]:
            mix: dict[str, float] = defaultdict(float)
            for one in group.members:
                mix[(one.kept, one.renewed)[kind] if renewals else one.name] += one.share
            law = _law(net, {only: 1} if only else mix)
            part = mix.get(only, 0) / sum(mix.values()) if only else 1
            fleet = law.fleet and law.fleet._replace(hours=part * law.fleet.hours)
            found.append(Stream((g, kind), fleet, part * law.queued))
    return found


def _law(net: TripNetwork, mix: Mapping[str, float]) -> emissions.Factors:
    scenario, storage = net.scenario.model_copy(update={"fleet": mix}), net.layout.cells.storage
    lengths = grid.cell_lengths(scenario)
    return emissions.factors(scenario, net.counts, storage, lengths, scenario.time.step)


def emitted(
    net: TripNetwork, run: Run, given: Sequence[Stream] = ()
) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    """In pieces: steps, and the kg emitted in them by each cell and then by each queue.

    All vehicles in a cell share its speed, so each stream emits in proportion to its vehicles. The
    first stream is whatever is left when the others have been followed through the record. Any
    streams that are `given` take the place of the usual ones.
    """
    first, *others = given or streams(net)
    shares, span = run.routes.shares, run.routes.span(net)
    tracers = [(taking(net, run.routes.turnout, one.source), empty_roads(net)) for one in others]
    for whole in run.record:
        regime, rows = net.at(whole.first), max(1, CHUNK // whole.vehicles.shape[1])
        for row in range(0, len(whole.vehicles), rows):
            part = Stretch(whole.first + row, *(table[row : row + rows] for table in whole[1:]))
            mass = usual = as_if_all(regime, part.vehicles, first)
            left = np.ones(mass.shape if others else 1)
            for stream, (starting, at) in zip(others, tracers, strict=True):
                own, found = starting[net.slot_of(part.first)], np.empty_like(part.vehicles)
                traced_steps(regime.layout, shares, span, own, at, part, found, NOT_KEPT)
                left -= (share := np.minimum(found / np.maximum(part.vehicles, TINY), left))
                mass = mass + share * (as_if_all(regime, part.vehicles, stream) - usual)
            yield part.first + np.arange(len(mass)), mass


def as_if_all(regime: Regime, vehicles: Table | Floats, stream: Stream) -> Floats:
    on_roads, queued = np.hsplit(vehicles, [regime.grid.size])
    return np.hstack([regime.emitted(on_roads, stream.fleet), stream.queued * queued])
