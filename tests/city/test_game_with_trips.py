"""`Game` on a scenario with trips."""

import csv
import json
import pickle

import numpy as np
import pytest
import xarray as xr

import stackair
from conventions import assert_follows_conventions
from stackair import EquilibriumSettings, FollowerSettings, Game, GridlockError, plot, tables
from stackair.city.assignment import routes
from stackair.city.datasets import routes as stored_routes
from stackair.results.means import road_means
from town import refused
from trips import bottleneck, city, grid_city

HALVES = {"out": {"neck": 0.1, "long": 0.9}}


@pytest.fixture(scope="module")
def game():
    return Game(bottleneck())


@pytest.fixture(scope="module")
def today(game):
    return game.best_response(progress=None)


@pytest.fixture(scope="module")
def results(game, today):
    return game.results({"today": today, "$policy$": game.best_response(HALVES, progress=None)})


def test_the_default_reaches_one_percent_repeatably_and_reports(today):
    lines = []
    again = Game(bottleneck()).best_response(seed=5, progress=lines.append)
    assert again == today
    assert 0 < today.gap <= 0.01 < today.effort["gaps"][0]
    assert "iteration 1: gap 62" in lines[0]
    assert f"after iteration {today.effort['iterations']}" in lines[-1]


def test_falling_short_warns_and_gives_the_best_that_was_met(game):
    with pytest.warns(UserWarning, match="short of an equilibrium: after 6 iterations"):
        found = game.best_response(settings=EquilibriumSettings(iterations=6), progress=None)
    assert found.gap == min(found.effort["gaps"])
    assert game.evaluate(found.preferences).gap == pytest.approx(found.gap, abs=1e-6)


def test_a_warm_start_saves_iterations_and_leaves_its_source_alone(game, today):
    before = today.routes.shares.copy()
    for warm in ([today.preferences], today, [game.evaluate(), pickle.loads(pickle.dumps(today))]):
        assert game.best_response(warm=warm, progress=None).effort["iterations"] == 1
    busier = game.with_scenario(game.scenario.with_demand(1.03).regridded(step=0.5))
    cold, warm = (busier.best_response(warm=start, progress=None) for start in ((), today))
    assert warm.effort["iterations"] < cold.effort["iterations"]
    assert warm.travel_cost == pytest.approx(cold.travel_cost, rel=0.02)
    assert np.array_equal(before, today.routes.shares)


def test_drivers_whose_route_is_closed_take_another(game, today):
    found = game.evaluate(today.preferences, {"out": {"long": 1}})
    assert found.travel_cost == pytest.approx(3000 * 11 / 50, rel=1e-5)
    assert found.restrictions == {"out": {"neck": 0, "long": 1}}


def test_routes_are_held_longer_where_memory_is_short(game, monkeypatch):
    monkeypatch.setattr(routes, "MAX_ROUTES", 5 * 6 * 8)
    with pytest.warns(UserWarning, match="short of an equilibrium"):
        found = game.best_response(
            settings=EquilibriumSettings(gap=1e-4, iterations=40), progress=None
        )
    assert found.routes.interval == pytest.approx(0.2)
    assert found.gap < 0.1


def test_what_makes_no_sense_with_trips_says_so(game, today):
    for name, args in (
        ("gradient", ()),
        ("stackelberg", ()),
        ("cooperative", ()),
        ("pollution_range", [today]),
    ):
        with refused(f"{name} does not apply to a scenario with trips", "best_response"):
            getattr(game, name)(*args)
    with refused("preferences: with trips, turns depend on the destination"):
        game.evaluate({"in": {"short": 1}})
    with refused("warm: these routes are of a city with other roads"):
        Game(grid_city(2, 2, 10)).best_response(warm=today)
    with pytest.raises(TypeError, match="EquilibriumSettings, not FollowerSettings"):
        game.best_response(settings=FollowerSettings())


