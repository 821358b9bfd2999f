"""The search of levers, on towns whose best policy is known."""

import json
import re
import subprocess
import sys
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

import stackair
from drivers import AROUND_MARKET, FLEET, OLD
from processes import all_gone, family, wait_for
from stackair import Game, PolicySettings, open_result, tables
from stackair.city.datasets.appraisal import gain_in
from stackair.city.policy import question
from stackair.city.policy.stackelberg import best_policy
from stackair.city.policy.variables import Variables
from stackair.cli import main
from stackair.scenario.policy_checks import check_policy
from stackair.scenario.schema_air import WindSeries, turned
from stackair.scenario.schema_policy import measures
from town import refused
from trips import BREATHED, REAL, bottleneck, crossing, grid_city, market, webster

BRIEF = PolicySettings(islands=2, population=4, migrations=1, wind_turns=[180], prices=[], front=[])
CHARGE = {"value_of_time": 15, "charges": {"Market": {"roads": ["market"], "max": 0.5}}}
CLOSURE = {"closures": {"Market": {"roads": ["market"]}}}
LIMIT = {"speed_limits": {"Market": {"roads": ["market"], "values": [20, 30, 40, 45]}}}
USELESS = {"closures": {"Bypass": {"roads": ["away"]}, "Only way": {"roads": ["out"]}}}


def best(scenario, settings=BRIEF, **more):
    game = Game(scenario)
    found = game.stackelberg(**{"workers": 1, "progress": None, "settings": settings} | more)
    return game, found


@pytest.mark.parametrize(
    ("levers", "words"),
    [
        # 28.8 s are worth 0.12, and are lost under 41.7 km/h. More would change nothing.
        (CHARGE, "Market: a charge of 0.15 for each road entered, at all hours"),
        (LIMIT, "Market: limit 50 → 40 km/h, at all hours"),
        (CLOSURE, "Market: closed to through traffic, at all hours"),
    ],
)
def test_each_lever_clears_the_market_by_the_least_that_will_do(levers, words):
    game, found = best(market(levers=USELESS | levers))
    results = game.appraise(found, settings=BRIEF, frames=0)
    assert tables.changes(results).change.tolist() == [words]
    assert results.road_vehicles.sel(road="market").values == pytest.approx([600, 0], abs=0.1)
    assert tables.cases(results)["vehicle-hours"].values == pytest.approx(0.05, rel=1e-3)
    assert tables.gain(results).reliable and tables.gain(results).low > 0.5
    assert results.pollution.values[1] == pytest.approx(found.pollution)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("spare", [True, False], ids=["small", "as if large"])
def test_against_all_policies_of_a_random_town(seed, spare, monkeypatch):
    """A large town has no trials to spare, so there the gradient must lead all the way."""
    rng = np.random.default_rng(seed)
    levers = {
        "value_of_time": 15,
        "charges": {
            "Market": {"roads": ["market"], "max": 0.3, "step": 0.1},
            "All": {"roads": ["in"], "max": 1.5, "step": 0.5},
            "Zone": {"area": AROUND_MARKET, "classes": OLD, "max": 1, "step": 0.25},
        },
        "renewals": {"Old": {"classes": OLD, "cost": rng.uniform(0.1, 0.5)}},
    }
    homes = [[3.5, -0.02, 50], [3.0, -0.53, rng.uniform(0, 50)]]
    drivers = {"spread": rng.uniform(10, 30), "elasticity": -1, "renewal": {"median_cost": 1}}
    given = {"fleet": FLEET, "drivers": drivers, "levers": levers}
    given |= {"leader": {"max_travel_rise": (cap := rng.uniform(0.01, 0.08))}}
    scenario = market(1500, air=BREATHED | {"exposure": {"population": homes}}, **given)
    if not spare:
        monkeypatch.setattr(question, "SPARE_WORK", 0)
    game, found = best(scenario, BRIEF.replace(caution=0, worth=0))
    variables = Variables(scenario)
    every = (variables.policy(np.array(x)) for x in product(*(k.legal for k in variables.each)))
    outcomes = {
        str(k): game.best_response(policy=one, progress=None) for k, one in enumerate(every)
    }
    results = game.results(outcomes | {"found": found}, frames=0)
    gains = (1 - results.pollution / results.pollution[0]).where(
        results.social_hours <= cap * results.today_hours
    )
    assert gains.sel(strategy="found") >= (0.9999 if spare else 0.9) * gains.max() > 0


