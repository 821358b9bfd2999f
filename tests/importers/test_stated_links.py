"""What a source states about its links stays, in every format, and guesses fill the rest."""

import json
import sqlite3
from contextlib import closing

import pytest
import shapely

from importers.samples import CROSS, gmns, imported, layer, osm, report, tntp
from importers.test_public_networks import DATA
from importers.test_road_layers import CRS, cross, line
from stackair.importers.links.classes import is_road
from stackair.importers.network.options import Options
from stackair.importers.sources import read_source
from town import refused

LINKS = "link_id,from_node_id,to_node_id"
KMH = {"speed_unit": "km/h"}


def read(source, **options):
    return read_source(source, Options(**options))[1]


def values(draft):
    return {k: (round(own.speed, 1), own.lanes, own.capacity) for k, own in draft.links.items()}


def warnings(draft):
    return " ".join(text for topic, text in draft.notes if topic == "warning")


def test_rows_that_come_in_opposite_pairs_are_one_direction_each(tmp_path):
    link = f"{LINKS},directed,lanes\n1,a,b,0,1\n2,b,a,0,1\n3,b,c,0,1\n4,c,b,0,1\n5,b,007,0,2\n"
    draft = read(source := gmns(tmp_path, link=link))
    assert {k: own.lanes for k, own in draft.links.items()} == dict.fromkeys("1234", 1) | {"5": 2}
    assert "4 of 5 have an opposite link" in warnings(draft)
    assert len(read(source, oneway_values={"0": "both"}).links) == 10


def test_a_file_that_marks_one_way_links_keeps_its_lone_two_way_ones(tmp_path):
    rows = "1,a,b,0\n2,b,a,0\n3,b,c,0\n4,c,b,0\n5,b,007,0\n6,007,c,1\n"
    assert {*read(gmns(tmp_path, link=f"{LINKS},directed\n{rows}")).links} == {*"123456", "5r"}


def test_parallel_links_do_not_make_a_file_directed(tmp_path):
    draft = read(source := gmns(tmp_path, link=f"{LINKS},directed\n1,a,b,0\n2,b,a,0\n3,b,c,0\n"))
    assert len(draft.links) == 6 and "give --directed" in warnings(draft)
    assert {*read(source, directed=True).links} == {*"123"}


def test_another_street_between_the_same_nodes_is_no_twin(tmp_path):
    bend = '"LINESTRING (501000 6650000, 500500 6650300, 500000 6650000)"'
    draft = read(gmns(tmp_path, link=f"{LINKS},directed,geometry\n1,a,b,0,\n2,b,a,0,{bend}\n"))
    assert len(draft.links) == 4 and not warnings(draft)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_a_layer_of_directed_links(tmp_path, named, directed):
    at = {1: (-500, 0), 2: (500, 0), 3: (0, 500), 5: (0, 0)}
    pairs = (1, 5), (5, 1), (2, 5), (5, 2), (3, 5)
    features = [({"A": a, "B": b} if named else {}, line(at[a], at[b])) for a, b in pairs]
    path = layer(tmp_path / "r.gpkg", [(row | {"LANES": 2}, own) for row, own in features], CRS)
    draft = read(path, directed=directed)
    assert {k: own.lanes for k, own in draft.links.items()} == dict.fromkeys("12345", 2)
    assert ("--directed" in warnings(draft), draft.numbered_nodes) == (not directed, not named)


