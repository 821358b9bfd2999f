import pytest
import shapely

from importers.samples import CROSS, TNTP, imported, layer, report, routes, tntp
from stackair.base.errors import InputError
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
    points = [({"id": k}, shapely.Point(point)) for k, point in CROSS.items()]
    layer(tmp_path / "town_nodes.geojson", points)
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
        ("net", "\t3\t", "\t9\t", "node 9 is not in Town_node.tntp"),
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


def chain(folder, links, spacing):
    """Nodes 1, 2, … in a row, joined by links of a capacity, a length and a time."""
    net = "".join(f"{k} {k + 1} {' '.join(map(str, link))} ;\n" for k, link in enumerate(links, 1))
    node = "".join(f"{k + 1} {30000 + k * spacing} 70000 ;\n" for k in range(len(links) + 1))
    return tntp(folder, net=f"<END OF METADATA>\n{net}", node=node, trips=None)


def test_the_unit_of_time_is_an_assumption_that_a_flag_sets(tmp_path, capsys):
    source = chain(tmp_path, [(600, 200, 6)] * 2, 200)
    assert imported(source, "--crs", "m").roads["1-2"].free_speed == 120
    text = report(capsys)
    assert "assumed free-flow times are in s" in text
    assert "warning a median speed of 120 km/h is implausible" in text
    assert imported(source, "--force", "--crs", "m", "--time-unit", 3).roads["1-2"].free_speed == 40


def test_links_without_a_length_do_not_decide_the_unit_of_time(tmp_path):
    links = [(900, 0, 0.01), (900, 0, 0.01), (1800, 1, 1), (900, 0, 0.01)]
    assert imported(chain(tmp_path, links, 1000), "--crs", "m").roads["3-4"].free_speed == 60


def test_a_map_in_no_unit_is_scaled_by_the_lengths(tmp_path, capsys):
    source = chain(tmp_path, [(1500, 1, 2)] * 2, 100)
    assert imported(source).road_length("1-2") == pytest.approx(2 * 1.609344, 1e-4)
    assert "warning nothing tells the unit of length" in report(capsys)
    city = imported(source, "--force", "--length-unit", "km")
    assert (city.nodes["3"][0] - city.nodes["1"][0], city.roads["1-2"].free_speed) == (2, 30)


@pytest.mark.parametrize("endless", [9999, 49500, 999999])
def test_a_placeholder_is_no_capacity(tmp_path, endless):
    links = [(endless, 400, 0), (900, 400, 0.5), (endless, 400, 0)]
    city = imported(chain(tmp_path, links, 400), "--crs", "m")
    assert {road.lanes * road.capacity for road in city.roads.values()} == {900}
    assert 0 < inflow(city) < 900


@pytest.mark.parametrize("pattern", ["Town_{}_2020.tntp", "{}.txt", "Town-{}.TNTP"])
def test_files_are_known_by_content_and_find_each_other(tmp_path, pattern):
    for part, name in {"net": "Network", "node": "nodes", "trips": "trips"}.items():
        (tmp_path / pattern.format(name)).write_text(TNTP[part])
    assert inflow(imported(tmp_path / pattern.format("Network"))) == 500


@pytest.mark.parametrize("model", ["paper", "city"])
def test_the_totals_and_the_size_of_a_cut(tmp_path, capsys, model):
    imported(tntp(tmp_path), "--model", model)
    text = report(capsys)
    assert "median speed 40 km/h; total length 4.0 km; total demand 500 vehicles/h" in text
    assert "demand over capacity 2.3% on the roads" in text
    assert "implausible" not in text
    imported(tntp(tmp_path), "--model", model, "--force", "--trip-hours", 0.02)
    assert "of the entries' capacity is implausible" in report(capsys)
    imported(
        chain(tmp_path, [(180_000, 400, 0.48)], 400),
        "--crs",
        "m",
        "--force",
        "--trips",
        tmp_path / "Town_trips.tntp",
    )
    assert "warning capacity cut by 50%" in report(capsys)


def test_a_speed_limit_gives_way_to_the_free_flow_times(tmp_path):
    head = "~\tfrom\tto\tcapacity\tlength (km)\ttime\tspeed limit (km/h)\t;\n"
    rows = "".join(f"\t{a}\t{b}\t1800\t0.5\t0.75\t60\t;\n" for a, b in ("12", "21"))
    city = imported(tntp(tmp_path, net=f"<END OF METADATA>\n{head}{rows}"))
    assert city.roads["1-2"].free_speed == 40