def test_green_goes_to_the_street_with_homes_as_far_as_the_cap_allows():
    def hours(share):
        return 2 * 4 / 50 + webster(400, share) + webster(400, 1 - share)

    allowed = [share for share in (0.55, 0.6, 0.65, 0.7) if hours(share) <= 1.003 * hours(0.5)]
    assert 0.55 < max(allowed) < 0.7
    scenario = crossing(levers={"green": {"X": {}}}, leader={"max_travel_rise": 0.003})
    game, found = best(scenario)
    assert [one.shares["east"] for one in found.policy.green] == [max(allowed)]
    [words] = tables.changes(game.results({"it": found}, frames=0)).change
    assert words.startswith(f"Signal X. in-w: 50% → {max(allowed):.0%} green; in-s: 50% →")


def test_a_lever_acts_only_at_the_time_of_day_that_counts():
    air = BREATHED | {"exposure": BREATHED["exposure"] | {"window": [7, 7.4]}}
    _, found = best(market(levers=CLOSURE | {"periods": [[7, 7.5], [7.5, 8]]}, air=air))
    assert [one.hours for one in found.policy.closures] == [(7, 7.5)]


def test_of_levers_that_do_the_same_only_one_is_kept():
    _, found = best(market(levers=CHARGE | LIMIT | CLOSURE))
    assert (
        sum(map(len, (found.policy.charges, found.policy.speed_limits, found.policy.closures))) == 1
    )


@pytest.mark.parametrize(
    "scenario",
    [
        market(levers=USELESS),
        market(levers=CLOSURE | CHARGE, leader={"max_travel_rise": 0.04}),
    ],
    ids=["useless levers", "too slow"],
)
def test_where_no_gain_exists_none_is_claimed(scenario, tmp_path):
    game, found = best(scenario)
    assert not found.policy
    summary = stackair.export(game.appraise(found, settings=BRIEF, frames=2), tmp_path)
    assert "No reliable gain was found, so nothing is changed." in summary


def test_a_charge_that_everyone_pays_loosens_no_equilibrium_and_gains_nothing():
    levers = {"value_of_time": 15, "charges": {"All": {"roads": ["in"], "max": 20}}}
    game, found = best(bottleneck(levers=levers, step=0.004, **REAL))
    assert not found.policy
    results = game.appraise({"charges": [{"roads": ["in"], "amount": 5}]}, settings=BRIEF, frames=0)
    assert np.abs(tables.cases(results).exposure).max() < 0.02
    assert not tables.gain(results).reliable


def test_delaying_drivers_past_a_window_is_no_gain():
    air = BREATHED | {"exposure": BREATHED["exposure"] | {"window": [7, 8]}}
    levers = {"speed_limits": {"Before": {"roads": ["in"], "values": [45]}}}
    game, found = best(market(air=air, levers=levers), BRIEF.replace(caution=0))
    results = game.appraise(found, settings=BRIEF, frames=0)
    assert tables.gain(results).gain > 0.005 and not tables.gain(results).reliable
    assert tables.cases(results).exposure["without the window"] > -1e-4
    assert not best(game.scenario)[1].policy


def test_green_moves_between_two_phases_while_a_third_is_at_its_least():
    phases = {"east": ["in-w"], "north": ["in-s"], "turn": ["in-s"]}
    signal = {"phases": phases, "green": {"east": 0.45, "north": 0.45, "turn": 0.1}}
    game, found = best(crossing(100, 100, signals={"X": signal}, levers={"green": {"X": {}}}))
    assert found.policy.green[0].shares == {"east": 0.75, "north": 0.15, "turn": 0.1}
    [words] = tables.changes(game.results({"it": found}, frames=0)).change
    assert "in-s in phase north: 45% → 15%" in words and "turn" not in words


def test_levers_with_clean_queues_are_warned_of():
    with pytest.warns(UserWarning, match="a queue at an entry emits nothing"):
        market(fleet={}, levers=CLOSURE)


