"""SUMO keeps the roads' capacity, finds an equilibrium itself, and stops when we do."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import stackair
from processes import all_gone, family, is_tracker, wait_for
from stackair.sumo import iterations
from stackair.sumo.assignment import Replay
from stackair.sumo.settling import shortfall
from trips import bottleneck, city, crossing, market


def today(scenario):
    game = stackair.Game(scenario)
    return game.results({"today": game.best_response(progress=None)}, frames=0)


def replayed(scenario, **options):
    replay = stackair.crosscheck(today(scenario), progress=None, **options)
    return replay.isel(strategy=0).mean("iteration", keep_attrs=True)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "way"), [("micro", "on"), ("meso", "on"), ("meso", "left")])
def test_a_way_may_use_every_lane(engine, way):
    """One lane cannot carry 3,600 an hour. Microscopic drivers turn from one by choice."""
    nodes = {"o": [0, 0], "x": [1, 0], "left": [1, 1], "on": [2, 0], "right": [1, -1]}
    roads = {f"out-{k}": ("x", k, 1, 6000) for k in ("left", "on", "right")}
    trips = {("in", name): 100 for name in roads} | {("in", f"out-{way}"): 3600}
    scenario = city(nodes, {"in": ("o", "x", 1, 6000)} | roads, trips, hours=0.25)
    replay = replayed(scenario, engine=engine, iterations=1)
    assert 1 <= replay.sumo_vehicle_hours / replay.vehicle_hours < 1.4


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["micro", "meso"])
def test_most_take_a_route_that_is_a_twentieth_quicker(engine):
    """At the default step of Gawron's method, nearly half would stay on the other."""
    replay = replayed(market(200), engine=engine)
    assert "It settled." in replay.report and replay.sumo_road_vehicles.sel(road="away") < 0.2 * 200


@pytest.mark.slow
def test_a_queue_sends_the_excess_round_until_both_routes_cost_the_same():
    """The neck has one lane, of about 2,000 an hour. The detour of 1 km takes 72 s."""
    replay = replayed(bottleneck(3200, 2000, 1, hours=0.5), engine="meso")
    assert "It settled." in replay.report
    assert 500 < replay.sumo_road_vehicles.sel(road="long") < 850  # 560, at a gap of zero
    assert 1 < replay.sumo_vehicle_hours / replay.vehicle_hours < 1.3


@pytest.mark.slow
def test_drivers_move_to_another_entry_of_their_zone():
    nodes = {"p": [0, 0], "q": [0, 1], "a": [1, 0], "b": [1, 1], "x": [3, 0], "d": [4, 0]}
    roads = {"in-a": ("p", "a", 1, 8000), "in-b": ("q", "b", 1, 8000), "out": ("x", "d", 1, 8000)}
    roads |= {"neck": ("a", "x", 2, 2000), "wide": ("b", "x", 3, 8000)}
    zones = {"home": {"entries": ["in-a", "in-b"]}}
    scenario = city(nodes, roads, {("home", "out"): 3200}, hours=0.5, zones=zones)
    replay = replayed(scenario, engine="meso")
    assert 500 < replay.sumo_road_vehicles.sel(road="wide") < 850


@pytest.mark.slow
def test_green_goes_before_a_road_without_a_light():
    """Such as one inside a large junction. Its stream would leave the other hardly a gap."""
    nodes = {"w": [0, 0], "x": [1, 0], "e": [2, 0], "n": [1, 1], "s": [1, -1], "q": [0, 1]}
    roads = {"in-w": ("w", "x", 1, 4000), "out-e": ("x", "e", 1, 4000)}
    roads |= {"in-n": ("n", "x", 1, 2000), "out-s": ("x", "s", 1, 2000)}
    roads |= {"in-q": ("q", "x", 1.5, 2000)}
    trips = {("in-w", "out-e"): 1500, ("in-n", "out-s"): 600, ("in-q", "out-e"): 10}
    signals = {"X": {"phases": {"main": ["in-n"], "side": ["in-q"]}}}
    scenario = city(nodes, roads, trips, hours=0.25, signals=signals)
    replay = replayed(scenario, engine="micro", iterations=1)
    assert replay.sumo_teleports == 0 and replay.sumo_vehicle_hours / replay.vehicle_hours < 2


