"""A scenario in discrete form: movements, grids, and the adjoint on them, each built once."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.paper.costs import CostFunction
from stackair.paper.encoding import ShareEncoding
from stackair.scenario import network, shares
from stackair.scenario.scenario import Scenario
from stackair.scenario.shares import NestedShares
from stackair.search.cache import fingerprint
from stackair.traffic import grid
from stackair.traffic.arrays import Schedule


class Solution(NamedTuple):
    """Both players' shares, by movement, and how a search came to them."""

    alpha: Floats
    beta: Floats
    effort: dict[str, Any]


class DiscreteCity:
    def __init__(self, scenario: Scenario, air: Airshed | None = None) -> None:
        self.scenario, self.air = scenario, air or Airshed(scenario)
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

    def model(self, coarsening: float = 1) -> CostFunction:
        if coarsening not in self._models:
            adjoint = self.air.adjoint
            weights = Schedule(adjoint.table, adjoint.row)
            model = replace(self.traffic, weights=weights, background=adjoint.background)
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
        """Without any, today's."""
        given = self.scenario.leader.current if restrictions is None else restrictions
        return shares.flatten(given, self.feeders, key)

    def restrictions(
        self, bounds: tuple[float, float], junctions: Collection[str] | None
    ) -> ShareEncoding:
        """The leader's shares at these junctions (or all); the others stay as they are today."""
        roads = self.scenario.roads
        free = {n for n, road in roads.items() if junctions is None or road.source in junctions}
        return ShareEncoding([onto for onto, _ in self.feeders], self.beta(None), free, bounds)

    def fingerprint(self, coarsening: float) -> str:
        """A hash of all that a search on this grid and the full one reads."""
        return fingerprint(self._full_fingerprint, self.model(coarsening).grid)

    @cached_property
    def _full_fingerprint(self) -> str:
        full, names = self.model(), (self.movements, self.junctions)
        return fingerprint(full.grid, full.weights, full.background, names, self.scenario.leader)
