from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackair.scenario.schema_traffic import Counts, rate_at
from town import load, quick, refused


def inflow(folder, text, column=None, source=(), **changes):
    source = {"file": "c.csv", "column": column} | dict(source)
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
        ("hour,n\n7,1\n7:15,2", "has no row for hour 7.5"),
        ("hour,n\n7,1\n7:25,2", "evenly spaced"),
        ("hour,n\n7,1\n8,-2", "line 3, column n: should be a count"),
        ("hour,n\n7,1\n8,", "line 3, column n: is blank"),
        ("hour,n\n7,1\n8,1\nTotal,2", "line 4, column hour: should be a time"),
        ("hour,n\n7-9,1", "should all last an hour"),
        ("hour,n\n2024-01-01 07:00,1\n2024-01-03 08:00,1", "holds several days"),
        ("site,hour,n\na,7,1\nb,8,1", "column: missing; the sites are 'a', 'b'"),
        ("lane,hour,count\n1,7,1\n2,7,1\n1,8,1", "choose a lane or direction in where"),
        ("hour,n\n" + "".join(f"{h},1\n" for h in range(1, 25)), "may mark the end"),
        ("hour,a,b\n7,1,1\n8,1,1", "town.yaml: entries.A.inflow.column: missing"),
        ("hour,n\n", "has no counts"),
        ("start_time,end_time,n\n07:00,07:15,1\n08:00,08:15,1", "has no row for hour 7.25"),
        ("start,end,n\n07:00,09:00,1", "should all last an hour"),
    ],
)
def test_refusals(tmp_path, text, message):
    with refused(message):
        inflow(tmp_path, text)


def test_size_limit(tmp_path):
    with refused("the limit is 5,000,000"):
        inflow(tmp_path, "hour,n\n7,1", time={"horizon": 1e9, "step": 1e6})


QUARTERS = [f"{7 + k // 4:02}:{15 * (k % 4):02}" for k in range(9)]


def rows(pattern):
    """Eight quarters of an hour from 07:00, with 100, 110, … vehicles."""
    spans = enumerate(pairwise(QUARTERS))
    return "".join(
        pattern.format(a=a, b=b, h=a[:2], m=a[3:], n=100 + 10 * k) for k, (a, b) in spans
    )


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("time,volume\n" + rows("{a},{n}\n"), {}),
        ("interval,volume\n" + rows("{a}-{b},{n}\n"), {}),
        ("start,end,count\n" + rows("{a},{b},{n}\n"), {}),
        ("End time,count\n" + rows("{b},{n}\n"), {}),
        ("time,count\n" + rows("{b},{n}\n"), {"columns": {"end": "time"}}),
        ("time,count\n" + rows("{h}{m},{n}\n"), {}),
        ("Yr,M,D,HH,Minute,Vol\n" + rows("2024,3,15,{h},{m},{n}\n"), {}),
        ("Yr,M,D,HH,MM,Vol\n" + rows("2024,3,15,{h},{m},{n}\n"), {}),
        ("Date,Time,a,b\n" + rows("15/03/2024,{a} - {b},1,{n}\n"), {"column": "b"}),
        ("station,time,count\n" + rows("7.0,{a},{n}\n8.0,{a},1\n"), {"column": 7}),
        ("timestamp,n\n" + rows("2024-03-15T{a}:00Z,{n}\n"), {"utc_offset": 0}),
        ("date,n\n" + rows("2024-03-14 {a},1\n2024-03-15 {a},{n}\n"), {"day": "03-15"}),
        (
            "Ort;Zeit;Kfz;Tempo\n" + rows("N;{a};{n};50\nS;{a};1;50\n"),
            {"column": "N", "columns": {"site": "Ort", "time": "Zeit", "count": "Kfz"}},
        ),
        (
            "lane,time,count\n" + rows("1,{a},{n}\n2,{a},0\n3,{a},5\n"),
            {"where": {"lane": [1, 2]}},
        ),
        ("site" + rows(",{a}") + "\nN" + rows(",{n}") + "\nS" + rows(",1"), {"column": "N"}),
        ("date" + rows(",{a}-{b}") + "\n2024-03-15" + rows(",{n}"), {}),
    ],
)
def test_quarters_of_an_hour_in_any_layout(tmp_path, text, source):
    counts = inflow(tmp_path, text, source=source)
    assert counts.times == tuple(7 + k / 4 for k in range(8))
    assert counts.rates == tuple(4 * (100 + 10 * k) for k in range(8))


def test_a_column_of_rates_is_not_scaled(tmp_path):
    assert inflow(tmp_path, "time,flow (veh/h)\n" + rows("{a},{n}\n")).rates[0] == 100


def test_days_their_mean_and_utc(tmp_path):
    hours = [(day, hour) for day in (15, 16) for hour in range(24)]
    text = "date_time,volume\n" + "".join(f"2024-03-{d} {h}:00,{100 * d + h}\n" for d, h in hours)
    assert inflow(tmp_path, text, source={"day": "2024-03-16"}).rates == (1607, 1608)
    assert inflow(tmp_path, text, source={"day": "03-15"}, time__start=23).rates == (1523, 1600)
    assert inflow(tmp_path, text, source={"day": "03-16", "utc_offset": 8}).rates == (1523, 1600)
    assert inflow(tmp_path, text, source={"day": "mean"}).rates == (1557, 1558)
    with pytest.warns(UserWarning, match="leaves out 1 counts"):
        assert inflow(tmp_path, text.replace("1607", ""), source={"day": "mean"}).rates[0] == 1507


