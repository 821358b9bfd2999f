"""Signals, limits, charges and closures, against closed forms."""

import numpy as np
import pytest

from stackair import EquilibriumSettings, Game, Policy, load_policy, open_result, save_result
from stackair.scenario.fleet import hourly_rate
from town import refused
from trips import bottleneck, city, crossing, grid_city, market, webster

VALUE = {"value_of_time": 15}


def solved(scenario, policy=None, gap=0.001, **more):
    game = Game(scenario)
    found = game.best_response(policy=policy, settings=EquilibriumSettings(gap=gap), **more)
    return game.results({"it": found}, frames=0).isel(strategy=0)


def vehicles(result, road):
    return float(result.road_vehicles.sel(road=road))


@pytest.mark.parametrize("step", [0.0005, 0.004])
@pytest.mark.parametrize(("flow", "share"), [(100, 0.5), (700, 0.5), (300, 0.25), (1100, 0.7)])
def test_a_signal_has_websters_delay_and_those_who_wait_idle(flow, share, step):
    scenario = crossing(flow, 10, step=step, hours=2)
    result = solved(
        scenario, {"green": [{"signal": "X", "shares": {"east": share, "north": 1 - share}}]}
    )
    assert result.travel_time[0] - 4 / 50 == pytest.approx(webster(flow, share), rel=0.02)
    idle, cruising = hourly_rate(scenario, [0, 50]) / 1000
    expected = 2 * flow * (2 / 50 * cruising + webster(flow, share) * idle)
    assert result.road_emitted.sel(road="in-w") == pytest.approx(expected, rel=0.01)


def test_a_signal_passes_its_saturation_flow_for_its_green_time_less_the_lost_time():
    policy = {"green": [{"signal": "X", "shares": {"east": 0.3, "north": 0.7}, "hours": [0.5, 9]}]}
    traffic = Game(crossing(1500, 10)).simulate(policy=policy).outflow.sel(exit="out-e")
    assert traffic.sel(time=0.45, method="nearest") == pytest.approx(1800 * 41 / 90, rel=1e-3)
    assert traffic.sel(time=0.9, method="nearest") == pytest.approx(1800 * 0.3 * 82 / 90, rel=1e-3)


@pytest.mark.parametrize("diagram", ["triangular", "greenshields"])
def test_a_limit_is_a_slower_road(diagram):
    scenario = market(10, road_defaults={"cell_length": 0.2, "diagram": diagram})
    result = solved(scenario, {"speed_limits": [{"roads": ["in"], "limit": 20, "unit": "mph"}]})
    speed = 20 * 1.609344
    assert result.travel_time.item() == pytest.approx(3 / speed + 5 / 50, rel=3e-3)
    expected = 10 * 3 / speed * hourly_rate(scenario, speed) / 1000
    assert result.road_emitted.sel(road="in") == pytest.approx(expected, rel=3e-3)


def test_a_limit_keeps_the_jams_and_so_lowers_the_capacity():
    policy = {"speed_limits": [{"roads": ["market", "away"], "limit": 25}]}
    policy["closures"] = [{"roads": ["away"]}]
    outflow = Game(market(2500)).simulate(policy=policy).outflow
    assert outflow.max() == pytest.approx(120 * 25 * 25 / (25 + 25), rel=1e-3)  # w is 25 km/h


@pytest.mark.parametrize(
    "charge",
    [
        {"roads": ["short"], "amount": 0.6},
        {"roads": ["short", "neck"], "amount": 0.15, "per": "km"},
        {"cordon": [[3.5, -1], [4.5, -1], [4.5, 1], [3.5, 1]], "amount": 0.6},
    ],
)
def test_a_charge_takes_the_place_of_a_queue(charge):
    """The detour takes 0.1 h and the charge is worth 0.04, so the queue stops at 0.06 h."""
    scenario = bottleneck(levers=VALUE)
    nodes = scenario.nodes | {"p": [3, 3]}
    roads = scenario.roads | {"long": scenario.roads["long"].replace(via=[nodes["p"], [5, 3]])}
    result = solved(scenario.replace(roads=roads), {"charges": [charge]}, gap=0.002)
    short = 3000 * 0.06 + 1500 * 0.94
    assert vehicles(result, "short") == pytest.approx(short, rel=0.03)
    assert result.travel_charge.item() * 3000 == pytest.approx(
        0.04 * vehicles(result, "short"), rel=1e-3
    )
    cost = result.travel_time + result.travel_charge
    assert cost.item() == pytest.approx(6 / 50 + 0.1 - 0.06 * 0.06 / 2, rel=0.02)


def test_drivers_pay_a_charge_that_they_cannot_avoid_and_the_gap_knows():
    result = solved(
        market(levers=VALUE), {"charges": [{"roads": ["in"], "amount": 3, "hours": [7, 7.5]}]}
    )
    assert result.travel_charge.item() == pytest.approx(0.1, rel=1e-3)
    assert result.gap < 1e-4


def test_a_closure_holds_for_its_hours():
    result = solved(market(), {"closures": [{"roads": ["market"], "hours": [7.25, 7.75]}]})
    assert vehicles(result, "away") == pytest.approx(300, abs=600 * 0.05)  # routes hold for 0.05 h