def test_a_travel_models_network_needs_no_flags(tmp_path):
    node = (
        "node_id,x_coord,y_coord,zone_id\n1,-80,37,1\n2,-79.99,37,\n3,-79.98,37,\n4,-79.98,37.01,\n"
    )
    link = f"{LINKS},directed,length,facility_type,capacity,free_speed,lanes,allowed_uses\n"
    for a, b, rest in (
        (1, 2, "0.55,centroid_connector,0,25,0,cpbt"),
        (2, 3, "0.55,principal_arterial,0,40,3,c"),
        (3, 4, "0.69,local,0,25,1,pb"),
    ):
        link += f"{a}{b},{a},{b},0,{rest}\n{b}{a},{b},{a},0,{rest}\n"
    source = gmns(tmp_path, config=None, node=node, link=link)
    expected = dict.fromkeys(("12", "21"), (40.2, 3, 4500))
    expected |= dict.fromkeys(("23", "32"), (64.4, 3, 4500))
    for flags in ({}, {"car_uses": "c"}, {"car_uses": "cpbt", "speed_unit": "mph"}):
        assert values(draft := read(source, **flags)) == expected
        assert ("taken as mph" in warnings(draft)) == ("speed_unit" not in flags)
    assert (draft.closed, draft.links["23"].kind) == ({"1"}, "principal_arterial")


@pytest.mark.skipif(not DATA.is_dir(), reason="the public networks are absent")
@pytest.mark.slow
def test_roanoke_is_read_as_it_stands():
    draft = read(DATA / "gmns/Roanoke")
    assert len(draft.links) == 8843 and not draft.numbered_links
    assert sum(link.connector for link in draft.links.values()) == 752
    assert draft.links["1"].speed == pytest.approx(35 * 1.609344)


def test_an_assumed_capacity_gives_way_to_stated_lanes(tmp_path):
    source = gmns(tmp_path, link=f"{LINKS},free_speed,lanes\n1,a,b,10,1\n")
    assert values(read(source)) == {"1": (10, 1, 700)}
    source = osm(tmp_path, [([2, 1], {"oneway": "yes", "maxspeed": "10", "lanes": "2"})])
    assert values(read(source)) == {"w1-1": (10, 2, 1400)}


@pytest.mark.parametrize(
    ("speed", "lanes"), [(99, 99), (-1, -1), (999, 255), (9999, 999), (-9999, -9999)]
)
def test_a_code_is_no_value(tmp_path, speed, lanes):
    link = f"{LINKS},free_speed,lanes,capacity\n1,a,b,{speed},{lanes},-1\n2,b,c,100,2,\n"
    draft = read(gmns(tmp_path, link=link))
    assert values(draft) == {"1": (50, 1, 1800), "2": (100, 2, 3600)}
    assert f"'{speed}' for their speed" in warnings(draft)
    path = cross(tmp_path / "r.gpkg", speed=[speed, 99.4, 30, 30], lanes=[lanes] * 4)
    assert [values(read(path, **KMH))[k] for k in "12"] == [(50, 1, 1800), (99.4, 1, 1800)]
    tags = {"oneway": "yes", "maxspeed": str(speed), "lanes": str(lanes)}
    assert values(read(osm(tmp_path, [([2, 1], tags)]))) == {"w1-1": (50, 1, 1500)}


def test_bad_rows_are_counted(tmp_path):
    rows = "7,a,b\n7,b,c\n2,b,007\n2,b,007\n9,c,z\n"
    draft = read(gmns(tmp_path, link=f"{LINKS}\n{rows}"))
    assert {k: own.path for k, own in draft.links.items()} == {
        "1": ("a", "b"),
        "2~2": ("b", "c"),
        "2": ("b", "007"),
    }
    assert draft.numbered_links == {"1", "2~2"}
    for part in ("share a link_id, such as '7'", "repeat a whole row", "node 'z' is not in"):
        assert part in warnings(draft)


def test_names_that_are_made_up_never_take_an_id(tmp_path):
    lines = [(-500, 0), (500, 0)], [(0, 0), (0, 500)], [(0, 500), (9, 900)], [(500, 0), (900, 0)]
    ids, oneway = ("4", "4-1", "4-1r", ""), ("no", "yes", "yes", "no")
    rows = ({"id": k, "oneway": way} for k, way in zip(ids, oneway, strict=True))
    draft = read(layer(tmp_path / "r.gpkg", zip(rows, (line(*k) for k in lines), strict=True), CRS))
    assert draft.links.keys() - draft.numbered_links == {"4-1", "4-1r", "4-2", "4-2r"}
    assert draft.links.keys() & draft.numbered_links == {"4-1~2", "4-1r~2", "4~2", "4~2r"}
    assert draft.links["4-1"].target == draft.links["4-1r"].source