def test_hours_that_end_at_noon(tmp_path):
    text = "id,10:00-11:00AM,11:00-12:00PM,12:00-1:00PM\n5,1,2,3"
    assert inflow(tmp_path, text, time__start=11).rates == (2, 3)


@pytest.mark.parametrize("horizon", [0.25, 1])
def test_the_last_quarter_is_not_held_in_a_longer_run(tmp_path, horizon):
    source = {"file": "c.csv"}
    files = {"c.csv": "time,n\n" + rows("{a},{n}\n")}
    short = load(tmp_path, files, entries__A__inflow=source, time__horizon=horizon)
    longer = short.replace(time=short.time.replace(horizon=horizon + 0.25))
    assert longer.entries["A"].inflow.rates[-1] == 4 * (100 + 40 * horizon)


@pytest.mark.parametrize(
    ("text", "source", "rates"),
    [
        ("hour,mean,min,max\n7,700,30,900\n8,800,30,900", {"column": "mean"}, (700, 800)),
        ("Location,High St\nDate,2024-03-15\nhour,a,b\n7,1,2\n8,3,4", {"column": "b"}, (2, 4)),
        ("date,hour,n\n03/04/2024,7,1\n03/04/2024,8,2", {}, (1, 2)),
        ('date,hour,n\n4 Mar 2024,7,1\n"March 4, 2024",8,2', {"day": "03-04"}, (1, 2)),
        ("hour,station\n7,1\n8,2", {}, (1, 2)),
        ("hour (ending),n\n8,1\n9,2", {}, (1, 2)),
        ("hour,veh/min\n7,1\n8,2", {}, (60, 120)),
        ("time,upper_h\n7:00,1\n7:30,2\n8:00,3\n8:30,4", {}, (2, 4, 6, 8)),
        ("time (UTC+1),n\n2024-03-15 7:00,1\n2024-03-15 8:00,2", {"utc_offset": 1}, (1, 2)),
        ("Time Period Ending,Time Interval,Total Volume\n07:59:00,0,1\n08:59:00,1,2", {}, (1, 2)),
        (
            "weekday,time,n\n"
            + "".join(f"{d},2024-03-0{d} {h}:00,{d}\n" for d in (1, 2, 6) for h in (7, 8)),
            {"day": "mean", "where": {"weekday": [1, 2]}},
            (1.5, 1.5),
        ),
    ],
)
def test_names_that_could_mislead(tmp_path, text, source, rates):
    counts = inflow(tmp_path, text, source=source)
    assert (counts.times[0], counts.rates) == (7, rates)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "per", "rate"),
    [
        ("volume", "hour", 120),
        ("volume", "interval", 480),
        ("volume", "day", 5),
        ("intensidad", None, 120),
        ("vehicleFlowRate", None, 120),
        ("q_kfz_h", None, 120),
        ("debit_horaire", None, 120),
        ("flow rate (veh/15 min)", None, 480),
        ("flow rate (veh/min)", None, 7200),
        ("AADT", None, 5),
        ("veh/day", None, 5),
        ("intensidad", "interval", 480),
        ("veh/min", "hour", 120),
    ],
)
def test_totals_or_rates(tmp_path, name, per, rate):
    text = f"time,{name}\n" + rows("{a},120\n")
    assert inflow(tmp_path, text, source={"per": per}).rates == pytest.approx([rate] * 8)


def test_madrid_needs_no_columns(tmp_path):
    text = "id;fecha;intensidad;ocupacion\n" + rows("5;2023-05-04 {a}:00;{n};3\n")
    assert inflow(tmp_path, text).rates[:2] == (100, 110)


def test_a_daily_rate_holds_all_day(tmp_path):
    text, source = "date,n\n2023-05-04,2400\n2023-05-05,4800", {"per": "day", "day": "05-04"}
    counts = inflow(tmp_path, text, source=source, time__start=23)
    assert (counts.times, counts.rates) == ((0, 24), (100, 200))


def test_per_in_a_table_of_gates(tmp_path):
    gates = "road,inflow,inflow_file,inflow_per\nA,,c.csv,hour\nB,5,,"
    files = {"c.csv": "time,n\n" + rows("{a},{n}\n"), "in.csv": gates}
    assert load(tmp_path, files, entries="in.csv").entries["A"].inflow.rates[0] == 100


@pytest.mark.filterwarnings("error")
def test_implausible_totals(tmp_path):
    text = "time,n\n" + rows("{a},600\n")
    with pytest.warns(UserWarning, match="reach 2,400 vehicles/h; set per to hour"):
        inflow(tmp_path, text)
    assert inflow(tmp_path, text, source={"per": "interval"}).rates[0] == 2400


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("sky,time,volume\nrain,7,50\nfog,7,50.0\nfog,8,70", {}),
        ("time,a,b\n7,1,50\n7,2,50\n8,1,70", {"column": "b"}),
        ("site,07:00,08:00\nN,50,70\nN,50,70", {}),
        ("lane,time,count\n1,7,25\n1,7,25\n2,7,25\n1,8,35\n2,8,35", {"where": {"lane": [1, 2]}}),
        (
            "date,hour,n\n2023-05-04,7,40\n2023-05-04,7,40\n2023-05-05,7,60\n2023-05-05,8,70",
            {"day": "mean"},
        ),
    ],
)
def test_identical_repeats_are_read_once(tmp_path, text, source):
    with pytest.warns(UserWarning, match="repeat a time and its count, the first on line 3"):
        assert inflow(tmp_path, text, source=source).rates == (50, 70)
