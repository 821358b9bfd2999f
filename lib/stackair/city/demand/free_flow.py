"""Where the trips would go if nothing held them up."""

from stackair.base.arrays import Floats
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import quickest
from stackair.city.assignment.run import Run, load
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_drivers import Drivers


def free_flows(scenario: Scenario) -> Floats:
    """The vehicles on each road, if all take their quickest routes and nothing jams."""
    net, run = one_vehicle(scenario, None)
    return run.entered[-1] / net.factor


def one_vehicle(scenario: Scenario, drivers: Drivers | None) -> tuple[TripNetwork, Run]:
    """A run of these drivers, with the trips scaled down to one in all."""
    net = TripNetwork(scenario.model_copy(update={"drivers": drivers}))
    net = net.scaled(1 / net.trips.sum())
    beta = net.beta(None)
    return net, load(net, beta, quickest(net, beta))
