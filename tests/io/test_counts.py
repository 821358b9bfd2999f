import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackair.scenario.schema_traffic import Counts, rate_at
from town import load, quick, refused


def inflow(folder, text, column=None, **changes):
    source = {"file": "c.csv", "column": column}
    return load(folder, {"c.csv": text}, entries__A__inflow=source, **changes).entries["A"].inflow


@pytest.mark.parametrize(
    "hours",
    [("7", "8"), ("07:00", "8:00:00"), ("7:00 AM", "8 am"), ("07:00-08:00", "8-9"), ("7,0", "8.0")],
)
def test_ways_to_write_the_hour(tmp_path, hours):
    text = f"Time;North Gate;b\n{hours[1]};200;\n{hours[0]};100;\n9;;"
    assert inflow(tmp_path, text, "North Gate") == Counts(times=(7, 8), rates=(100, 200))


def test_from_a_table_of_gates(tmp_path):
    files = {
        "c.csv": "hour,007,out\n7,1,3\n8,2,4",
        "in.csv": "road,inflow,inflow_file,inflow_column\nA,,c.csv,007\nB,5,,",
        "out.csv": "road,capacity_file,capacity_column\nC,c.csv,out\nD,,",
    }
    scenario = load(tmp_path, files, entries="in.csv", exits="out.csv")
    assert scenario.entries["A"].inflow.rates == (1, 2)
    assert scenario.exits["C"].capacity.rates == (3, 4)
    with refused("in.csv: line 2, entries.A.inflow.column: c.csv has no column '007'"):
        load(tmp_path, files | {"c.csv": "hour,b\n7,1\n8,1"}, entries="in.csv")


@settings(quick, max_examples=25)
@given(st.integers(0, 400), st.integers(1, 400), st.sampled_from([0, 0.5]))
def test_a_day_of_counts_repeats(tmp_path, start, length, phase):
    text = "hour,n\n" + "".join(f"{hour + phase},{hour}\n" for hour in range(24))
    time = {"start": start / 8, "horizon": length / 8, "step": 1 / 256}
    scenario = load(tmp_path, {"c.csv": text}, entries__A__inflow={"file": "c.csv"}, time=time)
    instants = scenario.time.instants[:-1]
    assert (rate_at(scenario.entries["A"].inflow, instants) == (instants - phase) // 1 % 24).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,n\n7,1", "c.csv: column hour: has no row for hour 8"),
        ("hour,n\n7,1\n07:00,2", "line 3, column hour: duplicate hour"),
        ("hour,n\n7,1\n7:15,2", "whole hours apart"),
        ("hour,n\n7,1\n8,-2", "line 3, column n: should be a count"),
        ("hour,n\n7,1\n8,", "line 3, column n: is blank"),
        ("hour,n\n7,1\n8,1\nTotal,2", "line 4, column hour: should be a time"),
        ("hour,n\n7-9,1", "not one hour long"),
        ("hour,n\n2024-01-01 07:00,1", "without a date"),
        ("hour,n\n" + "".join(f"{h},1\n" for h in range(1, 25)), "may mark the end"),
        ("hour,a,b\n7,1,1\n8,1,1", "town.yaml: entries.A.inflow.column: missing"),
        ("hour,n\n", "has no counts"),
    ],
)
def test_refusals(tmp_path, text, message):
    with refused(message):
        inflow(tmp_path, text)


def test_size_limit(tmp_path):
    with refused("the limit is 5,000,000"):
        inflow(tmp_path, "hour,n\n7,1", time={"horizon": 1e9, "step": 1e6})
