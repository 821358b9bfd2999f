"""What Game offers beyond single runs: reuse, starts, totals and results."""

import numpy as np
import pytest

from networks import BRIEF, random_city, small_reference
from stackair import FollowerSettings, Game, Scenario, export, plot, tables
from stackair.air import airshed
from stackair.air.transport import Transport
from town import refused, town

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUIET = {"workers": 1, "settings": BRIEF, "progress": None}
BUSY = {"entries": {"A": {"inflow": 1500}, "B": {"inflow": 900}}, "time__horizon": 0.5}


@pytest.fixture(scope="module")
def game():
    return Game(Scenario.parse(town(**BUSY)))


@pytest.fixture(scope="module")
def searched(game):
    return {"free": game.stackelberg(**QUIET), "bound": game.stackelberg((0.3, 0.7), **QUIET)}


def test_results_score_another_games_outcome_in_their_own(game, searched):
    windy = Game(
        game.scenario.with_demand(0.5).replace(air={"wind": {"from_degrees": 200, "speed": 3}})
    )
    policy = searched["free"]
    with pytest.warns(UserWarning, match="'policy' has the costs of another game"):
        results = windy.results({"policy": policy}).squeeze("strategy")
    wanted = windy.evaluate(policy.preferences, policy.restrictions)
    assert (results.pollution, results.travel_cost) == (wanted.pollution, wanted.travel_cost)
    assert results.mean_queue == wanted.mean_queue != policy.mean_queue
    assert float(results.forward_pollution) == pytest.approx(wanted.pollution, rel=1e-9)
    assert "trial" not in results.dims


def test_results_follow_shares_that_were_edited(game):
    outcome = game.evaluate()
    outcome.restrictions["M"] = {"A": 1}
    with pytest.warns(UserWarning, match="other shares"):
        results = game.results({"edited": outcome}, frames=0)
    assert results.travel_cost == game.evaluate(None, {"M": {"A": 1}}).travel_cost


def test_results_keep_the_trials_of_every_search(game, searched):
    results = game.results(searched | {"today": game.evaluate()}, frames=0)
    for name, outcome in searched.items():
        own, trials = results.trial_strategy == name, outcome.effort["trials"]
        assert np.array_equal(results.trial_pollution[own], trials["pollution"])
        assert tables.search_rounds(results.sel(strategy=name)).solves.max() == len(trials["value"])
    assert tables.search_rounds(results.sel(strategy="today")).empty
    assert [ax.get_title() for ax in plot.search(results).axes] == ["free", "bound"]
    assert game.outcomes(results) == searched | {"today": game.evaluate()}


def test_totals_have_their_closed_forms():
    """In free flow at a Courant number of one, a vehicle takes exactly 1/50 h for each km."""
    roads = {name: road | {"length": 2, "weight": 1} for name, road in town()["roads"].items()}
    exits = {"C": {"weight": 0}, "D": {"weight": 0}}
    pulse = {"inflow": {"times": [7, 8], "rates": [600, 0]}, "weight": 1}
    held = {"inflow": 0, "initial_queue": 10, "capacity": 0, "weight": 1}
    game = Game(Scenario.parse(town(roads=roads, exits=exits, entries={"A": pulse, "B": held})))
    found = game.results({"x": game.evaluate({"M": {"C": 0.25, "D": 0.75}})}, frames=0).squeeze()
    assert float(found.vehicle_hours) == pytest.approx(600 * 6 / 50 + 10 * 2.004, rel=1e-9)
    assert float(found.vehicle_hours) == pytest.approx(float(found.travel_cost), rel=1e-12)
    assert found.road_vehicles.to_pandas().to_dict() == pytest.approx(
        {"A": 600, "B": 0, "M": 600, "C": 150, "D": 450}
    )


@pytest.mark.parametrize("seed", range(3))
def test_vehicles_that_enter_the_exit_roads_leave_or_stay(seed):
    game = Game(random_city(seed))
    found, day = game.results({"x": game.evaluate()}, frames=0).squeeze(), game.simulate()
    stored = (
        (day.density * day.cell_length).groupby("cell_road").sum().sel(cell_road=["out2", "out3"])
    )
    entered = float(found.road_vehicles.sel(road=["out2", "out3"]).sum())
    assert entered == pytest.approx(float(found.vehicles_served + (stored[-1] - stored[0]).sum()))


def test_a_changed_scenario_shares_only_what_still_holds(game, monkeypatch):
    city, made = game.scenario, []
    game.evaluate()
    variants = {
        (): city.with_demand(2),
        ("adjoint",): city.replace(air=city.air.replace(decay=1)),
        ("adjoint", "order"): city.replace(roads=dict(reversed(city.roads.items()))),
        ("mesh", "adjoint"): city.regridded(mesh=0.5),
    }
    wanted = [Game(other).evaluate() for other in variants.values()]
    triangulate, solve = airshed.triangulate, Transport.adjoint
    monkeypatch.setattr(airshed, "triangulate", lambda d: made.append("mesh") or triangulate(d))
    monkeypatch.setattr(Transport, "adjoint", lambda t: made.append("adjoint") or solve(t))
    for (needed, other), fresh in zip(variants.items(), wanted, strict=True):
        made.clear()
        assert game.with_scenario(other).evaluate() == fresh
        assert made == [step for step in needed if step != "order"]