def test_a_geopackages_own_key_is_an_id(tmp_path):
    features = [({"id": 40}, line((0, 0), (500, 0)))]
    draft = read(layer(tmp_path / "r.gpkg", features, CRS, layer_options={"FID": "id"}))
    assert ({*draft.links}, draft.numbered_links) == ({"40", "40r"}, set())


def test_names_cut_to_ten_letters(tmp_path):
    header = "link_id,from_node_,to_node_id,facility_t,allowed_us,geometry_i"
    geometry = (
        'geometry_i,geometry\ng,"LINESTRING (500000 6650000, 500500 6650200, 501000 6650000)"'
    )
    link = f"{header}\n1,a,b,Primary,auto,g\n2,b,c,primary,bike,\n"
    [road] = read(gmns(tmp_path, link=link, geometry=geometry)).links.values()
    assert (road.kind, road.via) == ("primary", ((500.5, 6650.2),))


@pytest.mark.parametrize(
    ("expected", "kinds"),
    [
        (False, "river,major railway,hydro line,local trail,ferry route,rail road,track_grade2"),
        (False, "pedestrian street,proposed arterial,highway boundary,bus lane,transit connector"),
        (True, "river road,railway crossing,canal street,collector with bike lane,living_street"),
        (True, "local / bus route,collector (bike lane),arterial - transit priority,beltway"),
        (True, "s1100,s1400,s1640,s1730,arterial corridor"),
        (False, "s1710,s1820,r1011,h3010,p0001,standard_gauge,greenway,corridor,utility corridor"),
        (False, "protected bike lane,local (proposed),trail with road access"),
        (None, "other,3"),
    ],
)
def test_which_classes_are_roads(expected, kinds):
    assert {is_road(kind) for kind in kinds.split(",")} == {expected}


def test_classes_are_listed_and_unknown_ones_warned_of(tmp_path, capsys):
    path = cross(tmp_path / "r.gpkg", TYPE=["Local", "Creek/Tributary", "Major Arterial", "Other"])
    assert {*imported(path).roads} == {"1", "1r", "3", "3r", "4", "4r"}
    text = report(capsys)
    assert "kept road classes local, major arterial, other" in text
    assert "warning links of the unknown classes 'other'" in text


@pytest.mark.parametrize(
    "columns",
    [
        {"FEATURE_CODE_DESC": ["Expressway", "Local", "River", "Hydro Line"]},
        {"MTFCC": ["S1100", "S1400", "S1710", "R1011"]},
        {"subtype": ["road", "road", "rail", "water"], "class": ["trunk", "residential", "", ""]},
        {
            "road_function": ["Motorway", *["Local Road"] * 3],
            "form_of_way": ["Dual Carriageway", "Single Carriageway", *["Guided Busway"] * 2],
        },
        {"HIGHWAY": ["US 50", "", "", ""], "CLASS": ["Freeway", "Local", "Creek", "Trail"]},
    ],
    ids=["Toronto", "TIGER", "Overture", "Ordnance Survey", "route numbers"],
)
def test_an_agencys_classes(tmp_path, columns):
    found = values(read(cross(tmp_path / "r.gpkg", **columns)))
    assert found.keys() == {"1", "1r", "2", "2r"} and found["2"][2] == 600


def test_torontos_one_way_streets(tmp_path):
    path = cross(tmp_path / "r.gpkg", ONEWAY_DIR_CODE=[0, 1, -1, 1])
    assert {*read(path).links} == {"1", "1r", "2", "3r", "4"}


