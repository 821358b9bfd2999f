"""The same trips in each layout, for an import and for a scenario."""

import netCDF4
import numpy as np
import pytest

from importers.samples import imported, report, tntp
from town import load, refused

PERIODS = "origin,destination,period,trips\n1,2,AM,100\n2,1,AM,80\n1,2,PM,300\n"


def inflows(folder, table, *flags):
    if isinstance(table, str):
        (folder / "od.csv").write_text(table)
    path = folder / "od.csv" if isinstance(table, str) else table
    city = imported(tntp(folder), "--trips", path, "--force", *flags)
    return {name: entry.inflow for name, entry in city.entries.items()}


def omx(folder, matrices, **lookups):
    with netCDF4.Dataset(folder / "od.omx", "w") as file:
        file.OMX_VERSION = "0.2"
        file.createDimension("a", 2), file.createDimension("b", 2)
        for name, values in matrices.items():
            matrix = file.createVariable(f"data/{name}", "f4", ("a", "b"), zlib=True)
            matrix[:], matrix.NA = values, -1
        for name, values in lookups.items():
            file.createVariable(f"lookup/{name}", "i4", ("a",))[:] = values
    return folder / "od.omx"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("o_zone_id,d_zone_id,volume\n1.0,2.0,100\n2e+00,1.0,80\n1,1,\n", ()),
        (",1,2\n1,0,100\n2,80,0\nTotal,80,100\n", ()),
        ("Morning trips;;;\nFrom/To;2;1;Total\n1;100;-;100\n2;;80;80\nTotal;100;80;180\n", ()),
        ("OD matrix,AM peak\n,1,2,3\n1,0,100,0\n2,80,0,0\n3,0,0,0\n", ()),
        ('"1","2"\n"1",0,100\n"2",80,0\n', ()),
        ("period,origin,1,2\nAM,1,0,100\nAM,2,80,0\nPM,1,0,5\nPM,2,5,0\n", ("--trip-period", "AM")),
        (PERIODS, ("--trip-period", "am")),
        ("from,to,trips,time\n1,2,100,3.5\n2,1,80,3.6\n", ()),
        ("destination,1,2\norigin,,\n1,0,100\n2,80,0\n", ()),
        ("from,to,period,trips\n1,2,7-9,200\n2,1,7-8,160\n", ("--trip-period", "7-9,7-8")),
        (
            "from,to,time,trips\n1,2,07:00,25\n2,1,07:00,20\n1,2,07:15,9\n",
            ("--trip-period", "07:00"),
        ),
        (
            "from,to,period,vph\n1,2,AM,100\n1,2,PM,100\n2,1,AM,160\n",
            ("--trip-columns", "trips=vph", "--trip-period", "AM,PM", "--trip-hours", 2),
        ),
        ("from,to,AM,PM\n1,2,100,1\n2,1,80,1\n", ("--trip-period", "AM")),
        ("from,to,time_period,volume\n1,2,0700_0900,200\n2,1,0700_0900,160\n", ()),
        ("from,to,mode,trips\n1,2,car,100\n1,2,bus,9\n2,1,car,80\n", ("--trip-where", "mode=car")),
        (
            "Von,Nach,Pkw,trips\n1,2,100,1\n2,1,80,1\n",
            ("--trip-columns", "origin=Von,destination=Nach,trips=Pkw"),
        ),
    ],
)
def test_layouts(tmp_path, text, flags):
    assert inflows(tmp_path, text, *flags) == {"in-1": 100, "in-2": 80}


def test_rows_that_add_up_are_pointed_out(tmp_path, capsys):
    assert inflows(tmp_path, "from,to,mode,trips\n1,2,car,100\n1,2,bus,9\n") == {"in-1": 109}
    assert "whatever their 'mode'" in report(capsys)


def test_a_time_with_decimals_is_pointed_out(tmp_path, capsys):
    text = "from,to,time,trips\n1,2,7,100\n2,1,7.5,80\n"
    assert inflows(tmp_path, text) == {"in-1": 100, "in-2": 80}
    assert "warning od.csv: its time has decimals" in report(capsys)
    assert inflows(tmp_path, text, "--trip-period", "7.5") == {"in-2": 80}
    assert "has decimals" not in report(capsys)


