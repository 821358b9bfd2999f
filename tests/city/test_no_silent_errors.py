"""Values that are easily wrong without any sign of it, each against the right one."""

import json
import warnings

import numpy as np
import pytest

import stackair
from stackair import EquilibriumSettings, Game, PolicySettings, Scenario, tables
from stackair.city.assignment import equilibrium
from stackair.scenario import classes
from stackair.scenario.schema_fleet import shipped_curves
from town import refused, town
from trips import BREATHED, REAL, bottleneck, grid_city, market

BRIEF = PolicySettings(islands=2, population=4, migrations=1, wind_turns=[180], prices=[], front=[])
SLOW = {"speed_limits": [{"roads": ["in", "out"], "limit": 25}]}
CLOSED = {"closures": [{"roads": ["market"]}]}
LEVERS = {"closures": {"Market": {"roads": ["market"]}}}
BYPASS_ONLY = {"out": {"market": 0, "back": 1}}
BY_MARKET, BY_BYPASS = 600 * 8 / 50, 600 * 8.4 / 50  # vehicle-hours


@pytest.fixture(scope="module")
def game():
    return Game(market())


@pytest.fixture
def solves(monkeypatch):
    """The policy of each equilibrium that is solved."""
    made, solve = [], equilibrium.solve
    monkeypatch.setattr(
        equilibrium, "solve", lambda net, *more: made.append(net.policy) or solve(net, *more)
    )
    return made


def test_an_outcome_brings_its_policy_and_its_restrictions(game):
    slow = game.best_response(BYPASS_ONLY, policy=SLOW, progress=None)
    again = game.evaluate(slow)
    assert again.travel_cost == pytest.approx(600 * (6 / 25 + 2.4 / 50), rel=1e-4)
    assert (again.policy, again.restrictions) == (slow.policy, BYPASS_ONLY)
    assert game.evaluate(slow, policy={}).travel_cost == pytest.approx(BY_BYPASS, rel=1e-4)
    assert game.evaluate(slow, {}).restrictions == {}
    day = game.simulate(slow)
    hours = (day.density @ day.cell_length).sum() * game.scenario.time.step
    assert hours == pytest.approx(again.travel_cost, rel=1e-4)


def test_so_it_does_in_the_papers_model(game):
    paper = Game(Scenario.parse(town()))
    given = paper.evaluate({"M": {"C": 1}}, {"M": {"A": 0.1, "B": 0.9}})
    assert paper.evaluate(given) == given
    assert paper.gradient(given).equals(paper.gradient(given.preferences, given.restrictions))
    with refused("policy: needs a scenario with trips"):
        paper.results({"slow": game.evaluate(policy=SLOW)})


def test_an_outcomes_restrictions_are_appraised(game, tmp_path):
    results = game.appraise(game.best_response(BYPASS_ONLY), settings=BRIEF, frames=2)
    assert results.vehicle_hours.values == pytest.approx([BY_MARKET, BY_BYPASS], rel=1e-4)
    assert tables.gain(results).reliable and tables.gain(results).low > 0.5
    assert "back free → 100%" in stackair.export(results, tmp_path)
    assert "also changes restrictions" in (tmp_path / "policy.yaml").read_text()


def test_there_is_one_today(game):
    there = game.with_scenario(market(leader={"current": BYPASS_ONLY}))
    today = there.best_response(progress=None)
    found = [
        today.travel_cost,
        there.evaluate().travel_cost,
        there.assignment(frames=0).vehicle_hours.item(),
        *there.appraise(None, settings=BRIEF, frames=0).vehicle_hours.values,
    ]
    assert found == pytest.approx([BY_BYPASS] * 5, rel=1e-4)
    assert there.appraise(today, settings=BRIEF, frames=0).sizes["case"] == 1
    lifted = there.appraise(there.best_response({}), settings=BRIEF, frames=0)
    assert lifted.vehicle_hours.values == pytest.approx([BY_BYPASS, BY_MARKET], rel=1e-4)
    assert "back 100% → free" in tables.changes(lifted).change.item()


def test_there_is_one_today_in_the_papers_model():
    current = {"M": {"A": 0.9, "B": 0.1}}
    paper = Game(Scenario.parse(town(leader={"current": current}, time__horizon=0.2)))
    assert paper.evaluate().restrictions == paper.best_response().restrictions == current
    assert paper.evaluate(None, {}).restrictions == {"M": {"A": 0.5, "B": 0.5}}


