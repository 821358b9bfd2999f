import numpy as np
import pytest

from stackair.paper.descent import Descent, singly


@pytest.mark.parametrize("seed", range(4))
def test_the_tip_of_a_skewed_pyramid_is_found(seed):
    """Its kinks run across the axes, with slopes that differ a hundredfold."""
    rng = np.random.default_rng(seed)
    tip = rng.uniform(0.2, 0.8, 4)
    sides = np.linalg.qr(rng.normal(size=(4, 4)))[0] * [[1], [5], [20], [100]]

    def height(x):
        return 1 + np.abs(sides @ (x - tip)).sum(), np.sign(sides @ (x - tip)) @ sides

    found = Descent(singly(height), rng.random((3, 4))).run("auto", 40).polish("auto", 50)
    assert found.x == pytest.approx(np.tile(tip, (3, 1)), abs=1e-4)


def test_each_row_has_its_own_cost_and_stops_by_itself():
    aims = np.array([[-1, 2], [0.3, 0.6]])

    def distance(x, rows):
        return 1 + np.abs(x - aims[rows]).sum(axis=1), np.sign(x - aims[rows])

    found = Descent(distance, np.full((2, 2), 0.5)).run("auto", 25)
    assert found.x == pytest.approx(aims.clip(0, 1), abs=1e-6)
    assert found.calls[0] < 10 < found.calls[1]
