"""Derivatives through the equilibrium, against closed forms and finite differences."""

from pathlib import Path

import numpy as np
import pytest

import stackair
from benchmarks import gradients
from benchmarks.gradients import by_differences, cosine
from conventions import assert_follows_conventions
from drivers import FLEET, MINUTES, MONEY, street, zone
from stackair import EquilibriumSettings, Game, Scenario, plot
from stackair.city import sensitivity
from stackair.city.gradient import tape
from town import refused, town
from trips import REAL, bottleneck, braess, crossing, grid_city, market, random_trips, webster
from years import PEAKED, SHORT, steady

pytestmark = pytest.mark.filterwarnings(SHORT, "error:.*derivatives are rough")
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
TIGHT = {"settings": EquilibriumSettings(residual=1e-5), "progress": None}
DRIVERS = {"spread": 20, "elasticity": -1, "renewal": {"median_cost": 2}}
YEAR = {"weather": steady(0, 10), "traffic": PEAKED}


def slopes(scenario, policy=None, restrictions=None):
    game = Game(scenario)
    outcome = game.best_response(restrictions, policy=policy, **TIGHT)
    return game, outcome, game.sensitivity(outcome)


def test_a_charge_moves_drivers_as_the_logit_says():
    """The bypass takes 28.8 s more, and a unit of money is worth 240 s."""
    game, today, found = slopes(market(drivers={"spread": 20}, levers=MONEY))
    share = 1 / (1 + np.exp(-28.8 / 20))
    moved = share * (1 - share) * 240 / 20
    bypassed = game.best_response(policy={"closures": [{"roads": ["market"]}]}, **TIGHT)
    wanted = moved * (bypassed.pollution - today.pollution) / share
    assert found.pollution_by_charge.values == pytest.approx(
        [0, wanted, -wanted, -wanted, 0], abs=2e-3 * abs(wanted)
    )
    cost = found.social_cost_by_charge.sel(road="market")
    assert cost == pytest.approx(600 * moved * 28.8 / 240, rel=2e-3)


def test_a_charge_that_nobody_can_avoid_takes_trips_away_as_the_demand_curve_says():
    _, today, found = slopes(street(drivers={"elasticity": -0.5}))
    wanted = -0.5 * today.pollution * 4 / (MINUTES + 20)
    assert found.pollution_by_charge.values == pytest.approx([wanted] * 3, rel=2e-3)
    assert found.social_cost_by_charge.values == pytest.approx(0, abs=0.2)  # of 600 that are paid


def test_a_speed_and_a_green_cost_the_time_that_they_add():
    _, _, found = slopes(crossing(300, 500, drivers={"spread": 20}, levers=MONEY))
    assert found.social_cost_by_speed.sel(road="out-e") == pytest.approx(
        -15 * 300 * 2 / 50**2, rel=2e-3
    )
    hours = [300 * webster(300, k) + 500 * webster(500, 1 - k) for k in (0.499, 0.501)]
    wanted = 15 * np.diff(hours).item() / 0.002
    assert found.phase_name.values.tolist() == ["east", "north"]
    assert found.social_cost_by_green.values == pytest.approx([wanted, -wanted], rel=0.03)


def a_grid():
    return grid_city(3, 4, 2600).replace(fleet=FLEET, drivers={"spread": 20}, levers=MONEY)


def at_random(seed):
    return random_trips(seed).replace(drivers={"spread": 60, "elasticity": -1}, levers=MONEY)


CASES = {
    "a queue": lambda: (bottleneck(**REAL, drivers={"spread": 60}, levers=MONEY), None, None),
    "two queues": lambda: (braess(True, **REAL, drivers=DRIVERS, levers=MONEY), None, None),
    "a grid": lambda: (a_grid(), None, None),
    "a zone and a year": lambda: (
        market(1500, fleet=FLEET, drivers=DRIVERS, levers=MONEY, year=YEAR),
        zone(0.2),
        None,
    ),
    "a year with queues at its peak": lambda: (
        braess(True, **REAL, drivers=DRIVERS, levers=MONEY, year=YEAR),
        None,
        None,
    ),
    "renewals": lambda: (street(3000, 2500, drivers=DRIVERS), zone(2), None),
    "a timed charge": lambda: (
        market(1900, drivers=DRIVERS, levers=MONEY),
        {"charges": [{"roads": ["market"], "amount": 0.1, "hours": [7.2, 7.6]}]},
        None,
    ),
    "restrictions": lambda: (
        market(1500, drivers={"spread": 60}, levers=MONEY),
        None,
        {"out": {"market": 0.2, "back": 0.8}},
    ),
    **{f"random {seed}": lambda seed=seed: (at_random(seed), None, None) for seed in range(3)},
}


