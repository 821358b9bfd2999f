"""Equilibria and runs whose answers come from outside the code."""

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from stackair import EquilibriumSettings, Game, Scenario
from town import town
from trips import bottleneck, braess, city, grid_city

TIGHT = EquilibriumSettings(gap=0.001)


def solved(scenario, restrictions=None, frames=0):
    game = Game(scenario)
    found = game.best_response(restrictions, settings=TIGHT, progress=None)
    return game.results({"found": found}, frames=frames).isel(strategy=0)


@pytest.mark.parametrize(("demand", "capacity", "detour"), [(3000, 1500, 5), (2600, 2000, 3)])
def test_the_bottleneck(demand, capacity, detour):
    """All take the short route until its queue costs τ. Then the excess takes the long one."""
    scenario, tau = bottleneck(demand, capacity, detour), detour / 50
    switch = tau * capacity / (demand - capacity)
    result = solved(scenario, frames=1000)
    long = (demand - capacity) * (1 - switch)
    # Vehicles mix within a cell, so the very last gain by joining the queue: nobody passes them.
    assert result.road_vehicles.sel(road="long") == pytest.approx(long, rel=0.04)
    assert result.vehicle_hours == pytest.approx(
        demand * (6 / 50 + tau * (1 - switch / 2)), rel=0.01
    )
    # Drivers reach the fork 0.02 h after they depart.
    flow = result.flow[:, result.cell_road == "long"][:, 0]
    assert flow.sel(time=slice(0, switch - 0.03)).mean() < 0.01 * (demand - capacity)
    assert flow.sel(time=slice(switch + 0.1, 0.95)).mean() == pytest.approx(demand - capacity, 0.03)


