"""`stackair import --model city`."""

import csv
import json

import numpy as np
import pytest

from importers.samples import gmns, imported, osm, report, tntp
from stackair import Game, open_result
from stackair.city.demand.estimating import geh
from stackair.cli import main
from stackair.scenario.flows import usual_flows
from town import refused

CITY = "--model", "city"


def rates(scenario):
    return {(trip.origin, trip.destination): trip.rate for trip in scenario.trips}


def flows(scenario):
    game = Game(scenario)
    return game.results({"today": game.best_response()}, frames=0).road_vehicles[0]


def streets(folder, side=7):
    """A grid of 250 m blocks, with a road that leaves it in the middle of each side."""
    places = [(i, j) for i in range(side) for j in range(side)]
    places += [(-1, side // 2), (side, side // 2), (side // 2, -1), (side // 2, side)]
    ids = {place: k + 1 for k, place in enumerate(places)}
    nodes = {k: (25 + 0.0045 * i, 60 + 0.00225 * j) for (i, j), k in ids.items()}
    lines = [[(i, j) for i in range(-1, side + 1)] for j in range(side)]
    lines += [[place[::-1] for place in line] for line in lines]
    return osm(folder, [([ids[p] for p in line if p in ids], {}) for line in lines], nodes)


def test_tntp_keeps_its_pairs(tmp_path):
    scenario = imported(tntp(tmp_path), *CITY, "--trip-hours", 2)
    assert rates(scenario) == {("1", "2"): 150, ("2", "1"): 100}
    assert scenario.time.horizon == 1
    assert all(gate.capacity is None for gate in scenario.exits.values())
    direct = flows(scenario.replace(drivers=None)).sel(road=["1-2", "2-1"])
    assert direct.values == pytest.approx([150, 100], 1e-5)


def test_gmns_keeps_its_pairs_and_reports_those_with_no_route(tmp_path, capsys):
    demand = "o_zone_id,d_zone_id,volume\na,c,300\n007,a,100\nc,a,100\n"
    assert rates(imported(gmns(tmp_path, demand=demand), *CITY)) == {
        ("a", "c"): 300,
        ("007", "a"): 100,
    }
    assert "destination is unreachable: 100 (20%)" in report(capsys)


def test_the_default_stays_the_papers_model_and_points_to_the_other(tmp_path, capsys):
    scenario = imported(source := tntp(tmp_path))
    assert not scenario.trips
    assert "--model city" in report(capsys)
    assert imported(source, "--model", "paper", "--force") == scenario
    for flag in ("--counts", "--max-zones"):
        with refused(f"{flag}: needs --model city"):
            imported(source, flag, 5, "--force")


@pytest.mark.slow
def test_gravity_makes_trips_inside_across_and_over_the_edge(tmp_path, capsys):
    scenario = imported(streets(tmp_path), *CITY)
    assert "assumed trips, for want of a table, by a gravity model" in report(capsys)
    edge = {zone for zone in scenario.zones if zone.endswith("edge")}
    assert len(edge) == 4
    # A primary road at the edge carries 30% of its 1,500 vehicles/h, and a fifth of those cross.
    for zone in edge:
        entering = {b: rate for (a, b), rate in rates(scenario).items() if a == zone}
        assert sum(entering.values()) == pytest.approx(450, 0.01)
        assert sum(entering.get(other, 0) for other in edge) >= 0.2 * 450
    assert any(edge.isdisjoint(pair) for pair in rates(scenario))
    assert imported(streets(tmp_path), *CITY, "--force") == scenario


def test_made_up_trips_are_cut_to_what_the_roads_carry(tmp_path, capsys):
    scenario = imported(source := streets(tmp_path), *CITY, "--population", 200_000)
    assert "give --trips-per-person to keep more" in report(capsys)
    capacity = [road.capacity * road.lanes for road in scenario.roads.values()]
    km = [scenario.road_length(k) * (k[0] == "w") for k in scenario.roads]
    driven = usual_flows(scenario)[0]
    assert (driven / capacity).max() <= 0.9
    assert (driven @ km) / np.dot(capacity, km) == pytest.approx(0.2, 0.01)
    imported(source, *CITY, "--population", 200_000, "--trips-per-person", 2, "--force")
    assert "on roads that cannot carry them" in report(capsys)


@pytest.mark.parametrize("most", [2, 5])
def test_made_up_zones_are_capped(tmp_path, capsys, most):
    assert 2 <= len(imported(streets(tmp_path), *CITY, "--max-zones", most).zones) <= most
    assert "zones at the edge clustered into" in report(capsys)


def test_a_tables_zones_are_clustered_and_its_losses_counted(tmp_path, capsys):
    rows = "1,2,10\n1,49,100\n2,48,200\n49,2,50\n48,49,40\n"
    (table := tmp_path / "od.csv").write_text(f"origin,destination,trips\n{rows}")
    scenario = imported(streets(tmp_path), *CITY, "--trips", table, "--max-zones", 2)
    assert rates(scenario) == {("1", "48"): 300, ("48", "1"): 50}
    assert scenario.zones["1"].entries == ("in-1", "in-2")
    text = report(capsys)
    assert "4 zones clustered into 2" in text
    assert "within one merged zone: 50 (12%)" in text


def test_geh_by_hand():
    assert geh(np.array([1100.0, 0]), np.array([900.0, 0])) == pytest.approx([6.3246, 0], 1e-4)


def test_trips_are_fitted_to_counts_that_another_table_made(tmp_path, capsys):
    prior = imported(source := streets(tmp_path, 5), *CITY)
    factors = np.random.default_rng(0).lognormal(-0.5, 0.4, (2, len(prior.zones)))
    out, back = (dict(zip(prior.zones, row, strict=True)) for row in factors)
    truth = [t.replace(rate=t.rate * out[t.origin] * back[t.destination]) for t in prior.trips]
    counts = flows(prior.replace(trips=truth)).to_pandas()[::3]
    counts.rename("count").to_csv(path := tmp_path / "counts.csv")
    fitted = flows(imported(source, *CITY, "--counts", path, "--force")).to_pandas()[::3]
    assert geh(fitted.values, counts.values).max() < 2
    assert "GEH is under 5 on 100% of those roads" in report(capsys)
    rows = list(csv.DictReader((tmp_path / "city_fit.csv").read_text().splitlines()))
    assert [float(row["after"]) for row in rows] == pytest.approx(fitted.values, abs=0.01)
    before, left_out = (
        geh(np.array([float(row[key]) for row in rows]), counts.values)
        for key in ("before", "left_out")
    )
    assert left_out.mean() < before.mean() / 3


def test_counts_by_nodes_and_a_poor_fit(tmp_path, capsys):
    (path := tmp_path / "counts.csv").write_text("from,to,volume\n1,2,450\n3,1,900\n2,1,\n")
    scenario = imported(tntp(tmp_path), *CITY, "--counts", path)
    assert rates(scenario) == pytest.approx({("1", "2"): 450, ("2", "1"): 200}, 0.03)
    text = report(capsys)
    assert "this is a poor fit" in text
    assert "counts that are blank: 1" in text


def test_a_count_above_capacity_is_not_met_by_piling_up_a_queue(tmp_path, capsys):
    (path := tmp_path / "counts.csv").write_text("road,count\n1-2,9000\n")
    # The road takes 3,600, and the spread sends 2% of the trips another way.
    assert rates(imported(tntp(tmp_path), *CITY, "--counts", path))["1", "2"] <= 3600 / 0.98
    text = report(capsys)
    assert "counts above their road's capacity: 1" in text
    assert "this is a poor fit" in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("road,count\n1-22,5\n", "line 2, column road: unknown road '1-22'; did you mean '1-2'?"),
        ("from,to,count\n1,9,5\n", "no link leads from node '1' to '9'"),
        ("road,count\n1-2,-5\n", "line 2, column count: should be from 0"),
        ("name,count\n1-2,5\n", "needs a column `road`"),
        ("road,count\n1-2,0\n", "has no count above 0"),
    ],
)
def test_bad_counts_are_refused(tmp_path, text, message):
    (path := tmp_path / "counts.csv").write_text(text)
    with refused("counts.csv", message):
        imported(tntp(tmp_path), *CITY, "--counts", path)


