import numpy as np
import pandas as pd
import pytest
import xarray as xr

from compendium.paper import Paper
from compendium.params import RobustnessParams
from compendium.studies import calibration, claims, ensemble, members, queues, tradeoff, winds
from compendium.studies.richardson import order_and_error
from networks import random_city, small_reference
from pipeline.project import ROOT
from stackair import Game, Scenario, load_scenario
from stackair.toolkit import load_record
from town import town

PARAMS = load_record(RobustnessParams, ROOT / "params/robustness.yaml")
PAPER = load_record(Paper, ROOT / "params/guadalajara/paper.yaml")


@pytest.fixture(scope="module")
def game():
    return Game(small_reference())


@pytest.mark.parametrize("order", [1, 2])
def test_richardson_recovers_a_known_order_and_error(order):
    factors = np.array([4, 2, 1, 0.5])
    assert order_and_error(factors, 7 - 0.3 * factors**order) == pytest.approx((order, 0.3))


def test_values_that_swing_have_no_order_and_a_wide_error():
    assert order_and_error([2, 1, 0.5], [5.1, 5, 5.2]) == pytest.approx((np.nan, 0.6), nan_ok=True)


def judged(game, shift=0, order=1, upper=(5, 9), tolerance=0.01):
    """The claims on the paper's own costs, with `upper` of 100 vehicles on its policies' A15."""
    printed = [PAPER.published(name) for name in PAPER.compared][::order]
    found = {
        "pollution": ("strategy", [case.pollution for case in printed]),
        "travel_cost": ("strategy", [case.travel_cost + shift for case in printed]),
        "vehicles_served": ("strategy", [100] * 3),
        "road_vehicles": (("strategy", "road"), [[0, 0, count] for count in (50, *upper)]),
    }
    strategies = xr.Dataset(found, {"strategy": PAPER.compared, "road": ["A6", "A12", "A15"]})
    paper = PAPER.replace(cases={"Case 2": PAPER.cases["Case 2"].replace(turns={})})
    return claims.judge(strategies, game.adjoint(), paper, PARAMS.replace(size_tolerance=tolerance))


def test_the_papers_own_numbers_bear_out_its_claims(game):
    found = judged(game)
    assert len(found) == 9
    assert all(claim.holds for claim in found)
    assert {"-52.6%", "-16.0%", "+37,325 h", "+48,395 h"} < {claim.paper for claim in found}
    assert not any("solver" in claim.text for claim in found)
    backwards = judged(game, order=-1, upper=(11, 60), tolerance=0.25)
    assert not any(claim.holds for claim in backwards[:-1])


@pytest.mark.parametrize("shift", [-11_300, -15_000, 40_000])
def test_no_claim_depends_on_the_zero_of_the_travel_cost(game, shift):
    assert all(claim.holds for claim in judged(game, shift))


@pytest.mark.parametrize(
    ("ours", "holding", "members", "verdict"),
    [
        (1, 10, 10, ensemble.HOLDS),
        (0, 0, 10, ensemble.FAILS),
        (1, 5, 10, ensemble.DEPENDS),
        (0, 10, 10, ensemble.DEPENDS),
        (1, 7, 10, ensemble.DEPENDS),
        (1, 90, 100, ensemble.HOLDS),
        (0, 1, 4, ensemble.FAILS),
    ],
)
def test_a_verdict_needs_enough_members_to_agree(ours, holding, members, verdict):
    found = xr.Dataset(
        {
            "claim_holds": ("claim", [ours]),
            "member_holds": (("claim", "member"), [np.arange(members) < holding]),
            "claim_paper": ("claim", ["a"]),
            "claim_ours": ("claim", ["b"]),
        }
    )
    row = ensemble.claims_table(found, 0.75).iloc[0]
    assert row.verdict == verdict
    assert row["holds in sampled cities"] == f"{holding} of {members}"


