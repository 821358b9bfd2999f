import json

import pytest

from importers.samples import CROSS, TNTP, imported, routes, tntp
from stackair.errors import InputError
from stackair.scenario import network


def inflow(city):
    return sum(entry.inflow for entry in city.entries.values())


def test_units_lanes_and_trips(tmp_path):
    city = imported(tntp(tmp_path))
    road = city.roads["1-2"]
    assert (road.free_speed, road.lanes, road.capacity) == (40, 2, 1800)
    assert {k: entry.inflow for k, entry in city.entries.items()} == {"in-1": 300, "in-2": 200}
    assert {k: exit.capacity for k, exit in city.exits.items()} == {"out-1": 200, "out-2": 300}
    assert {exit.weight for exit in city.exits.values()} == {0}


def test_zones_below_the_first_through_node_are_not_crossed(tmp_path):
    city = imported(tntp(tmp_path, net=TNTP["net"].replace("THRU NODE> 1", "THRU NODE> 3")))
    assert {node for _, node, _ in routes(city)} <= {"3"}
    assert inflow(city) == pytest.approx(500)


def test_nodes_as_geojson(tmp_path):
    expected = imported(tntp(tmp_path))
    (tmp_path / "Town_node.tntp").unlink()
    points = [{"properties": {"id": k}, "geometry": {"coordinates": p}} for k, p in CROSS.items()]
    (tmp_path / "town_nodes.geojson").write_text(json.dumps({"features": points}))
    assert imported(tmp_path / "Town_net.tntp", "--force") == expected


def test_lengths_in_no_unit_give_way_to_the_map(tmp_path, capsys):
    city = imported(tntp(tmp_path, net=TNTP["net"].replace("\t0.5\t", "\t7\t")))
    assert network.length(city, city.roads["1-2"]) == pytest.approx(0.5, rel=0.01)
    assert "in no unit" in capsys.readouterr().out


def test_a_table_that_overloads_the_roads_covers_more_hours(tmp_path, capsys):
    source = tntp(tmp_path, trips="Origin 1\n2 : 12000;\n")
    assert inflow(imported(source)) == 6000
    assert "cover 2 h" in capsys.readouterr().out
    assert inflow(imported(source, "--force", "--trip-hours", 24)) == 500


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("net", "LINKS> 6", "LINKS> 7", "net.tntp: line 3: declares 7 links, but has 6"),
        ("net", "0.75", "0,75", "line 6: free-flow time .* decimal point"),
        ("net", "3600", "nan", "line 6: capacity is out of range"),
        ("net", "\t2\t3\t", "\t2\t9\t", "node 9 is not in Town_node.tntp"),
        ("node", "2\t24", "1\t24", "node.tntp: line 3: node 1 appears twice"),
        ("trips", "Origin 1\n", "", "trips.tntp: line 3: expected `Origin N`"),
        ("trips", " 1 : 200;", "", "declares 550.0 trips, but has 350.0"),
    ],
)
def test_faults_are_named(tmp_path, part, old, new, message):
    with pytest.raises(InputError, match=message):
        imported(tntp(tmp_path, **{part: TNTP[part].replace(old, new)}))


def test_positions_are_required(tmp_path):
    with pytest.raises(InputError, match=r"put Town_node\.tntp"):
        imported(tntp(tmp_path, node=None))