def test_the_last_word_of_a_streets_name_is_no_class(tmp_path):
    words = ["Street", "Trail", "Walk", "Path"]
    assert len(read(cross(tmp_path / "a.gpkg", STREET_TYPE=words)).links) == 8
    path = cross(tmp_path / "b.gpkg", TYPE=words)
    assert {*read(path, roads="street,trail").links} == {"1", "1r", "2", "2r"}


def test_a_layers_plain_connector_is_a_street(tmp_path):
    draft = read(cross(tmp_path / "r.gpkg", CLASS=["Connector", "Local", "Local", "Local"]))
    assert values(draft)["1"] == (50, 1, 1800) and not draft.links["1"].connector


@pytest.mark.parametrize(
    "link",
    [
        f"{LINKS},facility_type,allowed_uses\n1,a,b,primary,auto\n2,b,c,service,auto\n",
        f"{LINKS},highway\n1,a,b,primary\n2,b,c,\n",
    ],
)
def test_a_gmns_link_for_cars_stays(tmp_path, link):
    assert {*read(gmns(tmp_path, link=link)).links} == {"1", "2"}


def test_openstreetmaps_classes_mean_the_same_in_any_format(tmp_path):
    kinds = ["motorway", "residential", "trunk_link", "service"]
    link = f"{LINKS},facility_type\n1,a,b,{{}}\n2,b,c,{{}}\n3,b,007,{{}}\n4,c,007,{{}}\n"
    path = cross(tmp_path / "r.gpkg", fclass=kinds, maxspeed=[0] * 4, oneway=[*"FFFB"])
    for source in (path, gmns(tmp_path, link=link.format(*kinds))):
        assert values(read(source)) == {"1": (100, 2, 4000), "2": (30, 1, 600), "3": (60, 1, 1800)}
        assert {*read(source, roads="main").links} == {"1", "3"}
        assert "4" in read(source, roads="main,service").links


@pytest.mark.parametrize("as_json", [False, True])
def test_other_tags(tmp_path, as_json):
    tags = [
        {"maxspeed": "20 mph", "lanes": "3", "lanes:forward": "2"},
        {"oneway": "-1", "lanes": "2", "maxspeed": "DE:zone30"},
        {"access": "private"},
        {"railway": "rail"},
    ]
    hstore = [",".join(f'"{k}"=>"{v}"' for k, v in own.items()) for own in tags]
    cells = list(map(json.dumps, tags)) if as_json else hstore
    path = cross(tmp_path / "r.gpkg", highway=["tertiary"] * 3 + [""], other_tags=cells)
    assert values(read(path)) == {"1": (32.2, 2, 2000), "1r": (32.2, 1, 1000), "2r": (30, 2, 2000)}


@pytest.mark.parametrize("form", ["{way}_{role}", "{role}_{way}", "{way}{role}", "{way}_am_{role}"])
def test_each_direction_has_its_own_columns(tmp_path, form):
    cells = {
        ("AB", "speed"): [60, 0, 30, 30],
        ("BA", "speed"): [40, 30, 0, 30],
        ("AB", "lanes"): [3, 0, 2, 1],
        ("BA", "lanes"): [1, 2, 0, 1],
        ("AB", "capacity"): [900, 0, 800, 700],
        ("BA", "capacity"): [500, 600, 0, 700],
    }
    columns = {form.format(way=way, role=role): own for (way, role), own in cells.items()}
    named = {role: form.format(way="AB", role=role) for _, role in cells if "am" in form}
    found = values(read(cross(tmp_path / "r.gpkg", **columns), columns=named, **KMH))
    assert found.keys() == {"1", "1r", "2r", "3", "4", "4r"}
    assert [found[k] for k in ("1", "1r", "2r")] == [(60, 3, 2700), (40, 1, 500), (30, 2, 1200)]


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        ("AB_SPEEDLI BA_SPEEDLI AB_LANES BA_LANES", {}),
        ("FT_SPD TF_SPD FT_LN TF_LN", {"speed": "FT_SPD", "lanes": "FT_LN", "oneway": "DIR"}),
    ],
)
def test_a_two_way_link_is_closed_where_it_has_0_lanes(tmp_path, names, flags):
    cells = [60] * 4, [40] * 4, ["2", "2", "2", "0"], ["1", "0", "", "0"]
    path = cross(tmp_path / "r.gpkg", DIR=[0] * 4, **dict(zip(names.split(), cells, strict=True)))
    found = values(read(path, columns=flags, **KMH))
    assert found.keys() == {"1", "1r", "2", "3", "3r", "4", "4r"}
    assert (found["1"], found["1r"]) == ((60, 2, 3600), (40, 1, 1800))