def test_members_keep_the_values_that_are_the_papers():
    city, diagrams = load_scenario(ROOT / "params/guadalajara/scenario.yaml"), set()
    kept = {
        "jam_density",
        "lanes",
        "initial_density",
        "weight",
        "emission_per_km",
        "emission_per_hour",
    }
    for number in range(PARAMS.members):
        member = members.member(city, number, PARAMS)
        for name, road in member.roads.items():
            diagrams.add(road.diagram)
            assert road.lane_capacity == pytest.approx(2013)
            assert all(getattr(road, key) == getattr(city.roads[name], key) for key in kept)
        assert len({entry.inflow for entry in member.entries.values()}) == 1
        assert all(
            e.replace(inflow=0) == city.entries[k].replace(inflow=0)
            for k, e in member.entries.items()
        )
        assert (member.exits, member.air.replace(wind=city.air.wind)) == (city.exits, city.air)
        assert member.time.horizon == 24
    assert diagrams == {"triangular", "greenshields"}


def test_a_point_is_beaten_only_beyond_the_spread_over_seeds():
    spread = pd.Series({"pollution": 0.01, "travel_cost": 5})
    points = np.array([(0, 2), (100, 1), (102, 1.005), (110, 1.005), (101, 1.5), (300, 0.999)])
    assert tradeoff.beaten(*points.T, spread).tolist() == [False, False, False, True, True, False]
    assert tradeoff.beaten(*points.T, spread * 0)[2]


def test_the_calibration_takes_the_crossing_nearest_to_one():
    def cost(factor):
        return (factor - 0.7) ** 2

    known = {factor: cost(factor) for factor in (0.1, 0.7, 1, 1.5)}
    assert calibration.fit(cost, known, 0.25) == pytest.approx(1.2, abs=1e-4)
    assert np.isnan(calibration.fit(cost, known, 9))
    assert np.isnan(calibration.fit(cost, known, np.nan))


@pytest.mark.parametrize("number", range(4))
def test_members_are_valid_repeatable_and_as_drawn(number):
    city, draw = random_city(number), members.draws(PARAMS).iloc[number]
    member = members.member(city, number, PARAMS)
    assert member == members.member(city, number, PARAMS)
    assert member.nodes["n0"] != city.nodes["n0"]
    assert member.nodes["g0"] == city.nodes["g0"]
    assert member.entries["in1"].inflow.rates[0] == pytest.approx(3000 * draw.demand)
    bearings = [np.degrees(np.arctan2(w.u[0], w.v[0])) for w in (city.air.wind, member.air.wind)]
    assert bearings[1] - bearings[0] == pytest.approx(draw.wind_turn)


def test_the_roses_adjoint_gives_the_mean_pollution(game):
    rose = {0: 3, 120: 1}
    blown = {
        d: game.with_scenario(winds.under_wind(game.scenario, game.adjoint(), d)) for d in rose
    }
    north, east = (other.evaluate().pollution for other in blown.values())
    assert abs(north / east - 1) > 0.01
    found = winds.under_rose(blown, rose).evaluate().pollution
    assert found == pytest.approx((3 * north + east) / 4, rel=1e-12)


def test_idling_in_a_calm_counts_the_same_anywhere():
    air = {"wind": {"from_degrees": 0, "speed": 0}, "decay": 0}
    city = town(air=air, entries={"A": {"inflow": 0, "initial_queue": 500, "capacity": 0}})
    city["nodes"]["a"] = [0.5, 0.5]
    game = Game(Scenario.parse(city))
    idling = game.with_scenario(queues.with_idling(game.scenario, True)).evaluate().pollution
    assert idling == pytest.approx(500 * 3.16e-5 * 2 / 2 / 12, rel=0.01)  # rate × T/2 over the area
    assert 500 * queues.queue_weight(game.scenario, game.adjoint()) == pytest.approx(
        idling, rel=1e-9
    )


def test_a_gain_splits_into_fewer_vehicles_and_the_rest():
    data = {"pollution": ("strategy", [10, 7.0]), "vehicles_served": ("strategy", [100, 60.0])}
    row = queues.kept_out(xr.Dataset(data, {"strategy": ["base", "policy"]}), "base").loc["policy"]
    assert row.tolist() == pytest.approx([60, 7 / 60, 0.3, 0.4, -0.1])
