import osmium
import pytest

from importers.samples import CROSS, ends, imported, osm, routes
from stackair.errors import InputError
from stackair.io.networks import osm_tags
from stackair.scenario import network

STREETS = [([2, 1], {}), ([1, 3], {}), ([4, 1], {}), ([1, 5], {"highway": "residential"})]
BOTH = ("forward", "backward")


def restriction(kind, before, after, extra=""):
    return (
        f'<relation id="1"><member type="way" ref="{before}" role="from"/>'
        f'<member type="node" ref="1" role="via"/><member type="way" ref="{after}" role="to"/>'
        f'<tag k="type" v="restriction"/><tag k="restriction" v="{kind}"/>{extra}</relation>'
    )


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, BOTH),
        ({"oneway": "yes"}, ("forward",)),
        ({"oneway": "-1"}, ("backward",)),
        ({"junction": "roundabout"}, ("forward",)),
        ({"highway": "motorway"}, ("forward",)),
        ({"highway": "motorway", "oneway": "no"}, BOTH),
        ({"oneway": "reversible"}, ()),
        ({"access": "private"}, ()),
        ({"access": "no", "motorcar": "yes"}, BOTH),
    ],
)
def test_directions(tags, expected):
    assert osm_tags.directions({"highway": "primary"} | tags) == expected


@pytest.mark.parametrize(
    ("text", "expected"), [("50", 50), ("30 mph", 48.28032), ("60;40", 40), ("signals", None)]
)
def test_speeds(text, expected):
    assert osm_tags.speed({"maxspeed": text}, "forward") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"lanes": "4"}, [2, 2]),
        ({"lanes": "1"}, [1, 1]),
        ({"lanes": "3", "lanes:forward": "2"}, [2, 1]),
        ({"lanes": "5", "lanes:both_ways": "1"}, [2, 2]),
        ({"lanes": "3", "oneway": "-1"}, [3]),
        ({"lanes": "many"}, [None, None]),
    ],
)
def test_lanes(tags, expected):
    tags = {"highway": "primary"} | tags
    assert [osm_tags.lanes(tags, way) for way in osm_tags.directions(tags)] == expected


def test_a_crossing_is_projected_and_has_no_u_turns(tmp_path):
    city = imported(osm(tmp_path, STREETS))
    assert (city.crs, len(city.entries), len(city.exits)) == ("EPSG:32635", 4, 4)
    assert "OpenStreetMap" in city.credit
    assert len(routes(city)) == 12
    for road in city.roads.values():
        assert network.length(city, road) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("suffix", [".osm.bz2", ".osm.pbf"])
def test_compressed_files_give_the_same_scenario(tmp_path, suffix):
    plain, packed = osm(tmp_path, STREETS), tmp_path / f"town{suffix}"
    with osmium.SimpleWriter(packed) as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
    assert imported(plain) == imported(packed, "--force")


def test_a_chain_becomes_one_curved_road_against_the_drawing(tmp_path):
    tags = {"oneway": "-1", "lanes": "2", "maxspeed": "30 mph", "name": "=Ä <b>"}
    city = imported(osm(tmp_path, [([2, 5], tags), ([5, 3], tags)]))
    (road,) = city.roads.values()
    assert (road.source, road.target, len(road.via)) == ("3", "2", 1)
    assert (road.lanes, road.free_speed, road.name) == (2, 48.3, "=Ä <b>")


def test_class_filter(tmp_path):
    assert "5" not in imported(osm(tmp_path, STREETS), "--roads", "main").nodes
    with pytest.raises(InputError, match="did you mean 'primary'"):
        imported(tmp_path / "town.osm", "--force", "--roads", "primry")


def test_a_missing_node_is_not_bridged(tmp_path):
    assert ends(imported(osm(tmp_path, [([2, 1, 99, 3], {})]))) == {("1", "2"), ("2", "1")}


def test_nodes_drawn_in_an_editor(tmp_path):
    nodes = {-ref: place for ref, place in CROSS.items()}
    assert ends(imported(osm(tmp_path, [([-2, -1, -3], {"oneway": "yes"})], nodes))) == {
        ("-2", "-3")
    }


@pytest.mark.parametrize(
    ("rule", "targets"),
    [
        (restriction("no_left_turn", 1, 4), {"3", "4"}),
        (restriction("only_straight_on", 1, 2), {"3"}),
        (restriction("no_left_turn", 1, 4, '<tag k="except" v="psv;motorcar"/>'), {"3", "4", "5"}),
    ],
)
def test_turn_restrictions(tmp_path, rule, targets):
    city = imported(osm(tmp_path, STREETS, relations=rule))
    assert {after for before, _, after in routes(city) if before == "2"} == targets


def test_a_restriction_survives_merging(tmp_path):
    nodes = CROSS | {6: (24.98, 60)}
    rule = restriction("no_left_turn", 1, 4)
    city = imported(osm(tmp_path, [*STREETS, ([6, 2], {})], nodes, rule))
    assert {after for before, _, after in routes(city) if before == "6"} == {"3", "4"}


def test_trips_by_node_id_may_start_within_a_way(tmp_path):
    (trips := tmp_path / "od.csv").write_text("Origin;Destination;Trips\n1;3;120,5\n")
    city = imported(osm(tmp_path, [([2, 1, 3], {})]), "--trips", trips)
    assert {name: entry.inflow for name, entry in city.entries.items()} == {"in-1": 120.5}
    assert [exit.capacity for exit in city.exits.values()] == [120.5]


@pytest.mark.parametrize(
    "content",
    ["", "<html>", '<osm version="0.6"/>', '<osm version="0.6"><node id="x" lat="a"/></osm>'],
)
@pytest.mark.parametrize("name", ["bad.osm", "bad.osm.pbf", "bad.osm.bz2"])
def test_malformed_files_are_named(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=name):
        imported(tmp_path / name)
