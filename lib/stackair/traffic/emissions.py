"""The emission law: its factors, the mass that a cell emits, and that mass's derivative.

The solver, its adjoint and the sources of the air all go through this file. Inside the solver a
cell holds an occupancy u = ρ/ρmax, and its flux is counted in occupancy per time step.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.arrays import Floats
from stackair.scenario.scenario import Scenario
from stackair.traffic.arrays import Cells


class Factors(NamedTuple):
    """In kg a step."""

    moving: Floats  # for each cell, at a flux of one: γ
    standing: Floats  # for each cell, at u = 1: η
    queued: Floats  # for each entry and vehicle: λ


def factors(
    scenario: Scenario, counts: NDArray[np.int64], storage: Floats, ds: Floats, dt: float
) -> Factors:
    """For `counts` cells on each road, which are `ds` km long and store that many vehicles."""
    roads = scenario.roads.values()
    return Factors(
        moving=np.repeat([road.emission_per_km for road in roads], counts) * storage * ds,
        standing=np.repeat([road.emission_per_hour for road in roads], counts) * storage * dt,
        queued=dt * np.array([entry.queue_emission for entry in scenario.entries.values()]),
    )


def emitted(cells: Cells, i: Any, u: Any, flux: Any) -> Any:
    """kg in one step, (γ f + η ρ) Δs Δt. It takes one cell, or a slice of them with arrays."""
    return cells.moving[i] * flux + cells.standing[i] * u


def emitted_slope(cells: Cells, i: int, u: float, flux_slope: float) -> float:
    """The derivative of `emitted` by u."""
    return cells.moving[i] * flux_slope + cells.standing[i]
