import warnings
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stackair.base.errors import InputError
from town import load, quick, refused

pytestmark = pytest.mark.filterwarnings("error")
GUADALAJARA = Path(__file__).parents[3] / "shared/data/wind/guadalajara.epw"
HEAD = "time,speed,direction\n"


def wind(folder, text, name="w.csv", start=7, horizon=2, **source):
    source = {"file": name, "units": "km/h" if name == "w.csv" else None} | source
    changes = {"time__start": start, "time__horizon": horizon}
    return load(folder, {name: text}, air__wind=source, **changes).air.wind


def epw(days, reading, per_hour=1):
    lines = ["LOCATION,Nowhere", f"DATA PERIODS,1,{per_hour},Data,Sunday,1/ 1,12/31"]
    for day in days:
        for n in range(24 * per_hour):
            hour, minute = n // per_hour + 1, (n % per_hour + 1) * 60 // per_hour
            speed, direction = reading(day, (n + 1) / per_hour)
            stamp = f"{day.year},{day.month},{day.day},{hour},{minute}"
            lines.append(f"{stamp},?{',0' * 14},{direction},{speed}{',0' * 13}")
    return "\r\n".join(lines)


def test_directions_are_where_the_wind_comes_from(tmp_path):
    meander = {"degrees": 10, "wavelength": 5}
    series = wind(tmp_path, HEAD + "6,1,0\n7,10,360\n8,10,W\n9,0,999\n10,1,0", meander=meander)
    assert (series.times, series.u, series.v) == ((7, 8, 9), (0, 10, 0), (-10, 0, 0))
    assert series.meander.degrees == 10


@pytest.mark.parametrize(
    ("column", "units", "factor"),
    [("speed", "m/s", 3.6), ("Wind Speed (kt)", None, 1.852), ("speed_mph", "mph", 1.609344)],
)
def test_units(tmp_path, column, units, factor):
    text = f"time,{column},Direction (°)\n7,1,270\n9,1,270"
    assert wind(tmp_path, text, units=units).u == (factor, factor)


@pytest.mark.parametrize(
    "row", ["8,,0", "8,5,999", "8,-9999,0", "8,NaN,0", "8,5,VRB", "8,77,0", ""]
)
def test_a_short_gap_is_bridged_through_north(tmp_path, row):
    with pytest.warns(UserWarning, match="w.csv: missing wind is interpolated from 7 h to 9 h"):
        series = wind(tmp_path, HEAD + f"5,1,0\n6,1,0\n7,10,350\n{row}\n9,10,10", missing=[77])
    assert series.times == (7, 9)
    assert np.mean(series.u) == pytest.approx(0) and np.mean(series.v) < -9.8


def test_a_day_without_dates_repeats_past_midnight(tmp_path):
    series = wind(tmp_path, HEAD + "23:00,1,W\n00:00,2,W\n01:00,3,W", start=23)
    assert (series.times, series.u) == ((23, 24, 25), (1, 2, 3))


def test_a_chosen_day_runs_into_the_next(tmp_path):
    rows = [f"2024-02-{28 + n // 24},{n % 24}:00,{n},W" for n in range(48)]
    text = "date,time,speed,direction\n" + "\n".join(reversed(rows))
    assert wind(tmp_path, text, day="2024-02-28", start=23).u == (23, 24, 25)
    assert wind(tmp_path, text, day="02-29").u == (31, 32, 33)
    assert wind(tmp_path, text, day="02-29", utc_offset=-6).u == (37, 38, 39)
    with pytest.warns(UserWarning, match="the reading at 23 h is held from 23 h to 24 h"):
        wind(tmp_path, text, day="02-29", start=22)
    with refused("holds several days", "2024-02-28 to 2024-02-29"):
        wind(tmp_path, text)
    with refused("has no day 29-02"):
        wind(tmp_path, text, day="29-02")


@pytest.mark.parametrize("day", ["15/03/2024", "3/15/2024", "15.03.2024", "2024/03/15"])
def test_dates_whose_order_is_certain(tmp_path, day):
    assert wind(tmp_path, HEAD + f"{day} 7:00,1,W\n{day} 9:00 AM,2,W", day="03-15").u == (1, 2)