@pytest.mark.slow
def test_a_jam_in_the_detailed_engine_is_named_and_the_simpler_one_takes_over():
    """To SUMO, a wait of over five minutes at a red light is a jam."""
    phases = {"east": ["in-w"], "north": ["in-s"]}
    signal = {"phases": phases, "cycle": 600, "green": {"east": 0.8, "north": 0.2}}
    scenario = crossing(30, 30, signals={"X": signal})
    replay = replayed(scenario, iterations=1)
    said = "SUMO's detailed engine jammed in today's traffic at in-s, so its simpler one"
    assert "mesoscopic" in replay.report and said in replay.report and said in replay.opinion
    named = replayed(scenario, engine="micro", iterations=1).report
    assert "microscopic" in named and "broke down" in named


@pytest.mark.slow
@pytest.mark.parametrize(("restless", "engine"), [("before", "meso"), ("after", "micro")])
def test_only_todays_traffic_decides_the_engine(monkeypatch, restless, engine):
    def runs(sumo, scenario, policy, files, folder, meso, seed):
        gap = 0.2 if folder.name == restless and not meso else 0.01
        while True:
            yield Replay(np.ones(5), np.ones(5), 10, 0, 0, gap)

    monkeypatch.setattr(iterations, "runs", runs)
    game = stackair.Game(market(200))
    limited = {"speed_limits": [{"roads": ["market"], "limit": 30}]}
    both = {"today": game.best_response(progress=None)}
    both["policy"] = game.best_response(policy=limited, progress=None)
    replay = stackair.crosscheck(game.results(both, frames=0), iterations=12, progress=None)
    assert f"{engine}scopic" in replay.report
    assert ("in today's traffic (its gap is 20.0%" in replay.opinion) == (engine == "meso")
    assert ("No verdict" in replay.verdict) == (engine == "micro")


def series(flows, hours=100, gap=0.01):
    flows, hours = np.broadcast_arrays(flows, hours)
    pairs = zip(flows, hours, strict=True)
    return [Replay(np.array([k, 2000 - k]), np.zeros(2), h, 0, 0, gap) for k, h in pairs]


def test_settling_needs_a_small_gap_and_no_drift_but_allows_noise():
    steady, steps = np.full(10, 1000.0), np.arange(10)
    assert shortfall(series(steady)) == shortfall(series(np.r_[0, 500, steady])) == ""
    assert "needs 10 iterations" in shortfall(series(steady[1:]))
    assert "gap is 6.0%" in shortfall(series(steady, gap=0.06))
    assert "link flows still drift by 5.0%" in shortfall(series(steady + 10 * steps))
    assert "vehicle-hours still drift" in shortfall(series(steady, 100 - steps))
    noise = np.random.default_rng(0).normal(size=(200, 10))
    assert np.mean([not shortfall(series(steady, 100 + 10 * one)) for one in noise]) > 0.85
    walks = 1000 + 100 * noise.cumsum(axis=1)
    assert np.mean([not shortfall(series(one)) for one in walks]) > 0.5
    assert np.mean([not shortfall(series(one + 100 * (steps - 5))) for one in walks]) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_sumo_stops_when_we_are_stopped(tmp_path, how):
    stackair.save_result(today(bottleneck(6000, 2000, hours=3)), tmp_path / "result.nc")
    command = [sys.executable, "-m", "stackair", "crosscheck", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as ours:
        try:
            wait_for((tmp_path / "sumo.partial/before/times.xml").exists)
            theirs = [one for one in family(ours) if not is_tracker(one)]
            [simulator] = (one for one in theirs if one.name() == "sumo")
            simulator.suspend()  # so that it cannot just finish
            ours.send_signal(how)
            assert all_gone(theirs)
        finally:
            ours.kill()
