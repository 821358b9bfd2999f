"""The choice between the paper's air and air with mixing."""

from stackair.air.dispersion import Dispersion
from stackair.air.mesh import Mesh
from stackair.air.transport import Transport
from stackair.scenario.scenario import Scenario
from stackair.scenario.sites import Sites

type AirModel = Transport | Dispersion


def air_model(mesh: Mesh, scenario: Scenario) -> AirModel:
    air, sites = scenario.air, Sites.of(scenario)
    if air.mixing is None:
        return Transport(mesh, air, sites)
    return Dispersion(mesh, scenario.domain, air, air.mixing, sites)
