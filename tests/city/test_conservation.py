"""Nobody is lost, made, or let out at another's destination."""

import numpy as np
import pytest

from stackair import Game
from stackair.city.assignment import measures
from stackair.scenario.departures import Departures
from stackair.scenario.schema_traffic import rate_at
from trips import bottleneck, grid_city, random_trips


def departures(scenario, trip):
    return scenario.time.step * rate_at(trip.rate, scenario.time.instants[:-1]).sum()


@pytest.mark.parametrize("seed", range(8))
def test_each_pairs_trips_are_conserved(seed):
    scenario = random_trips(seed).with_demand(1.5) if seed < 6 else grid_city(4, 10, 4000, seed)
    game = Game(scenario)
    found = game.best_response(progress=None)
    result = game.results({"found": found}, frames=10**6).isel(strategy=0)
    wanted = {(t.origin, t.destination): departures(scenario, t) for t in scenario.trips}
    assert result.density.min() >= 0
    assert (result.density[-1] @ result.cell_length + result.queue[-1].sum()) < 1e-2
    for name in scenario.exits:
        arrived = result.outflow.sel(exit=name).sum() * scenario.time.step
        assert arrived == pytest.approx(sum(n for (_, b), n in wanted.items() if b == name), 1e-5)
    for name in scenario.entries:
        started = sum(n for (a, _), n in wanted.items() if a == name)
        assert result.road_vehicles.sel(road=name) == pytest.approx(started, 1e-5)
    # The forward run counts the hours, and the backward one shares them out.
    assert result.trips @ result.travel_time == pytest.approx(found.travel_cost, 1e-5)
    assert (result.travel_time > result.free_flow_time * (1 - 1e-5)).all()

    net, run = game._model.driven(found, None, None)
    for name in scenario.exits:
        toll = np.array([[k == name] for k in scenario.roads], float)
        passed = measures.as_driven(net, run, net.slots, 0.0, lambda _, toll=toll: toll)[0, :, 0]
        for (a, b), count in wanted.items():
            here = passed[net.origins.index(a), net.destinations.index(b)]
            assert here == pytest.approx(count * (b == name), rel=1e-4, abs=1e-6)


def test_more_destinations_than_one_pass_holds():
    game = Game(grid_city(9, 70, 100, hours=0.05))
    result = game.results({"free": game.evaluate()}, frames=0)
    assert result.travel_time.values[0] == pytest.approx(result.free_flow_time.values, rel=1e-4)
    assert result.gap < 1e-5


def test_departures_follow_every_form_of_rate_and_window():
    steps = {"times": [0, 0.1003, 0.7], "rates": [100, 900, 0]}
    rates = [600, steps, steps | {"rates": [50, 450, 0]}, {"mean": 5, "amplitude": 4, "period": 1}]
    for chosen in (rates[:3], rates):
        trips = [{"from": "in", "to": "out", "rate": rate} for rate in chosen]
        scenario = bottleneck().replace(trips=[*trips, trips[0] | {"begin": 0.2505, "end": 0.4}])
        size, profile, table, row = found = Departures.of(scenario)
        for k, trip in enumerate(scenario.trips[:-1]):
            wanted = 0.002 * rate_at(trip.rate, scenario.time.instants[:-1])
            assert size[k] * table[row, profile[k]] == pytest.approx(wanted)
        assert found.totals()[-1] == pytest.approx(600 * (0.4 - 0.2505))
        assert profile[1] == profile[2]
