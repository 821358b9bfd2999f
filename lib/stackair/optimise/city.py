"""A scenario in discrete form: movements, grids, and the adjoint on them, each built once."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.air.mesh import Mesh, triangulate
from stackair.arrays import Floats
from stackair.optimise.costs import CostFunction
from stackair.optimise.encoding import ShareEncoding
from stackair.optimise.follower import system_optimum
from stackair.optimise.islands import Islands
from stackair.optimise.jobs import one_thread
from stackair.optimise.outcome import Outcome
from stackair.optimise.settings import FollowerSettings
from stackair.scenario import network, shares
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_air import Air
from stackair.scenario.shares import NestedShares
from stackair.scenario.sites import Sites
from stackair.traffic import grid
from stackair.traffic.arrays import Schedule

if TYPE_CHECKING:
    from stackair.air.transport import Transport


class DiscreteCity:
    def __init__(
        self, scenario: Scenario, mesh: Mesh | None = None, adjoint: Adjoint | None = None
    ) -> None:
        self.scenario, self._mesh, self._adjoint = scenario, mesh, adjoint
        self.movements = network.movements(scenario)
        self.feeders = shares.by_receiver(self.movements)
        self.junctions = [scenario.roads[name].target for name, _ in self.movements]
        self._models: dict[float, CostFunction] = {}

    @cached_property
    def traffic(self) -> CostFunction:
        """The full grid without the adjoint, which the traffic alone does not need."""
        return CostFunction(
            grid.discretise(self.scenario), ShareEncoding([name for name, _ in self.movements])
        )

    @cached_property
    def mesh(self) -> Mesh:
        return self._mesh or triangulate(self.scenario.domain)

    @cached_property
    def adjoint(self) -> Adjoint:
        return self._adjoint or self.transport().adjoint()

    def transport(self, air: Air | None = None) -> "Transport":
        """The finite-element model, for the scenario's air or another."""
        from stackair.air.transport import Transport  # DOLFINx takes seconds to load

        return Transport(self.mesh, air or self.scenario.air, Sites.of(self.scenario))

    def model(self, coarsening: float = 1) -> CostFunction:
        if coarsening not in self._models:
            weights = Schedule(self.adjoint.table, self.adjoint.row)
            model = replace(self.traffic, weights=weights, background=self.adjoint.background)
            if coarsening != 1:
                coarse = grid.discretise(self.scenario, coarsening)
                model = replace(model, grid=coarse, weights=self._coarsen(weights, coarsening))
            self._models[coarsening] = model
        return self._models[coarsening]

    def _coarsen(self, weights: Schedule, coarsening: float) -> Schedule:
        """The adjoint averaged over each coarse cell, at the nearest fine step."""
        steps = np.linspace(
            0, len(weights.row) - 1, len(grid.instants(self.scenario, coarsening)[0])
        )
        kept, row = np.unique(weights.row[np.rint(steps).astype(int)], return_inverse=True)
        *roads, gates = np.split(weights.table.T, np.cumsum(grid.cell_counts(self.scenario)))
        counts = grid.cell_counts(self.scenario, coarsening)
        parts = [grid.resample(road[:, kept], m) for road, m in zip(roads, counts, strict=True)]
        table = np.ascontiguousarray(np.vstack([*parts, gates[:, kept]]).T)
        return Schedule(table, row.astype(np.uint32))

    def alpha(self, preferences: NestedShares | None) -> Floats:
        return shares.flatten(preferences, self.movements, "preferences")

    def beta(self, restrictions: NestedShares | None) -> Floats:
        return shares.flatten(restrictions, self.feeders, "restrictions")

    def restrictions(
        self, bounds: tuple[float, float], junctions: Collection[str] | None
    ) -> ShareEncoding:
        """The leader's shares at these junctions (or all); the others stay as they are today."""
        roads = self.scenario.roads
        free = {n for n, road in roads.items() if junctions is None or road.source in junctions}
        current = self.beta(self.scenario.leader.current)
        return ShareEncoding([onto for onto, _ in self.feeders], current, free, bounds)

    def shares(self, outcome: Outcome) -> tuple[Floats, Floats]:
        return self.alpha(outcome.preferences), self.beta(outcome.restrictions)

    def best_response(
        self,
        restrictions: NestedShares | None,
        settings: FollowerSettings,
        seed: int,
        islands: Islands | None = None,
        warm: Sequence[Floats] = (),
    ) -> Outcome:
        beta, levels = self.beta(restrictions), (self.model(settings.coarsening), self.model())
        with one_thread():
            found = system_optimum(levels, beta, settings, seed, warm, islands)
        counts = {key: getattr(found, key) for key in ("simulations", "gradients", "generations")}
        return self.outcome(found.choice, beta, **counts)

    def outcome(self, alpha: Floats, beta: Floats, **effort: Any) -> Outcome:
        travel, pollution, mean_queue = self.model().costs(alpha, beta)
        preferences, restrictions = (
            shares.nest(alpha, self.movements),
            shares.nest(beta, self.feeders),
        )
        return Outcome(travel, pollution, preferences, restrictions, mean_queue, effort)
