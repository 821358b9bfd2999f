"""Zones as polygons, points and ids, and the trips that they make."""

from collections import Counter

import numpy as np
import pytest
import shapely

from importers.grid_town import CITY, CRS, ORIGIN, WIDTH, gates, grid, halves, placed
from importers.samples import gmns, imported, layer, report, tntp
from importers.test_buildings import town
from importers.test_city_model import flows, rates
from stackair import Game, tables
from stackair.scenario.plain_names import names_of
from town import refused

TABLE = "origin,destination,trips\nW,E,300\nE,W,200\n"
# Two zones and a station beyond, all on connectors to the road from a to c.
CENTROIDS = {
    "node": "node_id,x_coord,y_coord,zone_id,is_centroid\na,500000,6650000,,0\n"
    "b,501000,6650000,,0\nc,502000,6650000,,0\np,500000,6650300,7,1\nq,501000,6650300,8,1\n"
    "x,502300,6650000,,0\n",
    "link": "link_id,name,from_node_id,to_node_id,directed,facility_type,lanes,free_speed\n"
    "1,Main Street,a,b,0,collector,1,50\n2,Main Street,b,c,0,collector,1,50\n"
    "3,,p,a,0,centroid_connector,0,30\n4,,q,b,0,centroid_connector,0,30\n"
    "5,,x,c,0,external_station_connector,0,50\n",
}


def with_table(folder, text=TABLE):
    (path := folder / "od.csv").write_text(text)
    return *CITY, "--trips", path


def is_west(city, zone):
    return gates(city, zone)[0][0] < 750


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.shp"])
def test_a_tables_trips_are_spread_along_the_streets_of_its_polygons(tmp_path, name):
    city = imported(grid(tmp_path), *with_table(tmp_path), "--zones", halves(tmp_path / name))
    sums, starts, ends = Counter(), Counter(), Counter()
    for (a, b), rate in rates(city).items():
        sums[is_west(city, a), is_west(city, b)] += rate
        starts[a], ends[b] = starts[a] + rate, ends[b] + rate
    assert sums == pytest.approx({(True, False): 300, (False, True): 200}, 1e-5)
    assert max(starts.values()) < 30 and max(ends.values()) < 30
    assert all(zone.startswith("W: " if is_west(city, zone) else "E: ") for zone in city.zones)
    crossing = flows(city.replace(drivers=None)).sel(road=[f"{k}-2" for k in range(1, 5)]).sum()
    assert 150 < crossing < 300


def test_a_polygon_wins_over_a_node_that_the_import_numbered(tmp_path):
    source, flags = grid(tmp_path), with_table(tmp_path, "origin,destination,trips\n1,2,300\n")
    with refused("od.csv", "nothing says where these zones lie"):
        imported(source, *flags)
    assert rates(imported(source, *flags, "--imported-ids")) == {("1", "2"): 300}
    halves(tmp_path / "zones.geojson", {"zone": 2}, {"zone": 1})
    city = imported(source, *flags, "--force")
    assert {(is_west(city, a), is_west(city, b)) for a, b in rates(city)} == {(False, True)}
    assert sum(rates(city).values()) == pytest.approx(300, 1e-5)


def test_zones_as_wkt_and_as_points(tmp_path):
    boxes = (placed(shapely.box(x, -50, x + 800, WIDTH + 50)).wkt for x in (-50, 750))
    x, y = ORIGIN
    texts = 'zone_id,boundary\nW,"{}"\nE,"{}"\n'.format(*boxes)
    for text in (texts, f"taz,x,y\nW,{x + 300},{y + 750}\nE,{x + 1200},{y + 750}\n"):
        (path := tmp_path / "z.csv").write_text(text)
        city = imported(grid(tmp_path), *with_table(tmp_path), "--zones", path, "--force")
        west = sum(rate for (a, _), rate in rates(city).items() if is_west(city, a))
        assert west == pytest.approx(300, 1e-5) and len(city.zones) > 20


