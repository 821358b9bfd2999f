"""The gravity model and the estimation from counts, against closed forms."""

import numpy as np
import pytest
from scipy import optimize, sparse

from importers.grid_town import CITY, grid
from importers.samples import imported
from stackair.city.assignment import measures
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.routes import quickest
from stackair.city.assignment.run import load
from stackair.city.demand.estimating import Problem, cross_validate, estimate
from stackair.city.demand.gravity import Edge, balanced, gravity
from stackair.city.demand.passing import passing


@pytest.mark.parametrize("seed", range(5))
def test_balancing_meets_both_sums_and_keeps_the_odds(seed):
    rng = np.random.default_rng(seed)
    leaving, arriving = rng.dirichlet(np.ones(6), 2)
    trips = balanced(leaving, arriving, pull := rng.uniform(0.1, 1, (6, 6)))
    assert trips.sum(axis=1) == pytest.approx(leaving, 1e-5)
    assert trips.sum(axis=0) == pytest.approx(arriving, 1e-5)
    assert np.linalg.matrix_rank(trips / pull, 1e-12) == 1


def test_every_zone_has_its_trip_ends_and_every_station_its_traffic():
    minutes = 1 + 3 * np.abs(np.subtract.outer(*[np.arange(4.0)] * 2))
    people, jobs = np.array([0, 700.0, 0, 0]), np.array([0, 0, 100.0, 0])
    volume = np.array([100.0, 0, 0, 100])
    edge = Edge(volume, volume, np.array([0.5, 0, 0, 0.5]))
    trips = gravity(1000, people, jobs, edge, minutes, ~np.eye(4, dtype=bool))
    assert trips == pytest.approx(trips.T, abs=1e-2)
    assert trips[0, 3] == pytest.approx(50) and trips[0].sum() == pytest.approx(100)
    # The residents have 2/9 of the activity, and so 11/18 of the trips over the edge.
    at_home = 0.21 / 2 + 0.56 * (1 + 2 / 9) / 2 + 0.23 * 2 / 9
    assert trips[1].sum() == pytest.approx(900 * at_home + 100 * 11 / 18, 1e-4)
    assert trips[1:3].sum() == pytest.approx(1000, 1e-4)


def test_a_small_map_cannot_absorb_a_motorway():
    volume, inside = np.array([2000.0, 0, 2000]), np.array([0, 1.0, 0])
    edge = Edge(volume, volume, np.zeros(3))
    trips = gravity(100, inside, inside, edge, np.ones((3, 3)), ~np.eye(3, dtype=bool))
    assert trips[:, 1].sum() == pytest.approx(100) and trips[0, 2] == pytest.approx(1975)


def test_passing_gives_the_flows_that_the_simulation_does(tmp_path):
    net = TripNetwork(imported(grid(tmp_path), *CITY).with_demand(0.01))
    routes = quickest(net, beta := net.beta(None))
    shares = passing(net, routes, sparse.eye_array(len(net.counts), format="csr"))
    driven = measures.hourly_flows(net, load(net, beta, routes))
    rates = [trip.rate for trip in net.scenario.trips]
    assert shares @ rates == pytest.approx(driven, rel=0.02, abs=1e-3)


def random_problem(seed, signal, noise, counts=60):
    rng = np.random.default_rng(seed)
    traits = sparse.csr_array(0.3 * (rng.random((200, 20)) < 0.2))
    shares = sparse.csr_array(1.0 * (rng.random((counts, 200)) < 0.05))
    problem = Problem(rng.uniform(10, 90, 200), traits, shares, np.zeros(counts))
    true = problem.flows(signal * rng.normal(size=20))
    return problem._replace(counts=true * rng.lognormal(0, noise, counts))


@pytest.mark.parametrize("counts", [8, 60])
def test_the_estimate_is_the_minimum_that_a_general_optimiser_finds(counts):
    problem = random_problem(0, 1, 0.1, counts)
    best = optimize.minimize(lambda x: problem.cost(problem.flows(x), x, 3), np.zeros(20))
    assert estimate(problem, 3) == pytest.approx(best.x, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_cross_validation_trusts_exact_counts_and_not_noise(seed):
    sites = np.arange(60) // 2
    exact = random_problem(seed, 1, 0)
    stiffness, predicted = cross_validate(exact, sites)
    assert stiffness <= 1 and predicted == pytest.approx(exact.counts, 0.02)
    assert cross_validate(random_problem(seed, 0, 0.3), sites)[0] >= 30


def test_a_count_tells_nothing_of_itself_nor_of_its_other_direction():
    problem, sites = random_problem(0, 1, 0.1), np.arange(60) // 2
    changed = problem._replace(counts=problem.counts * np.where(sites == 7, 3, 1))
    before, after = (cross_validate(one, sites, (10,))[1] for one in (problem, changed))
    assert after[sites == 7] == pytest.approx(before[sites == 7], 1e-12)
    assert after != pytest.approx(before, 1e-3)


def test_noise_in_the_counts_loses_no_trips():
    exact = random_problem(0, 0, 0, 400)
    noise = np.random.default_rng(1).gamma(4, 1 / 4, 400)
    problem = exact._replace(counts=exact.counts * noise)
    assert problem.flows(estimate(problem, 1)).sum() == pytest.approx(problem.counts.sum(), 0.02)