def test_utc_times_are_pointed_out(tmp_path):
    text = HEAD + "".join(f"2024-01-01T{hour:02}:00:00Z,{hour},W\n" for hour in range(12))
    with pytest.warns(UserWarning, match="UTC"):
        assert wind(tmp_path, text).u == (7, 8, 9)
    assert wind(tmp_path, text, utc_offset=2).u == (5, 6, 7)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEAD + "7,1,0\n9,1,0", {"units": None}, "w.csv: states no known unit"),
        ("time,speed (m/s),direction\n7,1,0", {}, "in m/s, but air.wind.units is km/h"),
        (HEAD, {"units": "furlongs"}, "town.yaml: air.wind.units: should be one of"),
        (HEAD, {"dya": "mean"}, "air.wind.dya: unknown key"),
        (HEAD, {"u": "u"}, "air.wind.u: does not apply"),
        (HEAD + "7,1,0\n9,1,0", {"day": "mean"}, "has no dates"),
        (HEAD + "7,1,0\n7,2,0", {}, "line 3, column time: duplicate"),
        (HEAD + "45366.25,1,0", {}, "line 2, column time: 45366.2 looks like a spreadsheet's day"),
        (HEAD + "7,1,400", {}, "line 2, column direction: should be from 0 to 360"),
        (HEAD + "7,-1,0", {}, "line 2, column speed"),
        (HEAD + "01/02/2024 07:00,1,0", {}, "order of day and month"),
        (HEAD + "6,1,0\n7,1,0", {}, "no good reading from 7 h to 9 h"),
        (HEAD + "7,,\n8,,\n9,,", {}, "does not cover the run"),
        (HEAD + "6,1,0\n7,1,0\n12,1,0\n13,1,0", {"horizon": 6}, "between 7 h and 12 h"),
        ("time,speed\n7,1", {}, "has no column 'direction' among time, speed"),
        (HEAD, {}, "has no readings"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with refused(message):
        wind(tmp_path, text, **options)


@quick
@given(st.lists(st.sampled_from([None, 0, 5, 20]), min_size=25, max_size=25), st.integers(0, 88))
def test_readings_cover_the_run_or_are_refused(tmp_path, speeds, quarter):
    text = HEAD + "".join(f"{hour},{speed},270\n" for hour, speed in enumerate(speeds))
    start = quarter / 4
    with warnings.catch_warnings(record=True, action="always") as notes, suppress(InputError):
        series = wind(tmp_path, text, start=start)
        assert series.times[0] <= start + 1 and series.times[-1] >= start + 1
        assert np.diff(series.times).max(initial=0) <= 4
        assert all(
            u == speeds[int(t)] for t, u in zip(series.times, series.u, strict=True) if 0 < t < 24
        )
        assert notes or None not in speeds[int(start) + 1 : int(start) + 3]


def test_a_typical_year_closes_on_itself(tmp_path):
    days = [date(2001, 1, 1) + timedelta(n) for n in range(365)]
    days = [day.replace(year=2000 + day.month * 2) for day in days]
    text = epw(days, lambda day, hour: (day.day + hour / 100, 270))
    with pytest.warns(UserWarning, match="its mean wind is 57 km/h"):
        series = wind(tmp_path, text, "w.epw", start=0, day="01-01")
    assert series.times == (0, 1, 2)
    assert series.u == pytest.approx(3.6 * np.array([31.24, 1.01, 1.02]))
    with pytest.warns(UserWarning, match="its mean wind"):
        series = wind(tmp_path, text, "w.epw", start=23, day="02-28")
    assert series.u == pytest.approx(3.6 * np.array([28.23, 28.24, 1.01]))


def test_a_year_that_changes_within_a_day_is_only_a_label(tmp_path):
    text = epw([date(1999, 1, 31)], lambda day, hour: (hour, 270))
    series = wind(tmp_path, text.replace("1999,1,31,24", "2005,1,31,24"), "w.epw", day="01-31")
    assert series.u == pytest.approx(3.6 * np.array([7, 8, 9]))


def test_epw_with_several_records_an_hour(tmp_path):
    text = epw([date(2020, 2, 29)], lambda day, hour: (999 if hour == 8 else hour, 180), 2)
    with pytest.warns(UserWarning, match="from 7.5 h to 8.5 h"):
        series = wind(tmp_path, text, "w.epw")
    assert series.v == pytest.approx(3.6 * np.array([7, 7.5, 8.5, 9]))


def test_the_mean_day_keeps_the_mean_speed(tmp_path):
    days = [date(2020, 1, 1), date(2020, 1, 2)]
    text = epw(days, lambda day, hour: (hour, 320 if day.day == 1 else 40))
    series = wind(tmp_path, text, "w.epw", start=23, day="mean")
    assert series.u == (0, 0, 0)
    assert series.v == pytest.approx(-3.6 * np.array([23, 24, 1]))
    opposed = epw(days, lambda day, hour: (2, 180 * day.day))
    with pytest.warns(UserWarning, match="direction varies"):
        assert np.abs(wind(tmp_path, opposed, "w.epw", day="mean").v) == pytest.approx(7.2)
    assert wind(tmp_path, epw(days, lambda *_: (0, 0)), "w.epw", day="mean").v == (0, 0, 0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("DATA PERIODS", "DATA", "not an EPW file"),
        ("2020,1,1,2,", "2020,1,1,1,", "line 4: repeats or precedes"),
        ("2020,1,1,1,", "2020,1,1,0,", "line 3: hours run from 1 to 24"),
        ("2020,1,1,1,", "2020,13,1,1,", "line 3: should begin with year"),
        ("2020,1,1,2,", "2020,1\n", "line 4: has 2 fields"),
        (",270,2,", ",270,fast,", "line 3: the wind speed should be a finite number"),
        (",270,2,", ",270,99,", "line 3: the wind speed should be from 0 to 40"),
    ],
)
def test_epw_refusals(tmp_path, old, new, message):
    text = epw([date(2020, 1, 1)], lambda *_: (2, 270)).replace(old, new)
    with refused("w.epw", message):
        wind(tmp_path, text, "w.epw")


@pytest.mark.skipif(not GUADALAJARA.exists(), reason="the public file is not here")
def test_guadalajara(tmp_path):
    def speeds(day):
        source = {"file": str(GUADALAJARA.resolve()), "day": day}
        series = load(tmp_path, air__wind=source, time__start=0, time__horizon=24).air.wind
        assert series.times == tuple(range(25))
        return np.hypot(series.u, series.v)[1:]

    raw = 3.6 * np.loadtxt(GUADALAJARA, delimiter=",", skiprows=8, usecols=21).reshape(365, 24)
    calmest = int((raw == 0).sum(axis=1).argmax())
    assert speeds(f"{date(2001, 1, 1) + timedelta(calmest):%m-%d}") == pytest.approx(raw[calmest])
    with pytest.warns(UserWarning, match="direction varies"):
        assert speeds("mean") == pytest.approx(raw.mean(axis=0))
