"""Candidates in float32 SIMD vectors, against the float64 solver and against themselves."""

import numpy as np
import pytest

from networks import random_city, random_shares
from stackair import Scenario
from stackair.paper import solver
from stackair.paper.discrete import DiscreteCity
from town import town


def candidates(discrete, count, corners=False):
    """Off the simplex, so that no α and β tie at a road's capacity."""
    if not corners:
        alpha, beta = np.swapaxes([random_shares(discrete, k) for k in range(count)], 0, 1)
        return 0.97 * alpha, 0.93 * beta
    rng = np.random.default_rng(0)
    encodings = discrete.traffic.preferences, discrete.restrictions((0, 1), None)
    return [encoding.decode(encoding.sample(rng, count)) for encoding in encodings]


@pytest.mark.parametrize("seed", range(8))
def test_costs_and_slopes_are_those_of_float64(seed):
    discrete = DiscreteCity(random_city(seed))
    model, (alpha, beta) = discrete.traffic, candidates(discrete, 11)
    travel, slopes = map(np.array, zip(*map(model.travel_gradient, alpha, beta), strict=True))
    found = model.simd.travel_gradient(alpha, beta)
    assert found[0] == pytest.approx(travel, abs=1e-5 * np.abs(travel).max())
    assert found[1] == pytest.approx(slopes, abs=1e-3 * np.abs(slopes).max())
    assert np.array_equal(model.simd.travel(alpha, beta), found[0])


def test_a_day_with_closed_turns_and_long_queues_keeps_five_digits(reference):
    model, (alpha, beta) = (
        reference._model.city.traffic,
        candidates(reference._model.city, 16, corners=True),
    )
    travel = list(map(model.travel, alpha, beta))
    assert max(travel) > 1e5
    assert model.simd.travel(alpha, beta) == pytest.approx(travel, rel=1e-5)


def test_roads_of_one_cell():
    city = town()
    city["roads"] = {name: road | {"cell_length": 50} for name, road in city["roads"].items()}
    discrete = DiscreteCity(Scenario.parse(city))
    model, (alpha, beta) = discrete.traffic, candidates(discrete, 1)
    assert model.grid.size == len(city["roads"])
    travel, slopes = model.travel_gradient(alpha[0], beta[0])
    found = model.simd.travel_gradient(alpha, beta)
    assert np.r_[found[0], found[1][0]] == pytest.approx(np.r_[travel, slopes], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_no_bit_depends_on_the_lane_the_neighbours_or_the_segments(seed, monkeypatch):
    discrete = DiscreteCity(random_city(seed))
    batch, (alpha, beta) = discrete.traffic.simd, candidates(discrete, 19, corners=True)
    whole = batch.travel_gradient(alpha, beta)
    monkeypatch.setattr(solver, "SEGMENT_BYTES", 0)
    for count in (1, 5, 19):
        rows = np.random.default_rng(count).permutation(19)[:count]
        for part, wanted in zip(batch.travel_gradient(alpha[rows], beta[rows]), whole, strict=True):
            assert np.array_equal(part, wanted[rows])
