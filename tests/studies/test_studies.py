import numpy as np
import pytest
import xarray as xr

from compendium.paper import Paper
from compendium.params import read_params
from compendium.studies import claims, members, queues, verdicts, winds
from compendium.studies.cooperation import cooperate
from compendium.studies.indifference import pollution_range
from compendium.studies.params import RobustnessParams
from compendium.studies.richardson import order_and_error
from networks import random_city, small_reference
from pipeline.project import ROOT
from stackair import FollowerSettings, Game, Scenario
from stackair.optimise.city import DiscreteCity
from town import town

PARAMS = read_params(RobustnessParams, ROOT / "params/robustness.yaml")
PAPER = read_params(Paper, ROOT / "params/guadalajara/paper.yaml")


@pytest.fixture(scope="module")
def discrete():
    return DiscreteCity(small_reference())


@pytest.mark.parametrize("order", [1, 2])
def test_richardson_recovers_a_known_order_and_error(order):
    factors = np.array([4, 2, 1, 0.5])
    assert order_and_error(factors, 7 - 0.3 * factors**order) == pytest.approx((order, 0.3))


def test_values_that_swing_have_no_order_and_a_wide_error():
    assert order_and_error([2, 1, 0.5], [5.1, 5, 5.2]) == pytest.approx((np.nan, 0.6), nan_ok=True)


def test_the_papers_own_numbers_bear_out_its_claims(discrete):
    printed = [PAPER.published(name) for name in PAPER.compared]
    costs = {
        k: ("strategy", [getattr(p, k) for p in printed]) for k in ("pollution", "travel_cost")
    }
    runs = PAPER.solvers.values()
    solvers = {
        "travel_cost": ("solver", [run.travel_cost for run in runs]),
        "simulations": ("solver", [run.evaluations for run in runs]),
        "gradients": 0,
    }
    solvers = xr.Dataset(solvers, {"solver": list(PAPER.solvers)})
    strategies = xr.Dataset(costs, {"strategy": PAPER.compared})
    paper = PAPER.replace(cases={"Case 2": PAPER.cases["Case 2"].replace(turns={})})
    found = claims.judge(discrete, strategies, solvers, paper, 0.01)
    assert len(found) == 10
    assert all(claim.holds for claim in found)
    assert {"-52.6%", "-16.0%"} < {claim.paper for claim in found}
    backwards = strategies.assign_coords(strategy=PAPER.compared[::-1])
    assert not any(c.holds for c in claims.judge(discrete, backwards, solvers, paper, 0.25)[4:])


@pytest.mark.parametrize(
    ("ours", "holding", "members", "verdict"),
    [
        (1, 10, 10, verdicts.HOLDS),
        (0, 0, 10, verdicts.FAILS),
        (1, 5, 10, verdicts.DEPENDS),
        (0, 10, 10, verdicts.DEPENDS),
        (1, 9, 10, verdicts.UNSETTLED),
        (1, 90, 100, verdicts.HOLDS),
        (0, 0, 4, verdicts.UNSETTLED),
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
    row = verdicts.claims_table(found, 0.75).iloc[0]
    assert row.verdict == verdict
    if holding == members:  # Wilson's lower end is then n / (n + z²)
        assert row["90% interval"] == f"{100 * members / (members + 1.645**2):.0f}–100%"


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


def test_the_roses_adjoint_gives_the_mean_pollution(discrete):
    rose, shares = {0: 3, 120: 1}, (discrete.alpha(None), discrete.beta(None))
    blown = {direction: winds.under_wind(discrete, direction) for direction in rose}
    north, east = (other.outcome(*shares).pollution for other in blown.values())
    assert abs(north / east - 1) > 0.01
    found = winds.under_rose(blown, rose).outcome(*shares).pollution
    assert found == pytest.approx((3 * north + east) / 4, rel=1e-12)


def test_indifferent_drivers_span_both_routes():
    """The two exits cost the same, but the wind keeps one's exhaust over the town."""
    discrete = DiscreteCity(Scenario.parse(town()))
    even, *ends = (
        discrete.outcome(discrete.alpha({"M": {"C": c, "D": 1 - c}}), discrete.beta(None))
        for c in (0.5, 1, 0)
    )
    wanted = [end.pollution / even.pollution - 1 for end in ends]
    assert pollution_range(discrete, even, 1e-3, 1, 0) == pytest.approx(wanted, rel=1e-3)


def test_cooperation_beats_a_best_response(discrete):
    today = discrete.best_response(None, FollowerSettings(), 0)
    assert cooperate(discrete, [today], 4, 1, 0).pollution < 0.7 * today.pollution


def test_idling_in_a_calm_counts_the_same_anywhere():
    air = {"wind": {"from_degrees": 0, "speed": 0}, "decay": 0}
    city = town(air=air, entries={"A": {"inflow": 0, "initial_queue": 500, "capacity": 0}})
    city["nodes"]["a"] = [0.5, 0.5]
    discrete = Game(Scenario.parse(city))._city
    idling = (
        queues.with_idling(discrete, True)
        .outcome(discrete.alpha(None), discrete.beta(None))
        .pollution
    )
    assert idling == pytest.approx(500 * 3.16e-5 * 2 / 2 / 12, rel=0.01)  # rate × T/2 over the area
    assert 500 * queues.queue_weight(discrete) == pytest.approx(idling, rel=1e-9)


def test_a_gain_splits_into_fewer_vehicles_and_the_rest():
    data = {"pollution": ("strategy", [10, 7.0]), "vehicles_served": ("strategy", [100, 60.0])}
    row = queues.kept_out(xr.Dataset(data, {"strategy": ["base", "policy"]}), "base").loc["policy"]
    assert row.tolist() == pytest.approx([60, 7 / 60, 0.3, 0.4, -0.1])