def test_a_bridge_slows_everyone_as_braess_showed():
    """Without it each narrow road takes half of the trips, and nobody queues.

    With it, each narrow road's queue grows until it costs what the bridge saves, 5 km or 0.1 h.
    A trip then takes 0.35 h instead of 0.25.
    """
    without, bridged = solved(braess(False)), solved(braess(True))
    assert without.travel_time.item() == pytest.approx(0.25, rel=0.005)
    assert bridged.free_flow_time.item() == pytest.approx(0.15)
    assert 0.33 < bridged.travel_time.item() < 0.35
    assert bridged.road_vehicles.sel(road="bridge") > 0
    closed = solved(braess(True), {"bq": {"sb": 1}})
    assert closed.vehicle_hours == pytest.approx(without.vehicle_hours.item(), rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_free_flow_takes_shortest_paths(seed):
    scenario = grid_city(5, 11, 50, seed)
    nodes = list(scenario.nodes)
    hours = np.zeros((len(nodes), len(nodes)))
    for name, road in scenario.roads.items():
        ends = nodes.index(road.source), nodes.index(road.target)
        hours[ends] = scenario.road_length(name) / road.free_speed
    shortest, result = floyd_warshall(hours), solved(scenario)
    starts = [nodes.index(scenario.roads[name].source) for name in result.origin.values]
    ends = [nodes.index(scenario.roads[name].target) for name in result.destination.values]
    assert result.travel_time.values == pytest.approx(shortest[starts, ends], rel=1e-5)
    assert result.free_flow_time.values == pytest.approx(shortest[starts, ends])
    assert result.gap < 1e-5


@pytest.mark.parametrize("diagram", ["triangular", "greenshields"])
def test_a_single_route_has_the_densities_of_the_papers_model(diagram):
    """Queues form at a narrowing, at the exit and at the entry, and dissolve."""
    rate = {"mean": 1800, "amplitude": 1500, "period": 1.3, "peak": 7.4}
    roads = {
        "A": {"from": "a", "to": "m", "lanes": 2},
        "M": {"from": "m", "to": "f", "free_speed": 40},
        "C": {"from": "f", "to": "c", "cell_length": 0.3},
    }
    gate = {"capacity": 2800, "queue_emission": 3e-5}
    exits = {"C": {"capacity": {"times": [7, 7.5, 7.8], "rates": [3000, 500, 3000]}}}
    data = town(roads=roads, exits=exits, road_defaults={"diagram": diagram})
    data["air"]["exposure"] = {"window": [7.5, 9]}
    paper = Game(Scenario.parse(data | {"entries": {"A": gate | {"inflow": rate}}}))
    trips = [{"from": "A", "to": "C", "rate": rate}]
    ours = Game(Scenario.parse(data | {"entries": {"A": gate}, "trips": trips}))
    wanted = paper.simulate()
    found = ours.simulate().isel(time=slice(wanted.sizes["time"]))
    assert wanted.queue.max() > 100
    for name, atol in (("density", 0.01), ("flow", 0.2), ("queue", 0.01), ("outflow", 0.2)):
        np.testing.assert_allclose(found[name], wanted[name], atol=atol, err_msg=name)
    assert ours.evaluate().pollution == pytest.approx(paper.evaluate().pollution, rel=1e-5)


def merge(**more):
    nodes = {"a": [0, 1], "b": [0, -1], "m": [2, 0], "d": [4, 0]}
    roads = {"in1": ("a", "m", 2, 2000), "in2": ("b", "m", 2, 2000), "out": ("m", "d", 2, 2000)}
    return city(nodes, roads, {("in1", "out"): 1900, ("in2", "out"): 400}, **more)


def test_an_uncontrolled_junction_loses_no_supply_and_a_controlled_one_does():
    game, busy = Game(merge()), {"time": slice(0.3, 1)}
    assert game.simulate().outflow.sel(busy).values == pytest.approx(2000, rel=1e-5)
    halves = game.simulate(None, {"out": {"in1": 0.5, "in2": 0.5}})
    assert halves.outflow.sel(busy).values == pytest.approx(1000 + 400, rel=1e-5)


def test_a_queue_spills_back_and_holds_up_those_bound_elsewhere():
    nodes = {"o": [0, 0], "f": [2, 0], "a": [3, 1], "b": [3, -1]}
    roads = {"in": ("o", "f", 2, 4000), "out1": ("f", "a", 1, 2000), "out2": ("f", "b", 1, 2000)}
    exits = {"out1": {"capacity": 500}, "out2": {}}
    day = Game(city(nodes, roads, {("in", "out1"): 1500, ("in", "out2"): 1500}, exits=exits))
    assert day.simulate().outflow.sel(time=0.9, method="nearest").values == pytest.approx(500, 0.01)


def test_time_and_emissions_after_the_last_departure_count():
    """3,000 vehicles pass 1,500 an hour, so the last waits for an hour, and the mean for half."""
    game = Game(bottleneck())
    result = game.results({"short": game.evaluate()}).isel(strategy=0)
    hours = 3000 * (6 / 50 + 0.5)
    assert result.time[-1] > 2.1
    assert result.vehicle_hours == pytest.approx(hours, rel=1e-4)
    assert result.vehicles_served == pytest.approx(3000, rel=1e-5)
    # A cell with the back of a queue in it has more than the flow on either side.
    assert result.emitted == pytest.approx(1e-6 * 3000 * 6 + 3.16e-5 * hours, rel=0.01)
    assert result.forward_pollution == pytest.approx(result.pollution.item(), rel=1e-9)


def test_late_trips_pollute_as_much_as_early_ones():
    def pollution(**when):
        trips = [{"from": "in", "to": "out", "rate": 1000} | when]
        return Game(bottleneck().replace(trips=trips)).evaluate().pollution

    assert pollution(begin=0.9) == pytest.approx(pollution(end=0.1), rel=1e-6)


def test_a_zones_drivers_choose_their_entry_and_exit():
    nodes = {"a": [0, 1], "b": [0, -1], "m": [2, 0], "x": [4, 1], "y": [4, -1]}
    roads = {"in1": ("a", "m", 1, 1000), "in2": ("b", "m", 3, 4000)}
    roads |= {"out1": ("m", "x", 3, 4000), "out2": ("m", "y", 2, 4000)}
    zones = {"west": {"entries": ["in1", "in2"]}, "east": {"exits": ["out1", "out2"]}}
    result = solved(city(nodes, roads, {("west", "east"): 2000}, zones=zones))
    # The bottleneck again, with τ = 0.04 h and its queue at the entry.
    assert result.road_vehicles.values == pytest.approx([1040, 960, 0, 2000], abs=25)