def test_a_gain_that_needs_one_wind_is_not_reliable_and_caution_forgoes_it():
    """A home between the two routes is spared in a north wind, and hit in a south wind."""
    scenario = market(air=BREATHED | {"exposure": {"population": [[3.5, -0.5, 1]]}}, levers=CLOSURE)
    game, found = best(scenario, BRIEF.replace(caution=0))
    gain = tables.gain(game.appraise(found, settings=BRIEF, frames=0))
    assert gain.gain > 0.5 and gain.low < -0.5 and not gain.reliable
    assert not best(scenario)[1].policy


def test_a_case_in_which_only_the_policy_jams_spoils_the_gain():
    results = Game(market()).appraise(
        {"closures": [{"roads": ["market"]}]}, settings=BRIEF, frames=0
    )
    assert gain_in(results).reliable
    results.case_pollution[1, 3] = np.nan
    assert not gain_in(results).reliable
    results.case_pollution[0, 3] = np.nan
    assert gain_in(results).reliable


def test_the_yardstick_diverts_once_the_damage_outweighs_the_detour():
    """At a price p the market, with nearly all damage, costs p trips. The detour costs 0.05."""
    results = Game(market()).appraise(None, settings=BRIEF.replace(prices=[0.04, 0.07]), frames=0)
    front = tables.yardstick(results)
    assert front["vehicle-hours"].values == pytest.approx([0, 0.05], abs=1e-4)
    assert front.exposure[0.07] < -0.9


def test_the_adjoint_picks_the_levers_where_people_live():
    closures = {name: {"roads": [name]} for name in ("in", "away", "out", "market", "back")}
    _, found = best(market(levers={"closures": closures}), BRIEF.replace(candidates=1))
    assert found.effort["levers"] == ["closures.market"]


def test_a_wind_turns_clockwise():
    west = WindSeries(times=[0], u=[5], v=[0])
    assert np.ravel([turned(west, 90).u, turned(west, 90).v]) == pytest.approx([0, -5])


def test_every_point_is_a_policy_that_keeps_its_bounds():
    scenario = grid_city(3, 2, 10).replace(fleet=REAL["fleet"])
    into = [name for name in scenario.roads if name.endswith(">1,1")]
    signal = {"phases": {road: [road] for road in into}, "min_green": 10}
    scenario = scenario.replace(signals={"X": signal}, levers={"green": {"X": {"max_shift": 0.2}}})
    variables = Variables(scenario)
    for k, x in enumerate(
        np.random.default_rng(0).uniform(variables.low, variables.high, (200, 3))
    ):
        check_policy(scenario, policy := variables.policy(variables.allowed(x, legal=k % 2)))
        assert all(abs(v - 0.25) < 0.2001 for g in policy.green for v in g.shares.values())


def test_what_belongs_to_the_other_search_is_refused():
    with refused("bounds: concerns restrictions"):
        Game(market(levers=CLOSURE)).stackelberg((0, 1))


@pytest.fixture(scope="module")
def grid():
    scenario = grid_city(4, 6, 2500).replace(fleet=REAL["fleet"])
    return stackair.propose_levers(
        scenario.replace(
            air=scenario.air.replace(exposure={"region": [[0, 0], [0.6, 0], [0.6, 0.6], [0, 0.6]]})
        )
    )


LONGER = BRIEF.replace(gap=0.01, candidates=8, migrations=4, refinement=1, caution=0, front=[0.5])


@pytest.fixture(scope="module")
def undisturbed(grid):
    return best(grid, LONGER)[1]


@pytest.mark.slow
def test_kill_and_resume_on_other_workers(grid, undisturbed, tmp_path, monkeypatch, capsys):
    (tmp_path / "city.yaml").write_text(json.dumps(grid.plain()))
    (tmp_path / "search.yaml").write_text(json.dumps(LONGER.plain()))
    command = [sys.executable, "-m", "stackair", "solve", "city.yaml", "-o", "out"]
    command += ["--settings", "search.yaml", "--workers", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: len(list(tmp_path.glob("out/checkpoints/search-*"))) == 1)
        started = family(process)
        process.kill()
    assert all_gone(started)
    assert not (tmp_path / "out/result.nc").exists()
    monkeypatch.chdir(tmp_path)
    assert main([*command[3:-1], "1"]) == 0
    assert capsys.readouterr().err.count("resuming") == 1
    result = open_result("out/result.nc")
    assert undisturbed.policy and stackair.load_policy("out/policy.yaml") == undisturbed.policy
    np.testing.assert_array_equal(result.trial_value, undisturbed.effort["trials"]["value"])
    assert not (tmp_path / "out/checkpoints").exists()