def test_a_zone_beyond_the_map_uses_the_road_towards_it(tmp_path, capsys):
    far = [
        ({"zone": name}, shapely.box(x, y, x + 500, y + 500))
        for name, x, y in (("far", 9000, 0), ("other", 9000, 9000))
    ]
    table = with_table(tmp_path, "origin,destination,trips\nfar,W,300\nfar,other,20\nW,x,10\n")
    city = imported(grid(tmp_path), *table, "--zones", halves(tmp_path / "z.gpkg", more=far))
    assert {city.zones[a].entries for a, _ in rates(city)} == {("eastr",)}
    assert sum(rates(city).values()) == pytest.approx(300, 1e-5)
    text = report(capsys)
    assert "do not cross it: 20" in text and "z.gpkg lacks ('x'): 10" in text


def test_people_make_trips_to_jobs_and_live_where_their_zone_says(tmp_path, capsys):
    path = halves(tmp_path / "z.gpkg", {"P": 5000, "J": 0}, {"P": 1000, "J": 3000})
    flags = "--zones", path, "--zone-columns", "people=P,jobs=J"
    city = imported(source := grid(tmp_path), *CITY, *flags)
    assert "6,000 people; 3,000 jobs" in report(capsys)
    homes = np.array(city.air.exposure.population)
    x = 1000 * homes[:, 0] - ORIGIN[0]
    assert homes[(x > -50) & (x < 750), 2].sum() == pytest.approx(5000, 1e-4)

    def inside(city):
        return sum(rate for (a, _), rate in rates(city).items() if "edge" not in a)

    # 2 trips a day, of which 8% are in the peak hour. The shortest stay at their own place.
    assert 0.85 * 960 < inside(city) < 961
    more = imported(source, *CITY, *flags, "--trips-per-person", 4, "--force")
    assert inside(more) == pytest.approx(2 * inside(city), 0.05)


def test_guessed_through_traffic_gives_way_to_the_roads(tmp_path, capsys):
    """A motorway on either side of one narrow street."""
    kinds = "motorway", "residential", "residential", "motorway"
    lines = [placed(shapely.LineString([(500 * k, 0), (500 * k + 500, 0)])) for k in range(4)]
    rows = [{"fclass": kind, "oneway": "B"} for kind in kinds]
    source = layer(tmp_path / "roads.gpkg", list(zip(rows, lines, strict=True)), CRS)
    zone = [({"people": 100}, placed(shapely.box(900, -100, 1100, 100)))]
    city = imported(source, *CITY, "--zones", layer(tmp_path / "z.gpkg", zone, CRS))
    assert max(rates(city).values()) <= 0.9 * 600
    assert "of the through traffic" in report(capsys)


def test_a_table_by_zone_id_keeps_the_centroids_and_finds_the_stations(tmp_path, capsys):
    source = gmns(tmp_path, **CENTROIDS)
    (source / "zones.csv").write_text("Z,NAME,POP,EMP\n7,Old Town,3000,0\n8,,0,900\n\x1a,,,\n")
    city = imported(source, *CITY)
    assert "2 zones from zones.csv, by zone=Z, name=NAME, people=POP, jobs=EMP" in report(capsys)
    assert city.zones["7"].entries == ("3",) and city.zones["7"].name == "Old Town"
    # A collector's lane carries 1,000 an hour, of which a fifth is used at the edge.
    [edge] = city.zones.keys() - {"7", "8"}
    assert sum(rate for (a, _), rate in rates(city).items() if a == edge) == pytest.approx(
        200, 0.01
    )
    assert rates(city)["7", "8"] == pytest.approx(rates(city)["8", "7"], 1e-3)
    game = Game(city)
    table = tables.travel_times(game.results({"Today": game.evaluate()}, frames=0), names=True)
    assert {*table.index.get_level_values(0)} == {"Old Town", "zone 8 (Main Street)", edge}


def test_a_gmns_zone_of_many_nodes_is_spread_among_them(tmp_path):
    nodes = "".join(f"n{k},{500_000 + 400 * k},6650000,{'WE'[k > 3]}\n" for k in range(8))
    links = "".join(f"{k},n{k},n{k + 1},0,50\n" for k in range(7))
    tables = {
        "node": f"node_id,x_coord,y_coord,zone_id\n{nodes}",
        "link": f"link_id,from_node_id,to_node_id,directed,free_speed\n{links}",
    }
    city = imported(gmns(tmp_path, **tables, demand=TABLE), *CITY).replace(drivers=None)
    km = flows(city).values @ np.array([city.road_length(name) for name in city.roads])
    assert km / 500 == pytest.approx(1.6, abs=0.4)  # between the two zones' middles