def test_a_limit_comes_before_the_speed_that_osmnx_imputes(tmp_path):
    path = cross(tmp_path / "r.gpkg", maxspeed=["20 mph"] * 4, speed_kph=[45.5] * 4)
    assert values(read(path))["1"][0] == 32.2


@pytest.mark.parametrize("word", ["NA", "N/A", "-", "Unknown"])
def test_a_word_for_no_number(tmp_path, word):
    link = f"{LINKS},length,free_speed,lanes,capacity\n{word},a,b{f',{word}' * 4}\n"
    assert values(read(gmns(tmp_path, link=link))) == {word: (50, 1, 1800)}


def test_an_aequilibrae_project(tmp_path):
    rows = [(11, 0, "cwb"), (12, -1, "ct"), (13, 0, "w")]
    features = [
        (
            {"link_id": k, "direction": way, "modes": modes, "speed_ab": 30.0, "speed_ba": 20.0},
            line((0, 0), (500, 300 * k - 3600)),
        )
        for k, way, modes in rows
    ]
    path = layer(tmp_path / "project.sqlite", features, CRS, driver="SQLite", layer="links")
    with closing(sqlite3.connect(path)) as base, base:
        base.execute("ALTER TABLE links ADD COLUMN name NUMERIC")
        base.execute("UPDATE links SET name = iif(link_id = 11, 'Elm Street', 101)")
    assert {k: (own.name, own.speed) for k, own in read(path).links.items()} == {
        "11": ("Elm Street", 30),
        "11r": ("Elm Street", 20),
        "12r": ("101", 20),
    }


def test_a_column_of_compass_directions_says_nothing_of_one_way_streets(tmp_path):
    assert len(read(cross(tmp_path / "r.gpkg", direction=[*"WESN"], dir=[*"WESN"])).links) == 8


def test_a_layer_of_rivers_alone_is_refused(tmp_path):
    features = [({"class": "River"}, shapely.LineString([CROSS[1], CROSS[2]]))]
    with refused("r.gpkg", "holds no roads for cars"):
        imported(layer(tmp_path / "r.gpkg", features))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("from\tto\tcapacity (per lane)\tlength\ttime\tlanes", "900 0.5 0.6 3", (50, 3, 2700)),
        ("from to capacity length time lanes", "900 0.5 0.6 3", (50, 3, 900)),
        ("tail head length (km) fftt (min) lanes capacity", "0.5 1 99 3600", (30, 2, 3600)),
        ("from to capacity length time speed (mph)", "900 0.5 0.6 25", (40.2, 1, 900)),
        ("from to capacity length time speed", "900 0.5 0 30", (30, 1, 900)),
        ("from to capacity length time (min)", "900 0.5 0.2", (150, 1, 900)),
        ("from to lane_capacity length time number_of_lanes", "900 0.5 0.6 2", (50, 2, 1800)),
        ("from\tto\tcap (pcphpl)\tlength\ttime\tNo. of lanes", "900 0.5 0.6 2", (50, 2, 1800)),
        ("from to capacity (veh/h/ln) length time #lanes", "900 0.5 0.6 2", (50, 2, 1800)),
        ("sorted from west to east", "900 0.5 0.6", (50, 1, 900)),
        ("a comment", "900 0.495 0.3", (99, 1, 900)),
    ],
)
def test_a_tntp_header_names_its_columns(tmp_path, header, row, expected):
    net = f"<END OF METADATA>\n~ {header} ;\n1 2 {row} ;\n"
    assert values(read(tntp(tmp_path, net=net, trips=None))) == {"1-2": expected}