@pytest.mark.slow
def test_a_search_goes_on_after_any_round(grid, undisturbed, tmp_path):
    def stop(line):
        if line.startswith("round"):
            raise KeyboardInterrupt

    found, runs = None, 0
    while not found:
        runs += 1
        with suppress(KeyboardInterrupt):
            found = best(grid, LONGER, checkpoints=tmp_path, progress=stop)[1]
    assert runs > 4 and found == undisturbed and not any(tmp_path.iterdir())
    assert found.effort["front"]["policy"] == undisturbed.effort["front"]["policy"]


def test_an_appraisal_goes_on_where_it_stopped(grid, undisturbed, tmp_path):
    def stop(line):
        raise KeyboardInterrupt

    said, options = [], {"settings": LONGER.replace(prices=[1]), "frames": 0}
    whole = Game(grid).appraise(undisturbed, workers=1, **options)
    with pytest.raises(KeyboardInterrupt):
        Game(grid).appraise(undisturbed, checkpoints=tmp_path, progress=stop, **options)
    options |= {"checkpoints": tmp_path, "progress": said.append, "workers": 2}
    assert Game(grid).appraise(undisturbed, **options).identical(whole)
    assert said[0] == "resuming from a checkpoint after 1 rounds" and len(said) == 2
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_the_list_is_short_and_what_that_loses_is_said(grid, undisturbed, tmp_path):
    game, found = best(grid, short := LONGER.replace(max_levers=1))
    assert len([*measures(found.policy)]) == 1 < len([*measures(undisturbed.policy)])
    results = game.appraise(found, settings=short, frames=2)
    gains = -tables.front(results).exposure
    assert gains["Unrounded"] > gains["The policy"] > 0
    lost = 1 - gains["The policy"] / gains["Unrounded"]
    assert f"legal values loses {lost:.0%} of that gain" in stackair.export(results, tmp_path)


def test_a_list_that_stays_too_long_is_warned_of(monkeypatch):
    two = {"closures": [{"roads": ["market"]}], "charges": [{"roads": ["in"], "amount": 0.1}]}
    monkeypatch.setattr(
        "stackair.city.game.best_policy", lambda *given: best_policy(*given) | {"policy": two}
    )
    with pytest.warns(UserWarning, match="has 2 measures.*max_levers is 1"):
        best(market(levers=CHARGE), BRIEF.replace(max_levers=1))


def test_a_finished_search_is_kept_for_the_same_levers_alone(tmp_path):
    said, options = [], {"workers": 1, "settings": BRIEF}
    game = Game(market(levers=CLOSURE), cache=tmp_path)
    first = game.stackelberg(progress=None, **options)
    assert game.stackelberg(progress=said.append, **options) == first
    assert said == ["reusing a finished search from the cache"]
    assert game.with_scenario(market(levers=LIMIT)).stackelberg(**options).policy.speed_limits


def test_people_outside_the_region_count_among_the_worse_off(tmp_path):
    homes = [[3.5, -0.02, 30], [3.5, -1.02, 10]]
    exposure = {"population": homes, "region": [[3, -0.5], [4, -0.5], [4, 0.5], [3, 0.5]]}
    game = Game(market(air=BREATHED | {"exposure": exposure}))
    results = game.appraise({"closures": [{"roads": ["market"]}]}, settings=BRIEF, frames=2)
    assert "25% of the people breathe over 1% more" in stackair.export(results, tmp_path)


def test_the_summary_tells_of_vehicles_held_at_the_edge(tmp_path):
    """At 10 km/h the entry takes 2 × 120 × 10 × 25 / 35 vehicles an hour, and the rest wait."""
    game = Game(market(1900))
    slow = game.best_response(policy={"speed_limits": [{"roads": ["in"], "limit": 10}]})
    summary = stackair.export(
        game.results({"today": game.best_response(), "slow": slow}, frames=2), tmp_path
    )
    [hours] = re.findall(r"queue for ([\d.]+) more vehicle-hours at the entries", summary)
    capacity = 2 * 120 * 10 * 25 / 35
    assert float(hours) == pytest.approx((1900 - capacity) * 1900 / capacity / 2, rel=0.02)