def test_a_stored_mesh_or_adjoint_must_fit(game):
    city = game.scenario
    assert Game(city, mesh=game.mesh()).evaluate() == game.evaluate()
    assert Game(city, mesh=game.results({"x": game.evaluate()})).evaluate() == game.evaluate()
    with refused("input_domain: differs"):
        Game(city.regridded(mesh=2), mesh=game.mesh())
    with refused("input_sites: differs"):
        Game(city.replace(roads=dict(reversed(city.roads.items()))), adjoint=game.adjoint())
    for altered in (game.adjoint().isel(time=slice(5)), game.adjoint().sortby("cell_road")):
        with refused("is a selection, or in another order"):
            Game(city, adjoint=altered)


def test_an_argument_of_another_type_is_named(game):
    outcome = game.evaluate()
    for call, message in (
        (lambda: game.best_response(settings=BRIEF), "settings should be of type FollowerSettings"),
        (lambda: game.stackelberg(settings={"islands": 1}), "of type LeaderSettings, not dict"),
        (lambda: game.cooperative({"today": outcome}), "each of known should be of type Outcome"),
        (lambda: Game(game.scenario, mesh="mesh.nc"), "expected a dataset"),
        (lambda: plot.network(game), "scenario should be of type Scenario"),
    ):
        with pytest.raises(TypeError, match=message):
            call()
    with refused("outcomes: name at least one"):
        game.results([outcome])


def test_editing_a_dataset_leaves_the_game_alone(game):
    before, adjoint = game.adjoint().copy(deep=True), game.adjoint()
    other = Game(game.scenario, adjoint=adjoint)
    for dataset in (adjoint, game.mesh()):
        for name in dataset.keys() & {"adjoint", "mean_adjoint", "triangles"} | {"vertex_x"}:
            dataset[name].values[...] = 0
    assert game.adjoint().identical(before)
    assert other.adjoint().identical(before)


def test_a_warm_start_and_a_guess_are_used():
    game = Game(small_reference())
    best, idle = game.best_response(), FollowerSettings(samples=0, starts=1, iterations=1, polish=0)
    cold, warm = (game.best_response(settings=idle, warm=w) for w in ([], [best.preferences]))
    assert warm.travel_cost <= best.travel_cost + 0.01 < cold.travel_cost

    good, least = game.stackelberg(**QUIET), {"islands": 1, "population": 4, "migrations": 0}
    options = QUIET | {"settings": BRIEF.replace(**least, refinement=0, finish=0)}
    blind, led = (game.stackelberg(guesses=g, **options) for g in ([], [good.restrictions]))
    assert led.pollution <= good.pollution * 1.001 < blind.pollution
    with refused("guesses: should be a list"):
        game.stackelberg(guesses=good.restrictions, **options)
    with refused("warm.0.A33", "did you mean"):
        game.best_response(warm=[{"A33": {"A4": 1}}])


def test_indifferent_drivers_span_both_routes():
    """The two exits cost the same, but the wind keeps one's exhaust over the town."""
    game = Game(Scenario.parse(town()))
    even, *ends = (game.evaluate({"M": {"C": c, "D": 1 - c}}) for c in (0.5, 1, 0))
    wanted = [end.pollution / even.pollution - 1 for end in ends]
    assert game.pollution_range(even, 1e-3, coarsening=1) == pytest.approx(wanted, rel=1e-3)


def test_cooperation_beats_a_best_response():
    game = Game(small_reference())
    today = game.best_response()
    assert game.cooperative([today], starts=4, coarsening=1).pollution < 0.7 * today.pollution


def test_figures_show_in_a_notebook_and_say_what_they_lack(game, searched, tmp_path):
    results = game.results(searched, frames=4)
    one = results.sel(strategy="bound")
    assert plot.pollution(one)._repr_png_().startswith(b"\x89PNG")
    assert [ax.get_title() for ax in plot.space_time(one, ["M", "A"]).axes[:2]] == ["M", "A"]
    assert plot.snapshot(results, 7.25).get_suptitle() == "07:15"
    with refused("mean_concentration: is missing", "frames=0"):
        plot.pollution(game.results(searched, frames=0))
    with refused("roads: unknown road 'Z'"):
        plot.space_time(results, ["Z"])
    with refused("hour: should be from 7 to 7.5"):
        plot.snapshot(results, 12)
    with refused("should hold two strategies"):
        export(one, tmp_path)
    assert "vehicle-hours" in export(results, tmp_path).splitlines()[3]
