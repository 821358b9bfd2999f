"""Today's equilibrium, as the baseline from which the costs of trips rise or fall."""

from collections.abc import Sequence
from functools import cached_property

from stackair.base.arrays import Floats
from stackair.city.assignment import measures
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run, load
from stackair.city.assignment.settings import RESIDUAL
from stackair.city.assignment.turnout import Baseline


class Today:
    """It keeps the routes but not their record, which is large and is made again when needed."""

    def __init__(self, net: TripNetwork, run: Run, residual: float) -> None:
        self.net, self.routes = net, run.routes
        self.steps, self.vehicle_steps = run.steps, run.vehicle_steps
        self.shortfall = residual if residual > RESIDUAL else 0.0  # what rests on it is no better
        self._known = {net.slots: self._measured(run, net.slots)}

    @cached_property
    def free(self) -> Floats:
        """What a trip costs on empty roads, by (origin, destination)."""
        return measures.free_steps(self.net, self.net.beta(None))[0, :, 0]

    def run(self) -> Run:
        return load(self.net, self.net.beta(None), self.routes)

    def baseline(self, slots: tuple[int, ...]) -> Baseline:
        if slots not in self._known:
            self._known[slots] = self._measured(self.run(), slots)
        return self._known[slots]

    def _measured(self, run: Run, slots: Sequence[int]) -> Baseline:
        least = measures.least_steps(self.net, run, slots)
        driven = measures.as_driven(self.net, run, slots, 1.0, lambda _: 0)
        trips = self.net.departing(slots)
        return Baseline(*(measures.per_trip(sums, trips)[:, :, 0] for sums in (least, driven)))