def ring(rate):
    """Everyone drives three quarters of a one-way ring."""
    corners = [[0, 0], [1, 0], [1, 1], [0, 1]]
    nodes = {f"{kind}{k}": corner for kind in "nox" for k, corner in enumerate(corners)}
    roads = {f"ring{k}": (f"n{k}", f"n{(k + 1) % 4}", 0.5, 2000) for k in range(4)}
    roads |= {f"in{k}": (f"o{k}", f"n{k}", 0.2, 2000) for k in range(4)}
    roads |= {f"out{k}": (f"n{k}", f"x{k}", 0.2, 2000) for k in range(4)}
    return city(nodes, roads, {(f"in{k}", f"out{(k + 3) % 4}"): rate for k in range(4)}, hours=0.5)


def test_gridlock_is_an_error_that_names_the_roads():
    assert Game(ring(500)).best_response(progress=None).gap < 1e-5
    for method in ("best_response", "evaluate", "simulate"):
        with pytest.raises(GridlockError, match=r"gridlock: at hour .* of 3,000 vehicles .* in\d"):
            getattr(Game(ring(1500)), method)()


def test_an_exit_that_opens_late_is_no_gridlock_and_one_that_trickles_is_reported():
    late = bottleneck(500, exits={"out": {"capacity": {"times": [0, 3], "rates": [0, 4000]}}})
    # From hour 3, 500 vehicles leave at 4,000 an hour. On average they set out at hour 0.5.
    assert Game(late).evaluate().travel_cost == pytest.approx(500 * (2.5 + 0.0625), rel=0.002)
    with pytest.raises(GridlockError, match="near gridlock: at hour 25"):
        Game(bottleneck(500, exits={"out": {"capacity": 10}})).evaluate()


def test_restrictions_that_cut_off_a_destination_are_refused():
    nodes = {"a": [0, 1], "b": [0, -1], "m": [2, 0], "d": [4, 0]}
    roads = {"in1": ("a", "m", 2, 2000), "in2": ("b", "m", 2, 2000), "out": ("m", "d", 2, 2000)}
    game = Game(city(nodes, roads, {("in1", "out"): 10, ("in2", "out"): 10}))
    with refused("restrictions: 'out' is unreachable: there is no route from 'in2'"):
        game.best_response({"out": {"in1": 1}})


def test_pollution_that_never_clears_is_refused_and_a_calm_is_warned_of(game):
    calm = {"wind": {"from_degrees": 0, "speed": 0}}
    with refused("air.wind", "never"):
        Game(game.scenario.replace(air=calm | {"decay": 0})).best_response()
    with pytest.warns(UserWarning, match="stays for 167 h"):
        still = Game(game.scenario.replace(air=calm))
        result = still.results({"free": still.evaluate()}, frames=0)
    # All that is emitted decays where it is, in a domain of 80 km², and the period is 1 h.
    assert result.pollution == pytest.approx(result.emitted.item() / 0.006 / 80, rel=1e-4)


@pytest.mark.parametrize("exposure", [{}, {"window": [0.2, 0.8]}])
def test_both_ways_to_the_pollution_agree_under_a_changing_wind(game, exposure):
    wind = {"times": [0, 1], "u": [9, -2], "v": [0, 6]}
    air = {"wind": wind, "initial_concentration": 1e-4, "exposure": exposure}
    other = game.with_scenario(game.scenario.replace(air=air))
    result = other.results({"free": other.evaluate()}, frames=5)
    assert result.forward_pollution.values == pytest.approx(result.pollution.values, rel=1e-9)


@pytest.mark.slow
def test_a_result_is_valid_and_comes_back_whole_with_its_routes(game, results, tmp_path):
    stackair.save_result(results, path := tmp_path / "result.nc")
    assert_follows_conventions(path)
    xr.testing.assert_identical(stored := stackair.open_result(path), results)
    for name, outcome in game.outcomes(stored).items():
        own = results.sel(strategy=name)
        assert outcome.travel_cost == pytest.approx(own.vehicle_hours.item(), rel=1e-6)
        assert outcome.gap == pytest.approx(own.gap.item(), abs=1e-6)
    assert game.outcomes(stored.sel(strategy="$policy$"))["$policy$"].restrictions == HALVES


