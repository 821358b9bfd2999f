"""Both costs on one grid. This is all that a worker is sent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from stackair.base.arrays import Floats
from stackair.paper import solver
from stackair.paper.batch import Batch
from stackair.paper.encoding import ShareEncoding
from stackair.paper.solver import TRAVEL
from stackair.search.objective import Costs
from stackair.traffic.arrays import Grid, Schedule


@dataclass(frozen=True, eq=False)
class CostFunction:
    grid: Grid
    preferences: ShareEncoding
    weights: Schedule | None = None  # the sampled adjoint; the drivers' problem needs none
    background: float = 0.0

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # immutable, and pygmo copies its problems at every turn

    @property
    def choices(self) -> int:
        return self.preferences.size

    def costs(self, alpha: Floats, beta: Floats) -> Costs:
        return self._whole(solver.costs(self.grid, alpha, beta, self.weights))

    def gradient(self, alpha: Floats, beta: Floats, mixes: Floats) -> tuple[Costs, Floats]:
        costs, slopes = solver.gradient(self.grid, alpha, beta, mixes, self.weights)
        return self._whole(costs), slopes

    def travel(self, alpha: Floats, beta: Floats) -> float:
        return solver.costs(self.grid, alpha, beta).travel

    def travel_gradient(self, alpha: Floats, beta: Floats) -> tuple[float, Floats]:
        """J_T and its derivatives by the preferences."""
        costs, slopes = solver.gradient(self.grid, alpha, beta, TRAVEL)
        return costs.travel, slopes[0, 0]

    @cached_property
    def simd(self) -> Batch:
        return Batch(self.grid)

    def _whole(self, costs: Costs) -> Costs:
        return costs._replace(pollution=costs.pollution + self.background)