def test_omx(tmp_path):
    trips = np.array([[-1, 80], [100, np.nan]])
    assert inflows(tmp_path, omx(tmp_path, {"am": trips})) == {"in-1": 80, "in-2": 100}
    path = omx(tmp_path, {"am": trips, "pm": trips}, taz=[2, 1], district=[1, 1])
    assert inflows(tmp_path, path, "--trip-matrix", "am") == {"in-1": 100, "in-2": 80}
    assert inflows(tmp_path, path, "--trip-matrix", "am,pm") == {"in-1": 200, "in-2": 160}
    with refused("has the matrices 'am', 'pm'; choose with --trip-matrix"):
        inflows(tmp_path, path)
    with refused("choose one with --trip-lookup"):
        inflows(tmp_path, omx(tmp_path, {"am": trips}, taz=[2, 1], index=[0, 1]))
    with refused("od.omx", "no matrix"):
        inflows(tmp_path, omx(tmp_path, {}))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (PERIODS, (), "the periods 'AM', 'PM' in period; choose with --trip-period"),
        (PERIODS, ("--trip-period", "noon"), "asks for 'noon' in period, which has 'AM', 'PM'"),
        ("from,to,Volume\n1,2,many\n", (), "line 2, column Volume: should be a finite number"),
        ("from,to,AM,PM\n1,2,1,1\n", (), "name the one that holds it in --trip-columns"),
        ("1,2,100\n2,1,80\n3,1,5\n", (), "needs the columns origin, destination and trips"),
        ("destination,1,2\n1,0,1\n2,1,0\n", (), "transpose it"),
        ("to/from,1,2\n1,0,1\n2,1,0\n", (), "transpose it"),
        (PERIODS, ("--trip-matrix", "am"), "--trip-matrix does not apply to CSV"),
    ],
)
def test_refusals(tmp_path, text, flags, message):
    with refused("od.csv", message):
        inflows(tmp_path, text, *flags)


def test_an_idle_flag_is_refused_even_if_it_is_zero(tmp_path):
    with refused("--count-utc-offset", "needs --counts"):
        inflows(tmp_path, "from,to,trips\n1,2,100\n", "--count-utc-offset", "0")


def test_a_scenario_keeps_periods_apart(tmp_path):
    def trips(text, **source):
        gates = {"A": {}, "B": {}}
        city = load(tmp_path, {"od.csv": text}, entries=gates, trips={"file": "od.csv"} | source)
        return [(k.origin, k.destination, k.rate, k.begin, k.end) for k in city.trips]

    text = "o,d,when,n\nA,C,07:00-07:30,100\nA,C,07:30-09:00,300\n"
    columns = {"period": "when", "trips": "n"}
    assert trips(text, columns=columns) == [("A", "C", 200, 7, 7.5), ("A", "C", 200, 7.5, 9)]
    assert trips(",A,C\nA,0,100\n", hours=2) == [("A", "C", 50, None, None)]
    text = "from,to,begin,end,trips\nA,C,7,7.5,100\nB,C,7,9,100\n"
    assert trips(text) == [("A", "C", 200, 7, 7.5), ("B", "C", 50, 7, 9)]
    text = "from,to,hour,trips\nA,C,07:00,10\nA,C,07:15,10\n"
    assert trips(text) == [("A", "C", 40, 7, 7.25), ("A", "C", 40, 7.25, 7.5)]
    text = "from,to,period,veh/h\nA,C,07:00-09:00,10\n"
    assert trips(text, columns={"trips": "veh/h"}) == [("A", "C", 10, 7, 9)]
    with pytest.warns(UserWarning, match="no vehicle starts"):
        assert trips("from,to,period,trips\nA,C,22:00-08:00,100\n")[1] == ("A", "C", 10, 0, 8)
    with refused("od.csv: line 2, trips.0.to: 'Z' is neither"):
        trips("from,to,trips\nA,Z,1\n", hours=1)