def test_a_tntp_link_to_a_missing_node_is_dropped(tmp_path):
    net = "".join(f"1 {k} 900 0.5 1 ;\n" for k in (2, 3, 4, 5, 9))
    draft = read(tntp(tmp_path, net=net, trips=None))
    assert len(draft.links) == 4 and "node 9 is not in" in warnings(draft)


@pytest.mark.parametrize("first", [1, 3])
def test_connectors_do_not_hide_an_implausible_speed(tmp_path, capsys, first):
    net = f"<NUMBER OF ZONES> 2\n<FIRST THRU NODE> {first}\n4 5 900 1 0.48 ;\n5 4 900 1 0.48 ;\n"
    net += "".join(f"{a} {b} 99999 0 0 ;\n" for a, b in ("14", "41", "25", "52", "15", "51"))
    imported(tntp(tmp_path, net=net, trips=None))
    assert "a median speed of 125 km/h is implausible" in report(capsys)


def street(folder, nodes, split=False):
    """Cross meets Main at node 1, and Lane 50 m east at 7. Node 6 lies 15 m east of 1."""
    places = CROSS | {6: (25.00027, 60), 7: (25.0009, 60), 8: (25.0009, 60.0045)}
    ways = {"Main": [2, 1, 6, 7, 3], "Cross": [4, 1, 5], "Lane": [7, 8]}
    tagged = [(refs, {"name": name}) for name, refs in ways.items()]
    if split:
        tagged[0:1] = [([2, 1, 6], {"name": "Main", "lanes": "4"}), ([6, 7, 3], {"name": "Main"})]
    path = osm(folder, tagged, places)
    for ref, tags in nodes.items():
        start = f'<node id="{ref}" lon="{places[ref][0]:.7f}" lat="{places[ref][1]:.7f}"'
        inside = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())
        path.write_text(path.read_text().replace(f"{start}/>", f"{start}>{inside}</node>"))
    return path


@pytest.mark.parametrize(
    ("node", "tags", "streets"),
    [
        (6, {}, ["Cross"]),
        (6, {"traffic_signals:direction": "backward", "traffic_signals": "signal"}, ["Cross"]),
        (6, {"traffic_signals:direction": "forward"}, ["Lane"]),
        (6, {"direction": "forward"}, ["Lane"]),
        (1, {"direction": "forward"}, ["Cross"]),
        (6, {"traffic_signals": "blinker"}, []),
        (1, {"traffic_signals": "emergency"}, []),
        (6, {"traffic_signals": "pedestrian_crossing"}, []),
    ],
)
def test_a_light_belongs_to_one_junction(tmp_path, node, tags, streets):
    path = street(tmp_path, {node: {"highway": "traffic_signals"} | tags})
    names = imported(path, "--model", "city").signals
    assert [name.replace("Main", "").strip(" /") for name in names] == streets


def test_a_light_at_the_end_of_a_way_belongs_to_the_junction_ahead(tmp_path):
    path = street(tmp_path, {6: {"highway": "traffic_signals", "direction": "backward"}}, True)
    # A zone keeps the node from being merged away.
    (tmp_path / "od.csv").write_text("origin,destination,trips\n6,2,50\n4,5,90\n2,3,90\n3,2,90\n")
    [name] = imported(path, "--model", "city", "--trips", tmp_path / "od.csv").signals
    assert "Cross" in name


def test_districts(tmp_path):
    nodes = {5: {"place": "suburb", "name": "North"}, 4: {"place": "city", "name": "Town"}}
    assert read(street(tmp_path, nodes), model="city").districts == [("North", CROSS[5])]
