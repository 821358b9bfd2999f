"""Exact solutions on one road of 8 km, with a jump at its middle."""

import numpy as np
import pytest

from stackair import Game, Scenario

V, JAM, CAPACITY, END = 50, 120, 2000, 0.04
W = CAPACITY / (JAM - CAPACITY / V)
FLOW = {
    "greenshields": lambda rho: V * rho * (1 - rho / JAM),
    "triangular": lambda rho: min(V * rho, W * (JAM - rho)),
}


def exact(diagram, left, right, speed):
    if left < right:
        shock = (FLOW[diagram](right) - FLOW[diagram](left)) / (right - left)
        return np.where(speed < shock, left, right)
    if diagram == "greenshields":
        return np.clip(JAM * (1 - speed / V) / 2, right, left)
    return np.where(speed < -W, left, np.where(speed < V, CAPACITY / V, right))


def error(diagram, left, right, cells):
    road = {"diagram": diagram, "capacity": CAPACITY, "initial_density": [left, right]}
    city = {
        "time": {"horizon": END, "step": 8 / cells / V / 2},
        "domain": {"polygon": [[0, -1], [8, -1], [8, 1], [0, 1]], "mesh_size": 1},
        "nodes": {"a": [0, 0], "b": [8, 0]},
        "roads": {"R": road | {"from": "a", "to": "b", "cell_length": 8 / cells}},
        "entries": {"R": {"inflow": FLOW[diagram](left)}},
        "exits": {"R": {"capacity": FLOW[diagram](right)}},
        "air": {"wind": {"from_degrees": 0, "speed": 0}},
    }
    last = Game(Scenario.parse(city)).simulate().isel(time=-1)
    wanted = exact(diagram, left, right, (last.cell_x.values - 4) / END)
    return np.abs(last.density.values - wanted).mean() / abs(left - right)


# In L1 a shock converges at first order, a fan as h log h, and a contact as √h.
@pytest.mark.parametrize(
    ("diagram", "left", "right", "order", "most"),
    [
        ("greenshields", 30, 120, 1, 0.001),
        ("triangular", 20, 120, 1, 0.001),
        ("greenshields", 100, 15, 0.8, 0.003),
        ("triangular", 100, 15, 0.5, 0.008),
    ],
)
def test_converges_to_the_exact_solution(diagram, left, right, order, most):
    cells = np.array([160, 320, 640, 1280])
    errors = [error(diagram, left, right, count) for count in cells]
    assert -np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(order, abs=0.12)
    assert errors[-1] < most
