"""A scenario in discrete form: movements, grids, and the adjoint on them, each built once."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.air.mesh import Mesh, triangulate
from stackair.arrays import Floats
from stackair.optimise.cache import fingerprint
from stackair.optimise.costs import CostFunction
from stackair.optimise.encoding import ShareEncoding
from stackair.scenario import network, shares
from stackair.scenario.scenario import Scenario
from stackair.scenario.shares import NestedShares
from stackair.scenario.sites import air_inputs
from stackair.traffic import grid
from stackair.traffic.arrays import Schedule

if TYPE_CHECKING:
    from stackair.air.models import AirModel


class Solution(NamedTuple):
    """Both players' shares, by movement, and how a search came to them."""

    alpha: Floats
    beta: Floats
    effort: dict[str, Any]


class DiscreteCity:
    """It takes the mesh and the adjoint of a `relative`, where they hold for this scenario too."""

    def __init__(
        self,
        scenario: Scenario,
        mesh: Mesh | None = None,
        adjoint: Adjoint | None = None,
        relative: "DiscreteCity | None" = None,
    ) -> None:
        self.scenario, self._mesh, self._adjoint, self._relative = scenario, mesh, adjoint, relative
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
        if self._relative and self._relative.scenario.domain == self.scenario.domain:
            return self._relative.mesh
        return self._mesh or triangulate(self.scenario.domain)

    @cached_property
    def adjoint(self) -> Adjoint:
        if self._relative and air_inputs(self._relative.scenario) == air_inputs(self.scenario):
            return self._relative.adjoint
        return self._adjoint or self.transport().adjoint()

    def transport(self) -> "AirModel":
        """The finite-element model of the air."""
        from stackair.air.models import air_model  # DOLFINx takes seconds to load

        return air_model(self.mesh, self.scenario)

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

    def alpha(self, preferences: NestedShares | None, key: str = "preferences") -> Floats:
        return shares.flatten(preferences, self.movements, key)

    def beta(self, restrictions: NestedShares | None, key: str = "restrictions") -> Floats:
        return shares.flatten(restrictions, self.feeders, key)

    def restrictions(
        self, bounds: tuple[float, float], junctions: Collection[str] | None
    ) -> ShareEncoding:
        """The leader's shares at these junctions (or all); the others stay as they are today."""
        roads = self.scenario.roads
        free = {n for n, road in roads.items() if junctions is None or road.source in junctions}
        current = self.beta(self.scenario.leader.current)
        return ShareEncoding([onto for onto, _ in self.feeders], current, free, bounds)

    def fingerprint(self, coarsening: float) -> str:
        """A hash of all that a search on this grid and the full one reads."""
        return fingerprint(self._full_fingerprint, self.model(coarsening).grid)

    @cached_property
    def _full_fingerprint(self) -> str:
        full, names = self.model(), (self.movements, self.junctions)
        return fingerprint(full.grid, full.weights, full.background, names, self.scenario.leader)
