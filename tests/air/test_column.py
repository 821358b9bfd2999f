"""The column and the plume that follows from it, against closed forms."""

import math

import numpy as np
import pytest

from stackair.air.boundary_layer import BoundaryLayer
from stackair.air.column import Column
from stackair.air.handover import Handover
from stackair.air.line_sources import Pieces, Plumes, Shape, shape_distances
from stackair.scenario.schema_air import Mixing


@pytest.mark.parametrize(("p", "n"), [(0, 0), (1 / 7, 6 / 7), (0.25, 1), (0.4, 0.6)])
def test_power_laws_give_the_closed_form_for_a_source_on_the_ground(p, n):
    a, b, r = 3.0, 0.2, p - n + 2
    column = Column(lambda z: a * z**p, lambda z: b * z**n, top=5000, depth=0.005)
    x, s = np.geomspace(10, 2000, 12), (p + 1) / r
    for z in (0.5, 1.5):
        scale = a / (r**2 * b * x)
        exact = r / (a * math.gamma(s)) * scale**s * np.exp(-scale * z**r)
        assert column.concentration(x, z) == pytest.approx(exact, rel=0.01)


def test_far_away_the_layer_is_well_mixed():
    column = Column(lambda z: 2 + z / 100, lambda z: 1 + 0 * z, top=200, depth=2)
    far = np.array([1e7])
    assert column.concentration(far, 1.5) == pytest.approx(1 / (3 * 200), rel=1e-4)
    assert column.slowness(far) == pytest.approx(1 / 3, rel=1e-4)


@pytest.mark.parametrize("length", [-30, 80])
def test_the_wind_has_the_shear_of_similarity_theory(length):
    layer, z = BoundaryLayer(Mixing(obukhov_length=length, roughness=0.1)), np.array([1, 8, 60.0])
    zeta = (z + 0.1) / length
    wanted = 1 + 5 * zeta if length > 0 else (1 - 16 * zeta) ** -0.25
    shear = (layer.wind(z + 1e-5) - layer.wind(z - 1e-5)) / 2e-5
    assert 0.4 * (z + 0.1) * shear == pytest.approx(wanted, rel=1e-6)
    assert layer.wind(np.zeros(1)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("roughness", [0.03, 0.5, 3])
def test_stable_air_dilutes_and_spreads_less(roughness):
    plumes = [BoundaryLayer(Mixing(stability=k, roughness=roughness)).spread() for k in "ABCDEF"]
    at_1_km = np.array([[np.interp(1, p.distances, v) for v in p[1:3]] for p in plumes])
    assert (np.diff(at_1_km[:, 0]) > 0).all()
    assert (np.diff(at_1_km[:4, 1]) < 0).all()


def test_the_width_in_neutral_air_lies_near_briggs_curves():
    x = np.array([0.1, 1, 5])
    for roughness, slope, eddy in ((0.03, 0.08, 10), (0.5, 0.16, 2.5)):  # rural and urban
        plume = BoundaryLayer(Mixing(roughness=roughness)).spread()
        ratios = np.interp(x, plume.distances, plume.width) / (slope * x / np.sqrt(1 + x / eddy))
        assert ratios.min() > 0.8
        assert ratios.max() < 2.5


@pytest.mark.parametrize("seed", range(8))
def test_the_near_and_far_parts_add_up_to_the_column(seed):
    rng = np.random.default_rng(seed)
    mixing = Mixing(stability=rng.choice([*"ABCDEF"]), roughness=10 ** rng.uniform(-2, 0))
    split, x = Handover(mixing, 10 ** rng.uniform(-1.5, 0.3)), np.geomspace(0.01, 30, 200)
    near, whole = split.near(), split.spread
    found = np.interp(x, near.distances, near.strength, right=0) + split.far(x)
    assert found == pytest.approx(np.interp(x, whole.distances, whole.dilution), rel=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_a_piece_of_road_is_the_sum_of_its_points(seed):
    rng, x = np.random.default_rng(seed), shape_distances(-0.008, 1)

    def strength(x):
        return np.exp(-x / 0.05) / (1 + np.exp(-x / 0.001))

    def width(x):
        return 0.002 + 0.2 * np.maximum(x, 0)

    start, end, points = *rng.uniform(-0.1, 0.1, (2, 1, 2)), rng.uniform(-0.15, 0.15, (300, 2))
    u, v = np.cos(angle := rng.uniform(0, 7)), np.sin(angle)
    shape, piece = (
        Shape(x, strength(x), width(x), 0.008),
        Pieces(start, end, np.array([0]), np.ones(1)),
    )
    found = Plumes(piece, shape, points).matrix(np.array([[u, v]])).toarray()[:, 0]
    away = points[:, None] - (start + np.linspace(0, 1, 4001)[1::2, None] * (end - start))
    along, across = away @ [u, v], away @ [-v, u]
    each = strength(along) * np.exp(-0.5 * (across / width(along)) ** 2) / width(along)
    wanted = each.mean(axis=1) / np.sqrt(2 * np.pi)
    assert found == pytest.approx(wanted, rel=0.02, abs=2e-3 * wanted.max())