@pytest.mark.parametrize("order", [1, -1])
def test_a_zone_within_another_keeps_its_streets(tmp_path, capsys, order):
    boxes = {"W": shapely.box(-50, -50, 750, 1600), "E": shapely.box(-50, -50, 1600, 1600)}
    features = [({"zone": zone}, placed(box)) for zone, box in boxes.items()][::order]
    path = layer(tmp_path / "z.gpkg", features, CRS)
    city = imported(grid(tmp_path), *with_table(tmp_path), "--zones", path)
    assert all(zone.startswith("W") == is_west(city, zone) for zone in city.zones)
    assert "warning some zones overlap" in report(capsys)


def test_zones_of_one_district_are_told_apart(tmp_path):
    source = gmns(tmp_path, **CENTROIDS)
    (source / "zones.csv").write_text("zone,district,people\n7,Town,3000\n8,Town,500\n")
    names = names_of(imported(source, *CITY))
    assert (names["7"], names["8"]) == ("Town (7)", "Town (8)")


def test_a_file_of_zones_that_nobody_named_is_not_forced_on_an_import(tmp_path):
    source = gmns(tmp_path, **CENTROIDS)
    (source / "zones.csv").write_text("something,else\n1,2\n")
    assert imported(source, *CITY).trips


def test_buildings_stand_in_for_people_and_streets_give_the_names(tmp_path, capsys):
    city = imported(town(tmp_path), *CITY)
    people = sum(row[2] for row in city.air.exposure.population)
    assert f"gravity model on {people:,.0f} people" in report(capsys)
    assert not city.zones.keys() & city.nodes.keys()
    assert {"High Street (west edge)", "High Street (east edge)"} <= city.zones.keys()


def test_a_report_names_a_node_by_its_street(tmp_path):
    city = imported(town(tmp_path), *with_table(tmp_path, "origin,destination,trips\n1,5,300\n"))
    game = Game(city)
    results = game.results({"Today": game.evaluate()}, frames=0)
    assert list(tables.travel_times(results).index) == [("1", "5")]
    [names] = tables.travel_times(results, names=True).index
    assert names == ("High Street (west)", "High Street (east)")


def test_centroids_in_a_layer_are_closed_to_through_traffic(tmp_path):
    lines = [((0, 0), (0, 900), "local"), ((0, 900), (400, 900), "local")]
    lines += [((400, 900), (400, 0), "local"), ((0, 900), (0, 1200), "centroid connector")]
    lines += [((x, 0), (200, 0), "centroid connector") for x in (0, 400)]
    features = [({"class": kind}, placed(shapely.LineString([a, b]))) for a, b, kind in lines]
    city = imported(layer(tmp_path / "roads.gpkg", features, CRS), *CITY)
    assert {*city.entries} == {"4r", "5r", "6r"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("zone,people\n1,5\n1,6\n", "line 3, column zone: '1' is on line 2 too"),
        ("zone,people\n1,-99\n2,5\n", "line 2, column people: should be from 0"),
        ("zone,people\n,5\n", "line 2, column zone: is blank"),
        ("a,people\n1,5\n", "has no column 'zone'"),
        ("zone,people\n77,5\n78,5\n", "the network has no zone '77', '78'"),
        ("zone,wkt\n1,circle\n", "line 2, column wkt: should be a polygon in WKT"),
    ],
)
def test_bad_zones_are_refused(tmp_path, text, message):
    (path := tmp_path / "z.csv").write_text(text)
    with refused("z.csv", message):
        imported(tntp(tmp_path, trips=None), *CITY, "--zones", path)


def test_polygons_without_ids_never_match_a_table(tmp_path):
    boxes = [({"area": 1}, placed(shapely.box(x, 0, x + 700, WIDTH))) for x in (0, 800)]
    flags = with_table(tmp_path, "origin,destination,trips\n1,2,300\n")
    with refused("z.gpkg", "has no column of ids"):
        imported(grid(tmp_path), *flags, "--zones", layer(tmp_path / "z.gpkg", boxes, CRS))
