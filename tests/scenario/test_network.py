import numpy as np
import pytest

from stackair.scenario import network
from stackair.scenario.scenario import Scenario
from stackair.scenario.shares import flatten, nest
from town import refused, town

TURNS = [("A", "M"), ("B", "M"), ("M", "C"), ("M", "D")]


def movements(**changes):
    return network.movements(Scenario.parse(town(**changes)))


def test_turns():
    assert movements() == TURNS
    assert movements(turns__forbidden=[["M", "D"]]) == TURNS[:3]


def test_u_turns_exist_only_on_request():
    back = {"roads__R": {"from": "f", "to": "m"}, "turns__allowed": [["R", "M"]]}
    assert movements(**back) == [*TURNS, ("R", "M")]
    assert ("M", "R") in movements(**back, turns__u_turns=True)


def test_cells_follow_the_bends():
    scenario = Scenario.parse(town(roads__M__via=[[1, 2.5], [3, 2.5]], roads__M__cell_length=1))
    road = scenario.roads["M"]
    assert (network.length(scenario, road), network.cell_count(scenario, road)) == (4, 4)
    points = network.along(scenario, road, np.array([0.125, 0.5, 1]))
    np.testing.assert_allclose(points, [[1, 2], [2, 2.5], [3, 1.5]])


def test_the_summary_warns_of_roads_without_traffic():
    assert "no entry leads to 1 road" in repr(Scenario.parse(town(entries={"A": {"inflow": 1}})))


def test_shares_are_equal_unless_given():
    assert flatten(None, TURNS, "shares").tolist() == [1, 1, 0.5, 0.5]
    assert nest(flatten({"M": {"C": 1}}, TURNS, "shares"), TURNS) == {"M": {"C": 1, "D": 0}}


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({"Z": {}}, "shares.Z: is not a road with turns"),
        ({"M": {"A": 1}}, "shares.M.A: no such turn"),
        ({"M": {"C": float("nan")}}, "shares.M.C: a share must be a number"),
        ({"M": [0.5, 0.5]}, "shares.M: should map"),
    ],
)
def test_bad_shares(shares, message):
    with refused(message):
        flatten(shares, TURNS, "shares")
