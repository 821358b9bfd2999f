import gzip
import json
import re

import osmium
import pytest

from importers.samples import CROSS, ends, imported, osm, report, routes
from stackair.base.errors import InputError
from stackair.importers.osm import speeds as osm_speeds
from stackair.importers.osm import tags as osm_tags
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
        ({"access": "destination"}, ()),
        ({"access": "permit"}, ()),
        ({"motor_vehicle": "agricultural;forestry"}, ()),
        ({"access": "no", "motor_vehicle": "delivery"}, ()),
        ({"vehicle": "no", "bicycle": "yes"}, ()),
        ({"hgv": "no", "access:conditional": "no @ (Su)"}, BOTH),
        ({"motor_vehicle:backward": "no"}, ("forward",)),
        ({"vehicle": "no", "motorcar:backward": "yes"}, ("backward",)),
        ({"oneway:motor_vehicle": "yes"}, ("forward",)),
        ({"oneway": "yes", "oneway:bicycle": "no"}, ("forward",)),
        ({"oneway": "alternating"}, BOTH),
        ({"vehicle:lanes:backward": "no"}, ("forward",)),
    ],
)
def test_directions(tags, expected):
    assert osm_tags.directions({"highway": "primary"} | tags) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"maxspeed": "50"}, 50),
        ({"maxspeed": "30 mph"}, 48.28032),
        ({"maxspeed": "60;40"}, 40),
        ({"maxspeed": "DE:rural"}, 100),
        ({"maxspeed": "FR:rural"}, 80),
        ({"maxspeed": "DE:zone30"}, 30),
        ({"maxspeed": "DE:zone:20"}, 20),
        ({"maxspeed": "none"}, 130),
        ({"maxspeed:type": "GB:nsl_single"}, 96.56064),
        ({"zone:maxspeed": "GB:20"}, 32.18688),
        ({"source:maxspeed": "DE:urban", "maxspeed": "70"}, 70),
        ({"maxspeed:lanes": "30|30"}, 30),
        ({"maxspeed": "70", "maxspeed:forward": "50", "maxspeed:hgv": "30"}, 50),
        ({"source:maxspeed": "sign"}, None),
    ],
)
def test_speeds(tags, expected):
    assert osm_speeds.speed(tags, "forward") == (pytest.approx(expected), "")


def test_a_limit_that_is_not_understood_is_named(tmp_path, capsys):
    city = imported(osm(tmp_path, [([2, 1], {"maxspeed": "XX:rural"})]))
    assert city.roads["w1-1"].free_speed == 50
    assert "as 'XX:rural' is not understood: 2 (1.00 km)" in report(capsys)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"lanes": "4"}, [2, 2]),
        ({"lanes": "1"}, [1, 1]),
        ({"lanes": "3", "lanes:forward": "2"}, [2, 1]),
        ({"lanes": "5", "lanes:both_ways": "1"}, [2, 2]),
        ({"lanes": "3", "oneway": "-1"}, [3]),
        ({"lanes": "many"}, [None, None]),
        ({"lanes": "4", "motor_vehicle:backward": "no"}, [2]),
        ({"lanes": "3", "oneway": "yes", "motor_vehicle:lanes": "yes|yes|no"}, [2]),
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
        (restriction("only_u_turn", 1, 1), {"2"}),
        (restriction("no_right_turn_on_red", 1, 3), {"3", "4", "5"}),
        (restriction("no_left_turn", 1, 4, '<tag k="hour_on" v="7"/>'), {"3", "4", "5"}),
        (
            restriction("no_left_turn", 1, 4).replace('k="restriction"', 'k="restriction:hgv"'),
            {"3", "4", "5"},
        ),
        (
            restriction("no_left_turn", 1, 4).replace('v="restriction"', 'v="restriction:hgv"'),
            {"3", "4", "5"},
        ),
        (
            restriction("no_left_turn", 1, 4).replace(
                'k="restriction"', 'k="restriction:motorcar"'
            ),
            {"3", "4"},
        ),
        (
            restriction("no_left_turn", 1, 4).replace('id="1"', 'id="1" action="delete"'),
            {"3", "4", "5"},
        ),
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