def test_routes_too_large_to_store_are_missed_with_the_reason(game, today, monkeypatch):
    monkeypatch.setattr(stored_routes, "MAX_STORED", 10)
    with refused("route_share: is missing", "too large"):
        game.outcomes(game.results({"today": today}, frames=0))


def test_an_outcome_of_another_game_is_scored_with_a_warning(game, today):
    with pytest.warns(UserWarning, match="'today' has the costs of another game"):
        other = Game(game.scenario.with_demand(1.3)).results({"today": today}, frames=0)
    assert other.gap > 0.05


def test_tables_and_exports_give_times_by_pair(results, tmp_path):
    table = tables.travel_times(results)
    minutes = 60 * results.vehicle_hours.values / 3000
    assert table.loc["in", "out"].tolist() == pytest.approx([3000, 7.2, *minutes], rel=1e-5)
    summary = stackair.export(results, tmp_path)
    assert "against 7.2 on empty roads" in summary
    assert "no destinations" not in summary
    [row] = csv.DictReader((tmp_path / "travel_times.csv").read_text().splitlines())
    assert float(row["minutes_after"]) == pytest.approx(minutes[1], abs=1e-3)
    roads = json.loads((tmp_path / "roads.geojson").read_text())["features"]
    assert roads[0]["properties"]["vehicles_after"] == pytest.approx(3000, abs=0.1)
    assert "nan" not in (tmp_path / "shares.csv").read_text()


@pytest.mark.slow
def test_the_flow_map_shows_the_difference_from_the_first_strategy(results):
    before, after = results.road_vehicles.values
    first, second, *_ = plot.flows(results).axes
    assert sorted(first.collections[-1].get_array()) == pytest.approx(sorted(before))
    assert sorted(second.collections[-1].get_array()) == pytest.approx(sorted(after - before))
    for figure in (plot.flows(results), plot.shares(results), plot.snapshot(results, 1.2)):
        assert plot.picture(figure).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "closed",
    [
        {"entries": {"in1": {"capacity": 0}, "in2": {}}},
        {"exits": {"out1": {"capacity": 0}, "out2": {}}},
        {"exits": {"out1": {"capacity": {"times": [0, 0.5], "rates": [4000, 0]}}, "out2": {}}},
    ],
)
def test_a_closed_gate_is_no_gridlock_if_the_zone_has_another(closed):
    nodes = {"a": [0, 1], "b": [0, -1], "m": [2, 0], "x": [4, 1], "y": [4, -1]}
    roads = {"in1": ("a", "m", 1, 4000), "in2": ("b", "m", 2, 4000)}
    roads |= {"out1": ("m", "x", 1, 4000), "out2": ("m", "y", 2, 4000)}
    zones = {"west": {"entries": ["in1", "in2"]}, "east": {"exits": ["out1", "out2"]}}
    game = Game(city(nodes, roads, {("west", "east"): 1000}, zones=zones, **closed))
    assert 50 <= game.best_response(progress=None).travel_cost <= 60.01


def test_a_brief_pulse_at_the_end_is_no_gridlock(game):
    for begin in (0.98, 0.998):
        trips = [{"from": "in", "to": "out", "rate": 1000, "begin": begin, "end": begin + 0.002}]
        assert Game(game.scenario.replace(trips=trips)).evaluate().travel_cost == pytest.approx(
            0.24
        )


def test_a_lull_at_the_end_is_not_held_for_ever(game):
    wind = {"times": [0, 0.8, 0.9], "u": [10, 10, 0.2], "v": [0, 0, 0]}
    lull = Game(game.scenario.replace(air={"wind": wind})).evaluate()
    assert 1 < lull.pollution / game.evaluate().pollution < 2


def test_mean_flows_do_not_depend_on_how_long_another_strategy_takes(game, today):
    both = game.results({1: today, 2: game.evaluate()})
    flow = road_means(game.scenario, both).flow.sel(road="in")
    assert flow[0] == pytest.approx(3000, rel=0.02)
