"""The same city on another grid."""

import math

from stackair.scenario import network
from stackair.scenario.scenario import Scenario


def regridded(scenario: Scenario, cells: float = 1, step: float = 1, mesh: float = 1) -> Scenario:
    """Its sizes times these factors, with the step cut further if the CFL condition needs it.

    `scenario` may be an unchecked copy: the result is validated.
    """
    roads = {
        name: road.model_copy(update={"cell_length": road.cell_length * cells})
        for name, road in scenario.roads.items()
    }
    time, limit = scenario.time, min(network.longest_step(scenario, r) for r in roads.values())
    span = time.steps * time.step
    steps = math.ceil(span / min(limit, step * time.step) - 1e-9)
    return scenario.replace(
        roads=roads,
        time=time.replace(step=min(span / steps, time.horizon)),
        domain=scenario.domain.replace(mesh_size=scenario.domain.mesh_size * mesh),
    )
