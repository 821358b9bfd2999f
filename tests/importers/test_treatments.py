import pytest

from importers.samples import CROSS, ends, imported, osm, routes
from stackair.scenario import network

ONE_WAY = {"oneway": "yes"}
MAIN = [([2, 1, 3], {})]


def test_a_short_link_is_lengthened_and_keeps_its_direction(tmp_path, capsys):
    nodes = CROSS | {6: (25, 60.00003), 7: (24.991, 60.001), 8: (25.009, 60.001)}
    source = osm(tmp_path, [*MAIN, ([7, 6, 8], {}), ([1, 6], ONE_WAY)], nodes)
    city = imported(source, "--step", 0.001)
    assert network.length(city, city.roads["w3-1"]) == 0.05
    assert ("6", "1") not in ends(city)
    assert "lengthened: 1 " in capsys.readouterr().out


def test_a_trap_and_a_fragment_are_dropped(tmp_path, capsys):
    nodes = CROSS | {6: (25.002, 60.006), 7: (24.998, 60.006), 8: (25, 60.01), 9: (25, 60.0101)}
    ways = [*MAIN, ([1, 5], ONE_WAY), ([5, 6, 7, 5], ONE_WAY), ([8, 9], {})]
    assert ends(imported(osm(tmp_path, ways, nodes))) == {("2", "3"), ("3", "2")}
    report = capsys.readouterr().out
    assert "no exit can be reached: 3" in report
    assert "cut off from the rest: 2" in report


def test_drivers_turn_back_only_at_a_dead_end_with_no_zone(tmp_path):
    (trips := tmp_path / "od.csv").write_text("origin,destination,trips\n2,3,100\n")
    city = imported(osm(tmp_path, [*MAIN, ([1, 5], {})]), "--trips", trips)
    assert {turn for turn in routes(city) if turn[0] == turn[2]} == {("1", "5", "1")}


def test_a_parallel_street_is_no_u_turn(tmp_path):
    nodes = CROSS | {6: (24.98, 60), 7: (25.02, 60)}
    ways = [([6, 2], {}), ([2, 5, 3], ONE_WAY), ([3, 4, 2], ONE_WAY), ([3, 7], {})]
    assert {("2", "3", "2"), ("3", "2", "3")} <= routes(imported(osm(tmp_path, ways, nodes)))


def test_a_network_with_no_ends_gets_zones_on_its_rim(tmp_path):
    city = imported(osm(tmp_path, [([2, 5, 3, 4, 2], {}), *MAIN]))
    assert len(city.entries) == len(city.exits) == 2


def test_merging_keeps_travel_time_and_the_bottleneck(tmp_path):
    nodes = CROSS | {6: (25.0009, 60)}
    wide, narrow = {"lanes": "3", "maxspeed": "60"}, {"lanes": "1", "maxspeed": "30"}
    ways = [([2, 1], ONE_WAY | wide), ([1, 6], ONE_WAY | narrow)]
    (road,) = imported(osm(tmp_path, ways, nodes)).roads.values()
    assert (road.lanes, road.lanes * road.capacity) == (3, 1500)
    assert road.free_speed == pytest.approx(0.55 / (0.5 / 60 + 0.05 / 30), abs=0.1)


def test_a_change_of_lanes_between_long_links_is_kept(tmp_path):
    ways = [([2, 1], ONE_WAY | {"lanes": "3"}), ([1, 3], ONE_WAY)]
    assert [road.lanes for road in imported(osm(tmp_path, ways)).roads.values()] == [3, 1]