def test_an_input_table_is_never_replaced(tmp_path):
    (path := tmp_path / "city_trips.csv").write_text("origin,destination,trips\n1,2,5\n")
    with refused("city_trips.csv: is an input"):
        imported(tntp(tmp_path), *CITY, "--trips", path, "--force")


@pytest.mark.slow
def test_without_levers_solve_writes_todays_equilibrium(tmp_path, capsys):
    scenario = imported(tntp(tmp_path), *CITY).replace(levers=None)
    (tmp_path / "city.yaml").write_text(json.dumps(scenario.plain()))
    command = ["solve", str(tmp_path / "city.yaml"), "-o", str(tmp_path / "out")]
    assert main(command) == 0
    assert "No policy was searched for" in report(capsys)
    assert open_result(tmp_path / "out/result.nc").vehicles_served == pytest.approx(500, 1e-5)
    assert {"flows.png", "travel_times.csv", "map.html"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert main([*command, "--bounds", "0", "1"]) == 2


@pytest.mark.parametrize(
    ("head", "row"),
    [("link,time,volume", "1-2,{},{}"), ("from,to,time,count", "1,2,{},{}"), ("time,1-2", "{},{}")],
)
def test_counts_in_time_give_their_rate_over_the_period(tmp_path, head, row):
    times = [f"2024-03-15 {hour}:{minute:02}" for hour in (7, 8) for minute in (0, 30)]
    rows = map(row.format, times, (200, 250, 5, 5))
    (path := tmp_path / "counts.csv").write_text("\n".join([head, *rows]))
    scenario = imported(tntp(tmp_path), *CITY, "--counts", path)
    assert rates(scenario)["1", "2"] == pytest.approx(450, 0.02)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("id,from,to,count\n2-1,1,2,450\n", ()),
        ("road,date,count\n1-2,2023-05-04,400\n1-2,2023-05-05,500\n", ()),
        ("road,lane,count\n1-2,1,250\n1-2,2,200\n", ("--count-where", "lane=1,lane=2")),
    ],
)
def test_counts_without_times_and_with_other_columns(tmp_path, text, flags):
    (path := tmp_path / "counts.csv").write_text(text)
    scenario = imported(tntp(tmp_path), *CITY, "--counts", path, *flags)
    assert rates(scenario)["1", "2"] == pytest.approx(450, 0.02)


def test_an_import_assumes_drivers_and_proposes_zones(tmp_path):
    scenario = imported(streets(tmp_path), *CITY)
    assert scenario.drivers.elasticity < 0 and scenario.drivers.renewal
    assert "# assumed: the spread suits these blocks" in (tmp_path / "city.yaml").read_text()
    assert 0.01 < Game(scenario.with_demand(1e-3)).best_response().gap <= 0.03
    zone = scenario.levers.charges["Clean-air zone"]
    assert zone.area and "diesels before Euro 6" in zone.classes
