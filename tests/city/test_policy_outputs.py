"""A policy of one's own through `solve`: the summary, and SUMO's replay."""

import json
import shutil

import pandas as pd
import pytest

import stackair
from conventions import assert_follows_conventions
from stackair import open_result
from stackair.cli import main
from stackair.scenario.schema_fleet import shipped_curves
from stackair.sumo import programs, vehicles
from town import write
from trips import crossing, market, webster

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("policy outputs")]
ODD = '</script><img src=x onerror="window.broken=1"> $$a^2$$ @road {{ 7 * 7 }} &amp; <!--<script>'


def solve(folder, scenario, policy):
    (folder / "city.yaml").write_text(json.dumps(scenario.plain()))
    (folder / "mine.yaml").write_text(json.dumps(policy))
    (folder / "few.yaml").write_text("{wind_turns: [180], prices: [1]}")
    flags = [
        "-o",
        folder / "out",
        "--policy",
        folder / "mine.yaml",
        "--settings",
        folder / "few.yaml",
    ]
    assert main(["solve", *map(str, [folder / "city.yaml", *flags])]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    scenario = market(300, levers={"value_of_time": 15, "currency": "<b>$"}, name=ODD)
    roads = scenario.roads | {"market": scenario.roads["market"].replace(name=ODD)}
    policy = {"charges": [{"roads": [ODD], "amount": 2, "hours": [7, 7.5]}]}
    return solve(tmp_path_factory.mktemp("own"), scenario.replace(roads=roads), policy)


def test_the_summary_says_what_changes_who_pays_and_how_sure_it_is(out):
    summary = (out / "summary.txt").read_text()
    for part in (
        "so it is reliable",
        f"1. {ODD}: a charge of 2.00 <b>$ for each road entered, 07:00–07:30",
        "Total emissions change by +2.",
        "100% of the trips are between zones whose time rises by over 1%",
        "0% of the people breathe over 1% more of traffic's NOx, and 50% over 1% less",
        "demand × 1.1",
        "wind turned by 180°",
        "price 1",
    ):
        assert part in summary
    assert stackair.load_policy(out / "policy.yaml") == stackair.load_policy(out / "../mine.yaml")
    assert {"policy.png", "yardstick.png"} <= {path.name for path in out.iterdir()}


def replayed(folder, *flags):
    assert main(["crosscheck", str(folder), *flags]) == 0
    flows = pd.read_csv(folder / "sumo/flows.csv", index_col="road")
    return flows, (folder / "sumo/report.txt").read_text()


@pytest.mark.parametrize("engine", ["micro", "meso"])
def test_sumo_sends_drivers_round_the_charge_for_its_hours(out, engine):
    flows, report = replayed(out, "--engine", engine)
    assert flows.vehicles_before_sumo["in"] == flows.vehicles_after_sumo["out"] == 300
    assert flows.vehicles_before_sumo["market"] > 250
    assert flows.vehicles_after_sumo["market"] == pytest.approx(
        flows.vehicles_after_stackair["market"], abs=25
    )
    assert 0.5 < flows.nox_kg_before_sumo.sum() / flows.nox_kg_before_stackair.sum() < 2
    assert "SUMO agrees that exposure falls." in report and "It settled." in report
    assert "SUMO agrees that exposure falls. It finds −" in (out / "map.html").read_text()


def test_a_disagreement_is_reported_as_it_is(out, tmp_path):
    results = open_result(out / "result.nc")
    results["road_emitted"] = results.road_emitted.copy(data=results.road_emitted.values[::-1])
    stackair.save_result(results, tmp_path / "result.nc")
    assert "SUMO disagrees: in its runs, exposure falls." in replayed(tmp_path)[1]


def sumo_hours(folder, tag):
    [trips] = (
        dict(e.attrib)
        for e in programs.read(folder / f"sumo/{tag}/statistics.xml", "vehicleTripStatistics")
    )
    return float(trips["duration"]) / 3600


def test_sumo_gets_the_limits_and_the_timings_for_their_hours(tmp_path):
    policy = {
        "green": [{"signal": "X", "shares": {"east": 0.2, "north": 0.8}, "hours": [0.25, 9]}],
        "speed_limits": [{"roads": ["out-e"], "limit": 40, "hours": [0, 0.5]}],
    }
    out = solve(tmp_path, crossing(150, 1), policy)
    replayed(out, "--iterations", "1")
    expected = 0.8 * (webster(150, 0.2) - webster(150, 0.5)) + 0.42 * (2 / 40 - 2 / 50)
    # SUMO's drivers also lose time in braking and starting.
    assert 1 < (sumo_hours(out, "after") - sumo_hours(out, "before")) / expected < 1.5


def test_sumo_keeps_through_traffic_off_a_closed_road(tmp_path):
    out = solve(tmp_path, market(100), {"closures": [{"roads": ["market", "out"]}]})
    after = replayed(out, "--iterations", "2")[0].vehicles_after_sumo
    assert (after["market"], after["out"]) == (0, 100)


def test_sumo_knows_the_class_of_every_shipped_curve(tmp_path):
    fleet = dict.fromkeys(shipped_curves(), 1 / len(shipped_curves()))
    game = stackair.Game(scenario := market(100, fleet=fleet))
    assert len({vehicles.emission_class(scenario, name) for name in fleet}) == 37
    stackair.save_result(
        game.results({"today": game.best_response()}, frames=0), tmp_path / "result.nc"
    )
    assert replayed(tmp_path, "--iterations", "1")[0].nox_kg_before_sumo["in"] > 0


def test_what_cannot_be_replayed_says_why_and_an_earlier_replay_stays(
    out, tmp_path, capsys, monkeypatch
):
    def refusal(*flags, status=2):
        assert main(["crosscheck", str(tmp_path), *flags]) == status
        return capsys.readouterr().err

    assert "result.nc: is missing" in refusal()
    game = stackair.Game(stackair.load_scenario(write(tmp_path)))
    stackair.save_result(game.results({"today": game.evaluate()}, frames=0), tmp_path / "result.nc")
    assert "has no trips" in refusal()
    shutil.copy(out / "result.nc", tmp_path)
    (earlier := tmp_path / "sumo/report.txt").parent.mkdir()
    earlier.write_text("kept")
    assert "sumo: holds files that crosscheck did not write" in refusal()
    earlier.with_name("flows.csv").touch()
    assert "SUMO finished no run" in refusal("--minutes", "1e-6", status=1)
    monkeypatch.setattr(programs, "find_spec", lambda _: None)
    assert "its `sumo` extra" in refusal()
    assert earlier.read_text() == "kept"


def test_a_new_solve_leaves_nothing_that_passes_for_its_own_and_spares_the_users(
    out, tmp_path, capsys
):
    folder = shutil.copytree(out, tmp_path / "out")
    (folder / "sumo").mkdir(exist_ok=True)
    (folder / "sumo/report.txt").write_text("SUMO agrees")
    command = ["solve", str(out / "../city.yaml"), "-o", str(folder)]
    assert main(command) == 0
    assert not {"policy.yaml", "policy.png", "yardstick.png"} & {p.name for p in folder.iterdir()}
    assert (folder / "sumo/report.txt").read_text().startswith("This replays an earlier solve")
    (folder / "policy.yaml").write_text("closures: []")
    assert main([*command, "--policy", str(out / "../mine.yaml")]) == 2
    assert "policy.yaml: would be replaced" in capsys.readouterr().err


def test_sumo_replays_a_dataset_from_python(out, tmp_path):
    results = open_result(out / "result.nc")
    replay = stackair.crosscheck(results, engine="meso", progress=None)
    assert replay.verdict == "SUMO agrees that exposure falls." and replay.verdict in replay.report
    assert replay.sumo_road_vehicles.sel(road="in").values.tolist() == [[300] * 10] * 2
    assert len(stackair.plot.crosscheck(replay).axes) == 2
    stackair.save_result(replay, tmp_path / "replay.nc")
    assert_follows_conventions(tmp_path / "replay.nc")
    early = stackair.crosscheck(results, iterations=3, engine="meso", progress=None)
    assert early.verdict.startswith("No verdict: SUMO's route choice did not settle")
    results["gap"] = results.gap + 0.05
    replay = stackair.crosscheck(results, iterations=1, engine="meso", progress=None)
    assert replay.verdict.startswith("No verdict: our own drivers did not settle")


def test_sumo_runs_an_empty_policy_once(tmp_path):
    game, said = stackair.Game(market(50)), []
    results = game.results(dict.fromkeys(("today", "the same"), game.evaluate()), frames=0)
    replay = stackair.crosscheck(results, tmp_path / "sumo", iterations=1, progress=said.append)
    assert (len(said), replay.verdict) == (2, "Neither model finds a change in exposure.")
    assert said[-1].count("%") == 1 and not (tmp_path / "sumo/after").exists()
    assert (tmp_path / "sumo/report.txt").read_text() == replay.report + "\n"


def test_an_earlier_policys_run_goes_but_a_users_files_in_it_stay(tmp_path):
    def replay(policy):
        outcomes = {"today": game.evaluate(), "after": game.evaluate(policy=policy)}
        stackair.crosscheck(game.results(outcomes, frames=0), home, iterations=1, progress=None)

    game, home = stackair.Game(market(50)), tmp_path / "sumo"
    replay({"closures": [{"roads": ["market"]}]})
    (mine := home / "after/notes.txt").write_text("mine")
    replay(None)
    assert list(mine.parent.iterdir()) == [mine]
    mine.unlink()
    replay(None)
    assert not mine.parent.exists()