@pytest.mark.parametrize("policy", [{"speed_limits": [{"roads": ["in"], "limit": 45}]}, None])
def test_no_verdict_rests_on_an_unsettled_case(policy, tmp_path):
    game, settings = Game(bottleneck(step=0.004, **REAL)), BRIEF.replace(iterations=1, prices=[1])
    with pytest.warns(UserWarning, match="short of an equilibrium"):
        results = game.appraise(policy, settings=settings, frames=2)
    assert results.gap.min() > 0.5 and not tables.gain(results).reliable
    assert tables.verdict(results).startswith("No verdict: the drivers did not settle")
    summary = stackair.export(results, tmp_path)
    assert "(unsettled)" in summary and "so it is reliable" not in summary


def test_one_unsettled_case_is_enough(game):
    results = game.appraise(CLOSED, settings=BRIEF, frames=0)
    results.case_gap.loc["Policy", "at the search's gap"] = 0.003
    assert tables.gain(results).reliable
    results.case_gap.loc["No intervention", "demand × 1.1"] = 0.003
    for stored in (results, results.drop_vars("case_gap_sought")):
        assert not tables.gain(stored).reliable
        assert "“demand × 1.1” the gap is 0.30%, and 0.1% was sought" in tables.verdict(stored)


@pytest.mark.parametrize("hours", [None, [0, 20]])
def test_a_charge_on_all_exits_changes_neither_the_equilibrium_nor_the_way_there(hours):
    scenario = grid_city(5, 8, 6000).replace(levers={"value_of_time": 15})
    game, tight = Game(scenario), {"settings": EquilibriumSettings(gap=1e-3), "progress": None}
    charge = {"roads": list(scenario.exits), "amount": 10, "hours": hours}
    free, charged = (game.best_response(policy=p, **tight) for p in (None, {"charges": [charge]}))
    assert charged.gap <= 1e-3 and free.effort["iterations"] > 5
    assert charged.effort["iterations"] <= 1.3 * free.effort["iterations"]
    assert charged.travel_cost == pytest.approx(free.travel_cost, rel=1e-3)


def test_the_cost_to_go_at_the_end_follows_the_rules_in_force():
    policy = CLOSED | SLOW | {"charges": [{"roads": ["in", "away", "out"], "amount": 3}]}
    net, run = Game(market(levers={"value_of_time": 15}))._model.driven(None, None, policy)
    to_go = net.free_to_go(run.beta, net.regimes[-1])[net.first_cells, 0] * 0.004
    # From the start of each road, whose own charge is paid. Each is worth 0.2 h.
    out, bypass = 3 / 25, 2.4 / 50
    wanted = [3 / 25 + bypass + out + 0.4, 2 / 50 + out + 0.2, bypass + out + 0.2]
    assert to_go == pytest.approx([*wanted, bypass / 2 + out + 0.2, out], rel=1e-6)


@pytest.mark.parametrize("frames", [1, 2, 240])
def test_mean_flows_and_densities_do_not_depend_on_the_frames(game, frames, tmp_path):
    stackair.export(game.results({"today": game.evaluate()}, frames=frames), tmp_path)
    street = json.loads((tmp_path / "roads.geojson").read_bytes())["features"][1]["properties"]
    assert (street["flow_before"], street["density_before"]) == pytest.approx((600, 12), rel=1e-4)


def test_nor_do_they_in_the_papers_model():
    paper = Game(Scenario.parse(town(time__horizon=0.2)))
    every_step = paper.simulate()[["flow", "density"]].mean("time").groupby("cell_road").mean()
    results = paper.results({"today": paper.evaluate()}, frames=0).sortby("road")
    for key, wanted in every_step.items():
        assert results[f"road_{key}"].values[0] == pytest.approx(wanted.values)


def test_the_queues_part_is_what_clean_queues_would_take_away():
    def results(rate):
        entries = {"A": {"inflow": 3000, "queue_emission": rate}}
        paper = Game(Scenario.parse(town(entries=entries | {"B": {"inflow": 0}}, air__mixing={})))
        return paper.results({"today": paper.evaluate()}, frames=0).isel(strategy=0)

    clean, idling = results(0), results(3e-5)
    for key in ("emitted", "pollution"):
        assert idling[f"queue_{key}"] > 0.1 * idling[key]
        assert idling[key] - idling[f"queue_{key}"] == pytest.approx(clean[key].item())


@pytest.mark.parametrize(
    ("hours", "words"),
    [(None, "at all hours"), ([7, 8], "07:00–08:00"), ([7.004, 7.5], "07:00:14–07:30")],
)
def test_a_measure_is_printed_with_the_hours_that_it_has(game, hours, words):
    outcome = game.evaluate(policy={"closures": [{"roads": ["market"], "hours": hours}]})
    assert tables.changes(game.results({"it": outcome}, frames=0)).change.item().endswith(words)