@pytest.mark.parametrize(
    "case", [pytest.param(k, marks=[pytest.mark.slow] * ("queues" in k)) for k in CASES]
)
def test_against_finite_differences(case, monkeypatch):
    if case == "a queue":  # which is close to a kink
        monkeypatch.setattr(gradients, "TOLL", 0.02)
    game, outcome, found = slopes(*CASES[case]())
    roads = list(game.scenario.roads)[-9:]
    for name, wanted in by_differences(game, outcome, roads).items():
        own = found[name].sel(road=roads).values
        assert cosine(own, wanted) > 0.99, name
        assert np.linalg.norm(own) == pytest.approx(np.linalg.norm(wanted), rel=0.06), name


@pytest.mark.parametrize("spells", [2, 6])
def test_the_end_of_a_queue_may_pass_between_two_kept_tables(spells, monkeypatch):
    game, outcome, exact = slopes(*CASES["renewals"]())
    monkeypatch.setattr(sensitivity, "_spells", lambda *_: spells)
    for name in ("pollution_by_charge", "social_cost_by_charge"):
        assert game.sensitivity(outcome)[name].values == pytest.approx(exact[name].values, rel=0.02)


def test_a_green_against_finite_differences_where_a_signal_is_full():
    scenario = crossing(900, 300, drivers=DRIVERS, levers=MONEY, year=YEAR)
    game, _, found = slopes(scenario)
    shares = ({"east": 0.5 + k, "north": 0.5 - k} for k in (-0.002, 0.002))
    both = [game.best_response(policy={"green": [{"signal": "X", "shares": k}]}) for k in shares]
    results = game.results(dict(zip("ab", both, strict=True)), frames=0)
    for name in ("pollution", "social_cost", "year_social_cost"):
        wanted = results[name].diff("strategy").item() / 0.004
        assert found[f"{name}_by_green"][0] == pytest.approx(wanted, rel=0.03), name


def test_tables_that_are_kept_less_often_give_much_the_same(monkeypatch):
    game, outcome, fine = slopes(a_grid())
    monkeypatch.setattr(tape, "MOST_KEPT", 20_000)
    rough = game.sensitivity(outcome)
    assert 0.995 < cosine(rough.pollution_by_charge.values, fine.pollution_by_charge.values) < 1


@pytest.mark.slow
@pytest.mark.skipif(not DATA.is_dir(), reason="the public networks are absent")
def test_on_congested_sioux_falls():
    with pytest.warns(UserWarning):
        city = stackair.import_network(DATA / "tntp/SiouxFalls_net.tntp", progress=None)
    game, today, found = slopes(city.replace(year=None))
    roads = [name for name in city.roads if name not in city.entries | city.exits][::12]
    wanted = by_differences(game, today, roads)["pollution_by_charge"]
    assert cosine(found.pollution_by_charge.sel(road=roads).values, wanted) > 0.99


@pytest.mark.slow
def test_it_is_stored_and_drawn(tmp_path):
    _, _, found = slopes(crossing(drivers=DRIVERS, levers=MONEY | {"currency": "$"}, year=YEAR))
    stackair.save_result(found, tmp_path / "slopes.nc")
    assert_follows_conventions(tmp_path / "slopes.nc")
    assert len(plot.sensitivity(stackair.open_result(tmp_path / "slopes.nc")).axes) == 12
    assert plot.picture(plot.sensitivity(slopes(market(drivers=DRIVERS, levers=MONEY))[2]))


def test_what_it_needs_is_named():
    for scenario, key in (
        (market(levers=MONEY), "drivers.spread"),
        (market(drivers=DRIVERS), "levers.value_of_time"),
        (Scenario.parse(town()), "trips: sensitivity needs them"),
    ):
        with refused(key):
            (game := Game(scenario)).sensitivity(game.evaluate())
    game = Game(bottleneck(**REAL, drivers=DRIVERS, levers=MONEY))
    with pytest.warns(UserWarning, match="no equilibrium of this game"):
        game.sensitivity(game.evaluate())
