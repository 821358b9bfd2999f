"""Counts by position and direction, and as daily totals."""

import csv

import pytest
import shapely

from importers.grid_town import CITY, CRS, ORIGIN, grid, placed
from importers.samples import imported, layer, report
from importers.test_buildings import TO_DEGREES
from stackair.importers.counts.matching import bearing, is_both
from town import refused


def written(folder, name):
    return list(csv.DictReader((folder / f"city_{name}.csv").read_text().splitlines()))


def counted(folder, rows, *flags, head="site,lon,lat,direction,count", source=None):
    """Each row is a site, its metres from the grid's corner, and the other cells."""
    lines = [
        ",".join(map(str, (site, *TO_DEGREES(ORIGIN[0] + x, ORIGIN[1] + y), *rest)))
        for site, x, y, *rest in rows
    ]
    (path := folder / "counts.csv").write_text("\n".join([head, *lines]))
    imported(source or grid(folder), *CITY, "--counts", path, "--max-zones", 8, *flags)
    return {row["road"]: float(row["counted"]) for row in written(folder, "fit")}


@pytest.mark.parametrize(
    ("word", "degrees"),
    [("N", 0), ("nb", 0), ("Southbound", 180), ("North-East", 45), ("SWB", 225), ("Ost", 90)],
)
def test_words_for_directions(word, degrees):
    assert bearing(word, False) == degrees and not is_both(word)


def test_each_direction_finds_its_road_and_is_listed_with_its_distance(tmp_path, capsys):
    rows = [("A", -200, 604, "E", 400), ("A", -200, 604, "W", 250), ("B", 590, 750, "", 90)]
    assert counted(tmp_path, rows) == {"west": 400, "westr": 250, "c2-2+c2-2r": 90}
    found = [(row["street"], float(row["distance_m"])) for row in written(tmp_path, "matches")]
    assert found == [("West Road", 4), ("West Road", 4), ("Column 2", 10)]
    assert all(float(row["geh"]) < 1 for row in written(tmp_path, "fit"))
    assert [row["site"] for row in written(tmp_path, "fit")] == ["1", "1", "2"]
    text = report(capsys)
    assert "A E: road west at 4 m" in text and "doubtful" not in text


def test_doubtful_matches_are_warned_of(tmp_path, capsys):
    rows = [("far", -200, 660, 90, 400), ("corner", 603, 605, 0, 50), ("lost", 450, 450, 90, 5)]
    rows += [("across", -300, 600, 0, 5)]
    assert counted(tmp_path, rows).keys() == {"west", "c2-2"}
    assert [row["doubt"] for row in written(tmp_path, "matches")] == [
        "it is far from the road",
        "another road is about as near",
        "no road lies within 100 m",
        "no road near it runs that way",
    ]
    text = report(capsys)
    assert "warning counts whose match is doubtful: 2" in text
    assert "warning counts that match no road, dropped: 2" in text


def divided(folder, names):
    """Two one-way roads, 20 m apart in the middle."""
    ends = (0, 0), (600, 0)
    lines = [[ends[0], (300, -10), ends[1]], [ends[1], (300, 10), ends[0]]]
    lines += [[(-300, 0), ends[0]], [ends[1], (900, 0)], [ends[0], (0, 300)], [ends[1], (600, 300)]]
    rows = [{"name": name, "oneway": "yes"} for name in names] + [{"name": "", "oneway": "no"}] * 4
    features = [
        ({"id": k} | row, placed(shapely.LineString(line)))
        for k, (row, line) in enumerate(zip(rows, lines, strict=True))
    ]
    return layer(folder / "roads.gpkg", features, CRS)


@pytest.mark.parametrize(
    ("names", "direction", "road", "doubt"),
    [
        (("Ring", "Ring"), "", "0+1", ""),
        (("A 4 East", "A 4 WB"), "both", "0+1", ""),
        (("Elm", "Oak"), "both", "0+1", "its other direction is on another street"),
        (("Elm", "Oak"), "", "0", "only one direction was found"),
    ],
)
def test_a_count_of_both_carriageways(tmp_path, names, direction, road, doubt):
    source = divided(tmp_path, names)
    assert counted(tmp_path, [("A", 300, -9, direction, 700)], source=source) == {road: 700}
    assert written(tmp_path, "matches")[0]["doubt"] == doubt