def reached(city, start):
    """The nodes at which a driver who enters at `start` can leave."""
    entries = [name for name in city.entries if city.roads[name].source == start]
    found = network.reachable(entries, network.movements(city))
    return {city.roads[name].target for name in found if name in city.exits}


@pytest.mark.parametrize(("kind", "left"), [("no_u_turn", {"7"}), ("only_u_turn", {"6"})])
def test_a_restriction_through_a_way_binds_only_its_own_traffic(tmp_path, kind, left):
    nodes = CROSS | {6: (24.991, 60.0045), 7: (25, 60.009)}
    pairs = [2, 1], [1, 5], [5, 6], [4, 1], [5, 7]
    rule = restriction(kind, 1, 3).replace('"node" ref="1"', '"way" ref="2"')
    city = imported(osm(tmp_path, [(refs, {"oneway": "yes"}) for refs in pairs], nodes, rule))
    assert (reached(city, "2"), reached(city, "4")) == (left, {"6", "7"})


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "gate"}, True),
        ({"barrier": "gate", "access": "private"}, False),
    ],
)
def test_barriers(tmp_path, tags, passes):
    path = osm(tmp_path, [*STREETS[:1], ([1, 6, 3], {}), *STREETS[2:]], CROSS | {6: (25.004, 60)})
    inside = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())
    path.write_text(re.sub(r'(<node id="6"[^>]*)/>', rf"\1>{inside}</node>", path.read_text()))
    assert ("3" in reached(imported(path), "2")) == passes


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_a_deleted_way_is_not_built(tmp_path, mark):
    path = osm(tmp_path, STREETS)
    path.write_text(path.read_text().replace('<way id="4"', f'<way id="4" {mark}'))
    assert "5" not in imported(path).nodes


def test_overpass_and_other_names(tmp_path):
    expected = imported(path := osm(tmp_path, [(refs, {}) for refs, _ in STREETS]))
    text = path.read_text()
    inline = re.sub(
        r'ref="(\d)"', lambda m: '{} lon="{}" lat="{}"'.format(m[0], *CROSS[int(m[1])]), text
    )
    ways = [
        {"type": "way", "id": k, "nodes": refs, "tags": {"highway": "primary"}}
        | {"geometry": [dict(zip(("lon", "lat"), CROSS[ref], strict=True)) for ref in refs]}
        for k, (refs, _) in enumerate(STREETS, 1)
    ]
    for name, content in {
        "town.osm.xml": text.encode(),
        "town": gzip.compress(text.encode()),
        "town.xml": re.sub("<node[^>]*>", "", inline).encode(),
        "town.json": json.dumps({"elements": ways}).encode(),
    }.items():
        (tmp_path / name).write_bytes(content)
        assert imported(tmp_path / name, "--force") == expected
    path.write_text(re.sub(r'<node[^>]*>|ref="\d"', "", inline))
    assert len(routes(imported(path, "--force"))) == 12
    remark = "runtime error: Query timed out"
    for content in (
        text.replace("</osm>", f"<remark>{remark}</remark></osm>"),
        json.dumps({"elements": ways, "remark": remark}),
    ):
        path.write_text(content)
        with pytest.raises(InputError, match=f"is incomplete.*{remark}"):
            imported(path, "--force")


def test_other_turns_stay_banned_if_the_only_one_is_closed(tmp_path):
    streets = [STREETS[0], ([1, 3], {"access": "destination"}), *STREETS[2:]]
    city = imported(osm(tmp_path, streets, relations=restriction("only_straight_on", 1, 2)))
    assert not {after for before, _, after in routes(city) if before == "2"} & {"4", "5"}