def test_a_closure_lets_in_those_with_no_other_way():
    nodes = {"o": [0, 0], "a": [1, 0], "m": [2, 0], "h": [2, 1], "b": [3, 0], "d": [4, 0]}
    roads = {"in": ("o", "a"), "first": ("a", "m"), "second": ("m", "b"), "out": ("b", "d")}
    roads = {k: (*v, 1, 2000) for k, v in (roads | {"out-home": ("m", "h")}).items()}
    trips = {("in", "out"): 500, ("in", "out-home"): 100}
    scenario = city(nodes, roads | {"round": ("a", "b", 30, 2000)}, trips)
    today = Game(scenario).best_response()
    for warm in ((), today):  # today's routes would seem to have no gap
        result = solved(scenario, {"closures": [{"roads": ["first", "second"]}]}, warm=warm)
        assert [round(vehicles(result, k)) for k in ("first", "second", "round")] == [100, 0, 500]


@pytest.mark.parametrize("seed", range(6))
def test_under_any_policy_every_trip_reaches_its_own_exit(seed):
    rng, scenario = np.random.default_rng(seed), grid_city(4, 5, 1500, seed)
    streets = [name for name in scenario.roads if ">" in name]
    into = [name for name in streets if name.endswith(">1,1")]
    signals = {"X": {"phases": {"a": into[:2], "b": into[2:]}}}
    scenario = scenario.replace(levers=VALUE, signals=signals)

    def somewhere():
        begin = rng.uniform(0, 0.4)
        return {
            "roads": rng.choice(streets, 12).tolist(),
            "hours": [begin, begin + rng.uniform(0.01, 0.4)],
        }

    policy = {
        "speed_limits": [somewhere() | {"limit": 20}],
        "charges": [somewhere() | {"amount": 0.3}],
        "closures": [somewhere(), somewhere()],
    }
    result = solved(scenario, policy, gap=0.02)
    for exit in scenario.exits:
        bound = result.trips[result.destination == exit].sum()
        assert vehicles(result, exit) == pytest.approx(float(bound), rel=1e-4)
    assert float(result.trips @ result.travel_time) == pytest.approx(
        float(result.vehicle_hours), rel=1e-4
    )
    assert float(result.road_pollution.sum()) == pytest.approx(float(result.pollution))


def test_a_policy_is_kept_with_its_result(tmp_path):
    game = Game(market())
    policy = Policy(closures=[{"roads": ["market"], "hours": [7.2, 7.63]}])
    outcomes = {"today": game.best_response(), "closed": game.best_response(policy=policy)}
    save_result(game.results(outcomes, frames=0), tmp_path / "r.nc")
    again = game.outcomes(open_result(tmp_path / "r.nc"))
    assert (again["closed"].policy, bool(again["today"].policy)) == (policy, False)
    assert again["closed"].pollution == pytest.approx(outcomes["closed"].pollution)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("closure: []", "closure: unknown key; did you mean 'closures'"),
        ("version: 2\nramps: []", "version: this stackair reads format 1, not 2"),
        ("closures: [{roads: [in-x]}]", "closures.0.roads: unknown road or street 'in-x'"),
        ("closures: [{roads: [in-w], hours: [7, 8]}]", "closures.0.hours: 7 h to 8 h lies outside"),
        ("closures: [{roads: [in-w], hours: [1, 0]}]", "with the end after the begin"),
        ("speed_limits: [{roads: [in-w], limit: 60}]", "speed_limits.0.limit: slows none"),
        ("charges: [{roads: [in-w], amount: 1}]", "charges.0.amount: needs levers.value_of_time"),
        ("charges: [{amount: 1}]", "charges.0: give either roads or a cordon"),
        ("charges: [{amount: 1, cordon: [[7, 1], [8, 1], [8, 2]]}]", "no road crosses it"),
        ("green: [{signal: Y, shares: {}}]", "green.0.signal: unknown signal 'Y'"),
        ("green: [{signal: X, shares: {east: 1}}]", "green.0.shares.north: missing"),
        ("green: [{signal: X, shares: {east: 40, north: 60}}]", "should sum to 1"),
        ("green: [{signal: X, shares: {east: 0.05, north: 0.95}}]", "under the minimum green"),
        ("green: [&a {signal: X, shares: {east: 0.4, north: 0.6}}, *a]", "two timings at once"),
    ],
)
def test_a_bad_policy_is_named_with_its_file_key_and_cause(tmp_path, text, message):
    (path := tmp_path / "mine.yaml").write_text(text)
    with refused("mine.yaml: ", message):
        load_policy(path, crossing())


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"levers": {"green": {"Y": {}}}}, "levers.green.Y: unknown signal"),
        ({"levers": {"periods": [[0, 0.6], [0.5, 1]]}}, "levers.periods: the periods overlap"),
        ({"levers": {"charges": {"a": {"roads": ["in-w"], "max": 1}}}}, "levers.value_of_time"),
        (
            {"signals": {"X": {"phases": {"a": ["in-w"], "b": ["Q"]}}}},
            "signals.X.phases.b: unknown",
        ),
        ({"signals": {"X": {"phases": {"a": ["in-w"], "b": ["in-s"]}, "cycle": 20}}}, "too short"),
    ],
)
def test_bad_levers_and_signals_are_refused(section, message):
    with refused(message):
        crossing(**section)