def test_two_carriageways_are_one_site_and_parallel_streets_are_not(tmp_path):
    rows = [("A", 200, -7, "E", 300), ("B", 400, 7, "W", 200), ("C", -150, 0, "E", 300)]
    counted(tmp_path, rows, source=divided(tmp_path, ("Elm", "Oak")))
    assert [row["site"] for row in written(tmp_path, "fit")] == ["1", "1", "2"]


def test_ids_come_before_positions(tmp_path):
    rows = [("west", -200, 600, 400), ("westr", -200, 600, 200)]
    assert counted(tmp_path, rows, head="road,lon,lat,count") == {"west": 400, "westr": 200}
    with refused("unknown road 'gone'"):
        counted(tmp_path, [*rows, ("gone", 0, 0, 5)], "--force", head="road,lon,lat,count")


def test_counts_of_one_road_that_disagree_are_warned_of(tmp_path, capsys):
    rows = [("lane 1", -200, 600, "E", 300), ("lane 2", -200, 602, "E", 200)]
    assert counted(tmp_path, rows) == {"west": 250}
    assert "warning the counts on 'west' differ by over 30%" in report(capsys)


def test_a_counter_that_was_off_in_the_period_is_dropped(tmp_path, capsys):
    rows = [("A", -200, 600, "E", "07:00", 300), ("B", -200, 600, "W", "15:00", 200)]
    assert counted(tmp_path, rows, head="site,lon,lat,direction,time,count") == {"west": 300}
    assert "warning counts dropped, like one that has no row for hour 7" in report(capsys)


def test_directions_that_are_only_labels_add_up_or_are_refused(tmp_path):
    rows = [("A", -200, 600, 1, 400), ("A", -200, 600, 2, 250)]
    assert counted(tmp_path, rows) == {"west+westr": 650}
    with refused("line 2, column direction: should be a point of the compass"):
        counted(tmp_path, rows[:1], "--force")


# The assumed weekday has 100 of its 1,249 parts at 7 h, and a day of the weekend has 887 parts.
@pytest.mark.parametrize(
    ("column", "flags", "rate"),
    [
        ("AADT", (), 5000 * 100 / 1145.571),
        ("aawdt", (), 5000 * 100 / 1249),
        ("count", ("--count-per", "weekday"), 5000 * 100 / 1249),
        ("count", ("--count-per", "day", "--start", 12), 5000 * 70 / 1145.571),
        ("AADT", ("--count-per", "hour"), 5000),
    ],
)
def test_daily_totals_become_the_periods_rate(tmp_path, column, flags, rate):
    head = f"site,lon,lat,direction,{column}"
    found = counted(tmp_path, [("A", -200, 600, "E", 5000)], *flags, head=head)
    assert found == {"west": pytest.approx(rate, abs=0.01)}


@pytest.mark.parametrize(("flags", "rate"), [((), 400), (("--count-per", "hour"), 100)])
def test_quarter_hours_at_a_position(tmp_path, flags, rate):
    rows = [("A", -200, 600, "E", f"07:{minute:02}", 100) for minute in (0, 15, 30, 45)]
    head = "site,lon,lat,direction,time,count"
    assert counted(tmp_path, rows, *flags, head=head) == {"west": rate}


def test_a_layer_of_points_and_the_networks_own_coordinates(tmp_path):
    point = placed(shapely.Point(-200, 600))
    points = layer(tmp_path / "c.gpkg", [({"id": "east", "dir": "WB", "volume": 250}, point)], CRS)
    (table := tmp_path / "c.csv").write_text(f"id,x,y,dir,volume\neast,{point.x},{point.y},W,250\n")
    for path in (points, table):
        imported(grid(tmp_path), *CITY, "--counts", path, "--max-zones", 8, "--force")
        assert [row["road"] for row in written(tmp_path, "fit")] == ["westr"]


@pytest.mark.parametrize("text", ["road,count\n61,400\n", "from,to,count\n1,2,400\n"])
def test_counts_never_match_ids_that_the_import_made_up(tmp_path, text):
    (path := tmp_path / "counts.csv").write_text(text)
    flags = grid(tmp_path, ids=False), *CITY, "--counts", path, "--max-zones", 8
    with refused("counts.csv", "the import made up that id"):
        imported(*flags)
    assert imported(*flags, "--imported-ids").trips
