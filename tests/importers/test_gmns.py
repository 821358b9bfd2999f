import pytest

from importers.samples import GMNS, ends, gmns, imported, routes
from stackair.base.errors import InputError
from stackair.scenario import network

LINKS = "link_id,from_node_id,to_node_id"


def test_links_keep_their_attributes(tmp_path):
    city = imported(gmns(tmp_path))
    road = city.roads["a b"]
    assert (road.name, road.lanes, road.free_speed, road.capacity) == ("Rue Émile", 2, 60, 1500)
    assert road.length == 1.1
    assert city.nodes["007"] == (501, 6651)
    assert ends(city) == {("a", "b"), ("b", "a"), ("b", "c"), ("b", "007"), ("007", "b")}


def test_a_table_from_a_european_spreadsheet(tmp_path):
    source = gmns(tmp_path)
    clean = imported(source)
    text = GMNS["link"].replace(",", ";").replace("1.1", "1,1").replace("link_id", "LINK_ID")
    (source / "link.csv").unlink()
    (source / "Link.CSV").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert imported(source, "--force") == clean


def test_lengths_that_contradict_the_config(tmp_path, capsys):
    link = f"{LINKS},length\nab,a,b,3400\n"
    city = imported(gmns(tmp_path, link=link))
    assert network.length(city, city.roads["ab"]) == pytest.approx(3400 * 0.0003048, abs=1e-4)
    assert "only in ft, which is used; the source says km" in capsys.readouterr().out


def test_a_plane_whose_unit_is_in_doubt_needs_a_flag(tmp_path):
    node = "node_id,x_coord,y_coord\na,0,0\nb,2,0\n"
    source = gmns(tmp_path, config=None, node=node, link=f"{LINKS},length\nab,a,b,2\n")
    with pytest.raises(InputError, match="--length-unit"):
        imported(source)
    city = imported(source, "--length-unit", "mi")
    assert (city.crs, city.nodes["b"]) == (None, (3.2187, 0))
    assert imported(source, "--force", "--crs", "km").nodes["b"] == (2, 0)


def test_speeds_need_a_unit(tmp_path):
    source = gmns(tmp_path, config="crs\n32635\n")
    with pytest.raises(InputError, match="--speed-unit"):
        imported(source)
    assert imported(source, "--speed-unit", "mph").roads["bc"].free_speed == 64.4


def test_geometry_drawn_backwards(tmp_path):
    wkt = "LINESTRING (501000 6650000, 500700 6650200, 500300 6650200, 500000 6650000)"
    geometry = f'geometry_id,geometry\ng,"{wkt}"\n'
    city = imported(gmns(tmp_path, link=f"{LINKS},geometry_id\nab,a,b,g\n", geometry=geometry))
    assert city.roads["ab"].via == ((500.3, 6650.2), (500.7, 6650.2))


def test_footways_and_other_classes_are_left_out(tmp_path):
    link = f"{LINKS},allowed_uses,facility_type\n1,a,b,all,Main\n2,b,c,walk,Main\n3,b,007,,lane\n"
    assert ends(imported(gmns(tmp_path, link=link), "--roads", "main")) == {("a", "b")}


def test_a_class_includes_its_ramps(tmp_path):
    link = f"{LINKS},facility_type\n1,a,b,primary\n2,b,c,primary_link\n3,b,007,service_link\n"
    assert ends(imported(gmns(tmp_path, link=link), "--roads", "primary")) == {("a", "c")}


def test_movements_limit_the_turns(tmp_path):
    city = imported(gmns(tmp_path, movement="node_id,ib_link_id,ob_link_id\nb,a b,bc\n"))
    assert {after for before, _, after in routes(city) if before == "a"} == {"c"}


def test_demand_goes_by_zone_and_a_centroid_bars_through_traffic(tmp_path):
    node = (
        "node_id,x_coord,y_coord,zone_id,node_type\na,500000,6650000,W,\n"
        "b,501000,6650000,M,centroid\nc,502000,6650000,E,\n007,501000,6651000,M,\n"
    )
    demand = "o_zone_id,d_zone_id,volume\nW,M,100\nM,E,60\nM,E,10\n"
    link = f"{LINKS}\na b,a,b\nbc,b,c\n7b,007,b\n"
    city = imported(gmns(tmp_path, node=node, link=link, demand=demand))
    assert {name: entry.inflow for name, entry in city.entries.items()} == {"a b": 100, "bc": 70}
    assert not routes(city)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("link", None, "no link.csv"),
        ("link", f"{LINKS}\n1,a,z\n", "link.csv: line 2, column to_node_id: node 'z'"),
        ("node", GMNS["node"] + "a,0,0\n", "line 6, column node_id: 'a' is on line 2"),
        ("link", f"{LINKS},length\n1,a,b,-1\n", "line 2, column length"),
        ("link", f"{LINKS},directed\n1,a,b,maybe\n", "column directed"),
        ("link", f"{LINKS},geometry\n1,a,b,POINT (1 2)\n", "column geometry"),
        ("node", GMNS["node"].replace("502000,6650000", "0,0"), "node c: lies over 500 km"),
        ("node", GMNS["node"].replace("502000", "NaN"), "node.csv: line 4, column x_coord"),
        ("config", "crs,speed\n4326,kph\n", "do not fit WGS 84"),
        ("config", "crs\nnowhere\n", "config.csv: line 2, column crs"),
        ("config", "long_length\nleague\n", "unknown unit 'league'"),
        ("demand", "origin,destination,trips\na,z,1\n", "demand.csv: line 2: zone 'z'"),
        ("demand", "origin,destination,trips\nc,a,1\n", "no route"),
    ],
)
def test_faults_are_named(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        imported(gmns(tmp_path, **{table: text}))
