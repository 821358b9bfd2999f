"""Zones and trips as users write them."""

import tracemalloc

import pytest

from stackair import Scenario, load_scenario
from stackair.files.saving import save_scenario
from stackair.scenario.departures import Departures
from town import load, refused, town
from trips import grid_city

GATES = {"entries": {"A": None, "B": None}}
ZONES = {"west": {"entries": ["A", "B"]}, "east": {"exits": ["C", "D"]}}
TRIP = {"from": "A", "to": "C", "rate": 100}
COUNTS = {"counts.csv": "hour,north\n7,100\n8,300\n9,700\n"}


def totals(scenario):
    return Departures.of(scenario).totals().tolist()


def test_inline_and_csv_mean_the_same(tmp_path):
    trips = [
        {"from": "west", "to": "D", "rate": 600, "begin": "07:30", "end": 8},
        {"from": "B", "to": "east", "rate": {"mean": 200, "amplitude": 100, "period": 2}},
        TRIP | {"rate": {"file": "counts.csv"}},
    ]
    inline = load(tmp_path, COUNTS, **GATES, zones=ZONES, trips=trips)
    files = {
        "zones.csv": "zone,entry,exit\nwest,A,\nwest,B,\neast,,C\neast,,D\n",
        "trips.csv": "Origin;Destination;Rate;begin;end;"
        "rate_mean;rate_amplitude;rate_period;rate_file\n"
        "west;D;600;07:30;8\nB;east;;;;200;100;2\nA;C;;;;;;;counts.csv\n",
    }
    assert load(tmp_path, files, **GATES, zones="zones.csv", trips="trips.csv") == inline
    assert totals(inline) == pytest.approx([300, 400, 400])
    assert "1,100 trips between 3 pairs" in str(inline)
    assert "no destinations" not in str(inline)
    assert Scenario.parse(inline.plain()) == inline
    assert totals(inline.with_demand(2)) == pytest.approx([600, 800, 800])
    assert totals(inline.replace(time=inline.time.replace(horizon=3)))[2] == pytest.approx(1100)


def test_many_trips_are_saved_as_a_table(tmp_path):
    scenario = grid_city(3, 7, 100)
    save_scenario(scenario.plain(), tmp_path / "grid.yaml")
    assert (tmp_path / "grid_trips.csv").read_text().startswith("from,to,rate\n")
    assert load_scenario(tmp_path / "grid.yaml") == scenario


def test_a_scenario_without_trips_is_stored_without_their_keys():
    assert not {"zones", "trips"} & Scenario.parse(town()).plain().keys()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"trips": [TRIP | {"from": "C"}]},
            "trips.0.from: 'C' is neither a zone nor one of the entries",
        ),
        (
            {"trips": [TRIP, TRIP | {"to": "eats"}]},
            "trips.1.to: 'eats' is neither a zone nor one of the exits; did you mean 'east'?",
        ),
        ({"trips": [TRIP | {"to": "west"}]}, "trips.0.to: zone 'west' has no exits"),
        ({"trips": [TRIP | {"rate": -1}]}, "trips.0.rate: should be greater than or equal to 0"),
        ({"trips": [TRIP | {"begin": 8, "end": 8}]}, "trips.0.end: must be later than begin"),
        ({"trips": [TRIP | {"end": 2}]}, "trips: no vehicle starts from 7 h to 9 h"),
        ({"trips": [TRIP | {"rate": 1e-10}]}, "trips: no vehicle starts"),
        ({"exits": {"C": {"capacity": 0}, "D": {}}}, "trips.0: 'C' is unreachable"),
        ({"trips": {"A": "C"}}, "trips.A: unknown key"),
        ({"trips": [], "zones": {}}, "entries.A.inflow: missing; give it, or give trips"),
        ({"trips": [], "entries": {"A": {"inflow": 1}}}, "zones: have no use without trips"),
        ({"zones": {"z": {"exits": ["M"]}}}, "zones.z.exits: 'M' is not listed under exits"),
        (
            {"entries": {"A": {"inflow": 5}, "B": {}}},
            "entries.A.inflow: these vehicles would have no destination",
        ),
        (
            {"road_defaults": {"initial_density": 5}},
            "road_defaults.initial_density: these vehicles",
        ),
        (
            {"turns": {"forbidden": [["M", "C"]]}},
            "trips.0: 'C' is unreachable: there is no route from 'A'",
        ),
    ],
)
def test_bad_trips_are_refused(tmp_path, changes, message):
    with refused("town.yaml", message):
        load(tmp_path, **GATES | {"zones": ZONES, "trips": [TRIP]} | changes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,C,1,\nA,X,1,", "line 3, trips.1.to: 'X' is neither"),
        ("A,C,,", "line 2, trips.0.rate: missing"),
        ("A,C,many,", "line 2, column rate"),
        ("A,C,1,2024-03-15 07:00", "line 2, column begin: should be an hour without a date"),
        ("", "has a header but no rows"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    with refused("trips.csv", message):
        load(tmp_path, {"trips.csv": f"from,to,rate,begin\n{rows}\n"}, **GATES, trips="trips.csv")


def test_a_trip_outside_the_period_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="trips.1: no vehicle starts from 7 h to 9 h"):
        load(tmp_path, **GATES, trips=[TRIP, TRIP | {"begin": 0, "end": 0.5}])


def test_an_exits_counts_are_read_beyond_the_period(tmp_path):
    exits = {"C": {"capacity": {"file": "counts.csv"}}, "D": None}
    scenario = load(tmp_path, COUNTS, **GATES, trips=[TRIP], exits=exits, time__horizon=1)
    assert scenario.exits["C"].capacity.rates == (100, 300, 700)


def test_weights_that_would_not_count_are_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="no `weight` counts"):
        load(tmp_path, **GATES, trips=[TRIP], roads__M__weight=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"road_defaults": {"cell_length": 5e-6}, "time": {"horizon": 1e-6, "step": 1e-7}},
            "destinations =",
        ),
        ({"time": {"horizon": 4000, "step": 0.004}}, "(2 × cells + turns) × steps = 1."),
    ],
)
def test_what_is_too_large_is_refused_before_memory_is_taken(changes, message):
    tracemalloc.start()
    with refused("trips: ", message, "the limit is"):
        Scenario.parse(town(entries={"A": {}}, trips=[TRIP], **changes))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7