def test_an_edit_of_the_shipped_curves_is_searched_anew(tmp_path, monkeypatch):
    def reused():
        said, game = [], Game(market(levers=LEVERS), cache=tmp_path)
        game.stackelberg(workers=1, settings=BRIEF, progress=said.append)
        return said == ["reusing a finished search from the cache"]

    assert [reused(), reused()] == [False, True]
    edited = {name: curve.replace(idle=99) for name, curve in shipped_curves().items()}
    monkeypatch.setattr(classes, "shipped_curves", lambda: edited)
    assert not reused()


def test_an_appraisal_solves_nothing_that_its_search_has_reported(solves):
    game, settings = Game(market(levers=LEVERS)), BRIEF.replace(demands=[])
    best = game.stackelberg(workers=1, settings=settings, progress=None)
    solves.clear()
    game.appraise(best, settings=settings, frames=0)
    assert solves == [stackair.Policy(), best.policy]  # only at the looser gap


def test_kept_equilibria_serve_any_air_but_no_other_traffic(tmp_path, solves):
    def appraised(scenario, policy=CLOSED):
        solves.clear()
        return Game(scenario, cache=tmp_path).appraise(policy, settings=BRIEF, frames=0)

    windy = market(air=BREATHED | {"wind": {"from_degrees": 90, "speed": 5}})
    wanted = Game(windy).appraise(CLOSED, settings=BRIEF, frames=0)
    appraised(market())
    assert appraised(windy).identical(wanted) and not solves
    for other in (market(700), market(leader={"current": BYPASS_ONLY})):
        appraised(other, SLOW)
        assert len(solves) >= 8
    charge = {"charges": [{"roads": ["market"], "amount": 1}]}
    hours = [
        appraised(market(levers={"value_of_time": value}), charge).vehicle_hours[1]
        for value in (15, 1500)
    ]
    assert np.array(hours) == pytest.approx([BY_BYPASS, BY_MARKET], rel=1e-4)


def test_a_damaged_equilibrium_is_reported_and_solved_again(tmp_path):
    first = Game(market(), cache=tmp_path).assignment(frames=0)
    [path] = tmp_path.rglob("*.npz")
    path.write_bytes(path.read_bytes()[:200])
    with pytest.warns(UserWarning, match="is damaged"):
        assert Game(market(), cache=tmp_path).assignment(frames=0).identical(first)


def test_an_assignment_needs_no_air_and_is_todays_equilibrium(game):
    calm = Game(market(air={"wind": {"from_degrees": 0, "speed": 0}, "decay": 0}))
    today = calm.assignment(frames=3, progress=None)
    assert "pollution" not in today and "emitted" not in today
    assert game.outcomes(today) == {"No intervention": game.best_response(progress=None)}


def test_preferences_that_lose_their_policy_say_so(game):
    slow = game.best_response(policy=SLOW, progress=None)
    for method in (game.evaluate, game.simulate):
        with pytest.warns(UserWarning, match="respond to a policy, which is not applied"):
            method(slow.preferences)
    with warnings.catch_warnings(action="error"):
        assert game.evaluate(slow.preferences, policy={}).travel_cost == pytest.approx(BY_MARKET)


def test_a_search_whose_trials_do_not_settle_gives_no_verdict():
    levers = {"speed_limits": {"Market": {"roads": ["market"], "values": [40]}}}
    game, settings = Game(market(2500, levers=levers)), BRIEF.replace(iterations=1, demands=[])
    with pytest.warns(UserWarning, match="did not settle in .* of the trials"):
        best = game.stackelberg(workers=1, settings=settings, progress=None)
    verdict = tables.verdict(game.appraise(best, settings=settings, frames=0))
    assert verdict.startswith("No verdict: the search changes nothing")


def test_iterations_that_run_out_are_no_gridlock():
    game = Game(bottleneck(3000, 300, step=0.004, **REAL))
    settings = BRIEF.replace(iterations=1, demands=[3])
    with pytest.warns(UserWarning, match="short of an equilibrium"):
        results = game.appraise(SLOW, settings=settings, frames=0)
    assert "“demand × 3” trips do not end" in tables.verdict(results)


def test_the_margin_for_noise_comes_from_another_gap_than_the_final_one(game):
    results = game.appraise(CLOSED, settings=BRIEF.replace(gap=0.01, final_gap=0.01), frames=0)
    assert results.case_gap_sought.sel(case="at a looser gap") == 0.02
