"""Road layers as a GIS office keeps them."""

import json
import zipfile

import pytest
import shapely

from importers.samples import ends, imported, layer, report, routes
from town import refused

CRS = "EPSG:32635"
ARMS = [(-500, 0), (500, 0), (0, -500), (0, 500)]


def line(*points):
    return shapely.LineString([(500_000 + x, 6_650_000 + y) for x, y in points])


def cross(path, **columns):
    """Four lines, each drawn towards the middle."""
    rows = [{name: values[k] for name, values in columns.items()} for k in range(4)]
    return layer(path, [(row, line(end, (0, 0))) for row, end in zip(rows, ARMS, strict=True)], CRS)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson", "roads.zip"])
def test_flags_name_the_columns(tmp_path, capsys, name):
    columns = {
        "STRASSE": ["Åkerö", "=b", "c", "d"],
        "TEMPO": [30, 20, 20, 0],
        "SPUREN": [4.0, 1.0, 2.0, float("nan")],
        "RICHTUNG": ["B", "TF", "FT", "N"],
    }
    path = cross(tmp_path / name.replace("zip", "shp"), **columns)
    if name.endswith("zip"):
        with zipfile.ZipFile(path := tmp_path / name, "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
                archive.write(tmp_path / f"roads.{suffix}", f"data/roads.{suffix}")
    flags = "--columns", "name=STRASSE,speed=TEMPO,lanes=SPUREN,oneway=RICHTUNG"
    with refused("feature 1, column TEMPO: has no unit"):
        imported(path, *flags)
    city = imported(path, *flags, "--speed-unit", "mph")
    assert {k: (road.lanes, road.free_speed) for k, road in city.roads.items()} == {
        "1": (2, 48.3),
        "1r": (2, 48.3),
        "2r": (1, 32.2),
        "3": (2, 32.2),
    }
    assert (city.roads["1"].name, city.crs, city.road_length("1")) == ("Åkerö", CRS, 0.5)
    assert city.nodes[city.roads["2r"].target] == (500.5, 6650)
    assert "closed, or whose class is not for cars: 1 (0.50 km)" in report(capsys)


def test_usual_names_need_no_flag(tmp_path):
    path = cross(
        tmp_path / "roads.gpkg",
        fclass=["primary", "primary_link", "footway", "service"],
        maxspeed=["30 mph", "['40', '50']", "", "20"],
        oneway=["B", "T", "B", "F"],
    )
    city = imported(path, "--roads", "primary")
    assert [road.free_speed for road in city.roads.values()] == [48.3, 40]


def test_codes_that_may_mean_anything_are_asked_for(tmp_path):
    path = cross(tmp_path / "roads.gpkg", oneway=[1, 2, 3, 3])
    with refused("the meaning of '1', '2', '3' is not certain"):
        imported(path)
    city = imported(path, "--oneway-values", "1=both,2=forward,3=backward")
    assert set(city.roads) == {"1", "1r", "2", "3r", "4r"}


@pytest.mark.parametrize(
    ("lines", "flags", "turns"),
    [
        ([[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]], (), 12),
        ([[(-500, 0), (500, 0)], [(0, -500), (0, -0.4)]], (), 6),
        ([[(-500, 0), (500, 0)], [(0, -500), (0, 0.4)]], (), 6),
        ([[(-500, 0), (0, 0)], [(0.3, 0.3), (500, 0)], [(0, 500), (-0.2, 0.4)]], (), 6),
        ([[(-500, 0), (500, 0)], [(0, -500), (0, 500)]], (), 0),
        ([[(-500, 3), (500, 0)], [(7, -500), (0, 500)]], ("--join-crossings",), 12),
    ],
)
def test_where_lines_meet(tmp_path, capsys, lines, flags, turns):
    path = layer(tmp_path / "roads.gpkg", [({"n": 1}, line(*own)) for own in lines], CRS)
    assert len(routes(imported(path, *flags))) == turns
    assert ("taken as bridges" in report(capsys)) == (turns == 0)


def test_named_nodes_take_trips(tmp_path):
    path = cross(tmp_path / "roads.gpkg", A=[11.0, 12.0, 13.0, 14.0], B=[5.0] * 4)
    (trips := tmp_path / "od.csv").write_text("from,to,trips\n11,13,90\n")
    city = imported(path, "--columns", "from=A,to=B", "--trips", trips, "--model", "city")
    assert {("11", "5"), ("5", "13")} <= ends(city)
    assert [(trip.origin, trip.destination, trip.rate) for trip in city.trips] == [("11", "13", 90)]


def test_a_choice_of_layer_and_a_missing_crs(tmp_path):
    path = cross(tmp_path / "roads.gpkg", n=[1] * 4)
    with pytest.warns(UserWarning, match="crs"):
        layer(path, [({"n": 1}, line((0, 0), (900, 0)))], None, layer="plan")
    with refused("has the layers 'roads', 'plan'; choose one with --layer"):
        imported(path)
    with refused("give --crs"):
        imported(path, "--layer", "plan")
    assert imported(path, "--layer", "plan", "--crs", CRS).road_length("1") == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("SQLite format 3\0", "cannot be read as a GIS layer"),
        ('{"type": "FeatureCollection", "features": [', "line 1: is not JSON"),
        ('{"type": "FeatureCollection", "features": []}', "has no features"),
        (json.dumps({"type": "Feature", "crs": {"type": "link"}}), "its CRS as a link"),
    ],
)
def test_malformed_files_are_named(tmp_path, content, message):
    (path := tmp_path / "roads.gpkg").write_text(content)
    with refused("roads.gpkg", message):
        imported(path)


def test_plain_geojson_made_from_openstreetmap(tmp_path, capsys):
    def feature(points, **tags):
        shape = {
            "type": "LineString",
            "coordinates": [(25 + x / 100, 60 + y / 200) for x, y in points],
        }
        return {"type": "Feature", "properties": {"osmid": [1, 2]} | tags, "geometry": shape}

    features = [
        feature([(-1, 0), (0, 0)], highway="primary", maxspeed="DE:zone30"),
        feature([(0, 0), (-1, 0)], highway="primary", maxspeed="DE:zone30"),
        feature([(0, 0), (1, 0)], highway="motorway", maxspeed="none"),
        feature([(0, 0), (0, 1)], waterway="stream"),
        feature([(0, 0), (0, -1)], highway="primary", access="private"),
        feature([(0, 0), (1, 1)], highway="Light Rail"),
    ]
    path = tmp_path / "roads.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert {k: road.free_speed for k, road in imported(path).roads.items()} == {"1": 30, "3": 130}
    assert "warning lines with a blank `highway`, taken as no roads: 1 (" in report(capsys)


def test_columns_a_and_b_that_are_no_nodes_are_left_alone(tmp_path):
    city = imported(cross(tmp_path / "roads.gpkg", A=[1, 1, 0, 0], B=[0, 0, 1, 1]))
    assert len(city.roads) == 8
