"""Where a gain comes from, in towns where only one cause is at work."""

import numpy as np
import pytest

import stackair
from drivers import FLEET, MONEY, NEW, OLD, street, zone
from stackair import Game, PolicySettings, tables
from trips import crossing, market, webster
from years import PEAKED, SHORT, steady

pytestmark = pytest.mark.filterwarnings(SHORT)
BRIEF = PolicySettings(wind_turns=[], prices=[], front=[], demands=[], responses=[])
CAUSES = ["cleaner vehicles", "fewer trips", "other routes", "smoother flow"]
MENDING = "mending assumed timings"
YEAR = {"weather": steady(0, 10), "traffic": PEAKED}


def appraised(scenario, policy):
    return Game(scenario).appraise(policy, settings=BRIEF, workers=1, frames=2)


def timed(share):
    return {"green": [{"signal": "X", "shares": {"east": share, "north": 1 - share}}]}


def signal(share, assumed=True):
    phases, green = {"east": ["in-w"], "north": ["in-s"]}, {"east": share, "north": 1 - share}
    return {"X": {"phases": phases, "green": green, "assumed": assumed}}


@pytest.mark.parametrize("year", [None, YEAR])
@pytest.mark.parametrize(
    ("cause", "scenario", "policy"),
    [
        ("cleaner vehicles", street(drivers={"renewal": {}}), zone(10)),
        ("cleaner vehicles", street(), {"renewals": [{"classes": OLD, "cost": 1}]}),
        ("fewer trips", street(drivers={"elasticity": -1}), zone(3)),
        ("other routes", market(fleet=FLEET, levers=MONEY), zone(3)),
        ("other routes", market(), {"closures": [{"roads": ["market"], "hours": [7, 7.5]}]}),
        ("smoother flow", crossing(), timed(0.7)),
    ],
)
def test_a_gain_with_one_cause(cause, scenario, policy, year):
    results = appraised(scenario.replace(year=year), policy)
    gain, parts = tables.gain(results).gain, tables.gain_parts(results)
    assert gain > 0.02 and parts.index.tolist() == CAUSES
    assert parts.values == pytest.approx(gain * (parts.index == cause), abs=2e-3 * gain)


def test_trips_and_vehicles_share_a_zones_gain_as_their_numbers_say():
    results = appraised(street(drivers={"elasticity": -1, "renewal": {"median_cost": 3}}), zone(4))
    old, new = (Game(street(fleet={name: 1})).evaluate().pollution for name in (OLD, NEW))
    trips, today = tables.responses(results).loc[OLD], results.pollution[0].item()
    wanted = np.array([trips["renews"] * (old - new), trips["stays at home"] * old, 0, 0])
    assert tables.gain_parts(results).values == pytest.approx(wanted / 600 / today, abs=2e-4)


@pytest.mark.slow
def test_mending_an_assumed_timing_gets_no_credit(tmp_path):
    """Both streets are as busy, so equal shares are best for the drivers."""
    stated, assumed = (appraised(crossing(signals=signal(0.3, k)), timed(0.5)) for k in (0, 1))
    assert tables.gain(stated).reliable and MENDING not in tables.gain_parts(stated)
    assert tables.gain(assumed).gain == pytest.approx(0, abs=1e-6)
    assert tables.gain_parts(assumed)[MENDING] == pytest.approx(tables.gain(stated).gain)
    saved = 400 * (webster(400, 0.3) + webster(400, 0.7) - 2 * webster(400, 0.5))
    assert assumed.mended_hours == pytest.approx(saved, rel=0.03)
    assert tables.front(assumed)["social cost"]["The policy"] == pytest.approx(0, abs=1e-6)
    summary = stackair.export(assumed, tmp_path)
    assert "No reliable gain" in summary and "no credit for merely mending" in summary


def test_what_goes_beyond_mending_is_a_gain():
    results = appraised(crossing(signals=signal(0.3)), timed(0.7))
    at = {k: Game(crossing(signals=signal(k))).evaluate().pollution for k in (0.3, 0.5, 0.7)}
    assert tables.gain(results).gain == pytest.approx((at[0.5] - at[0.7]) / at[0.3], rel=1e-3)
    assert tables.gain_parts(results).sum() == pytest.approx(1 - at[0.7] / at[0.3], rel=1e-4)


@pytest.mark.parametrize("rise", [0, 0.003])
def test_the_time_that_mending_saves_pays_for_nothing_in_a_search(rise):
    def best(share, assumed):
        levers = {"green": {"X": {"max_shift": 0.5}}}
        given = {"signals": signal(share, assumed), "leader": {"max_travel_rise": rise}}
        found = Game(crossing(levers=levers, **given)).stackelberg(settings=BRIEF, workers=1)
        return [one.shares["east"] for one in found.policy.green]

    assert best(0.3, True) == best(0.5, False) != best(0.3, False)
