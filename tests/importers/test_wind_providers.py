"""Made-up weather in the layouts that providers export."""

import gzip
from datetime import date, timedelta

import pytest

from town import load, refused

pytestmark = pytest.mark.filterwarnings("error")
OPEN_METEO = "latitude,longitude,utc_offset_seconds,timezone\n50.0,10.0,7200,Europe/Berlin\n\n"
TMY3 = '1,"TOWN",XX,2.0,36.0,-80.0,200\nDate (MM/DD/YYYY),Time (HH:MM),'
TMY3 += "Wdir (degrees),Wdir source,Wspd (m/s),Wspd source\n"
NSRDB = "Source,Time Zone,Local Time Zone,Wind Direction,Wind Speed\nNSRDB,2,2,Degrees,m/s\n"


def hourly(pattern):
    """From 04:00 to 11:00, with the hour as the speed."""
    return "".join(pattern.format(h=h, unix=1709510400 + 3600 * h) + "\n" for h in range(4, 12))


def wind(folder, text, **source):
    return load(folder, {"w.csv": text}, air__wind={"file": "w.csv"} | source).air.wind


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        (
            OPEN_METEO
            + "time,wind_speed_10m (km/h),wind_direction_10m (°)\n2024-03-04T05:15,50,0\n\n"
            "time,wind_speed_100m (km/h),wind_speed_10m (km/h),wind_direction_10m (°),"
            "wind_gusts_10m (km/h)\n"
            + hourly("2024-03-04T{h:02}:00,50,{h},270,50")
            + "\ntime,wind_speed_10m_max (km/h),wind_direction_10m_dominant (°)\n2024-03-04,50,0\n",
            1,
        ),
        (
            OPEN_METEO
            + "time,windspeed_10m (mp/h),winddirection_10m (°)\n"
            + hourly("2024-03-04T{h:02}:00,{h},270"),
            1.609344,
        ),
        (TMY3 + hourly("03/04/1990,{h:02}:00,270,A,{h},A"), 3.6),
        (
            NSRDB
            + "Year,Month,Day,Hour,Minute,Wind Direction,Wind Speed\n"
            + hourly("2024,3,4,{h},0,270,{h}"),
            3.6,
        ),
        (
            "#DEBUG: Time Zone     -> Europe/Helsinki\nstation,valid,drct,sknt,sped,gust\n"
            + hourly("XXX,2024-03-04 {h:02}:00,270,{h},1,M"),
            1.852,
        ),
    ],
)
def test_a_stated_unit_and_time_zone(tmp_path, text, factor):
    """Each file is two hours ahead of UTC."""
    assert wind(tmp_path, text).u == pytest.approx([factor * h for h in (7, 8, 9)])
    assert wind(tmp_path, text, utc_offset=2) == wind(tmp_path, text)
    assert wind(tmp_path, text, utc_offset=3).u == pytest.approx([factor * h for h in (6, 7, 8)])
    with refused("but air.wind.units is"):
        wind(tmp_path, text, units="knots" if factor == 1 else "km/h")


@pytest.mark.parametrize(
    ("text", "name", "factor"),
    [
        (
            "time,temp,wdir,wspd,wpgt\n" + hourly("2024-03-04 {h:02}:00:00,5,270,{h},"),
            "Meteostat",
            1,
        ),
        (
            "year,month,day,hour,wdir,wdir_source,wspd,wspd_source\n"
            + hourly("2024,3,4,{h},270,a,{h},a"),
            "Meteostat",
            1,
        ),
        (hourly("2024-03-04,{h:02},5.0,-1.0,80,0.0,,270,{h},,1013.0,,3"), "Meteostat", 1),
        (
            '"","date","ws","wd","nox"\n' + hourly('"{h}",2024-03-04 {h:02}:00:00,{h},270,NA'),
            "openair",
            3.6,
        ),
    ],
)
def test_a_providers_custom_is_said_and_gives_way(tmp_path, text, name, factor):
    with pytest.warns(UserWarning, match=f"as {name}'s are"):
        assert wind(tmp_path, text, utc_offset=1).u == pytest.approx(
            [factor * h for h in (6, 7, 8)]
        )
    with pytest.warns(UserWarning, match="often in UTC"):
        assert wind(tmp_path, text, units="knots").u[0] == pytest.approx(7 * 1.852)


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("date,speed (km/h),direction\n" + hourly("2024-03-04 {h}:00,{h},270"), {}),
        ("date,hour,speed_kmh_10m,dir\n" + hourly("2024-03-04 00:00,{h}00,{h},270"), {}),
        (
            "Date/Time (LST),Wind Dir (10s deg),Wind Spd (km/h)\n"
            + hourly("2024-03-04 {h}:00,27,{h}"),
            {},
        ),
        ("time,valid,speed (km/h at 10.1 m),direction,mm\n" + hourly("{h},1,{h},270,12"), {}),
        (
            "time,speed (km/h),direction\n" + hourly("2024-03-04 {h}:00+05:00,{h},270"),
            {"utc_offset": 5},
        ),
        (
            "location_id,utc_offset_seconds\n0,3600\n1,0\n\n"
            "location_id,time,wind_speed_10m (km/h),wind_direction_10m\n"
            + hourly("0,2024-03-04T{h}:00,1,0\n1,2024-03-04T{h}:00,{h},270"),
            {"where": {"location_id": 1}, "utc_offset": 0},
        ),
        ("time,speed,direction\n,km/h,deg\n" + hourly("{h},{h},270"), {}),
        ("time,speed (kph),direction\n" + hourly("{unix},{h},270"), {"utc_offset": 0}),
        ("valid_time,u10,v10\n" + hourly("2024-03-04 {h}:00,{h},0"), {"units": "km/h"}),
        (
            "time,speed (km/h),direction\n" + hourly("2024-03-04 {h:02}:00-08:00,{h},270"),
            {"utc_offset": -8},
        ),
        (
            "Station;MESS_DATUM;F;D\n" + hourly("1;20240304{h:02};{h};270\n2;20240304{h:02};1;0"),
            {
                "columns": {"time": "MESS_DATUM", "speed": "F", "direction": "D"},
                "where": {"Station": 1},
                "units": "km/h",
            },
        ),
    ],
)
def test_other_layouts(tmp_path, text, source):
    assert wind(tmp_path, text, **source).u == (7, 8, 9)


def test_minutes_count(tmp_path):
    text = "Year,Month,Day,Hour,Minute,Wind Direction,Wind Speed\n" + hourly(
        "2024,3,4,{h},30,270,{h}"
    )
    assert wind(tmp_path, text, units="km/h").times == (6.5, 7.5, 8.5, 9.5)


def test_one_day_in_utc_begins_on_the_evening_before(tmp_path):
    text = "time,speed (km/h),direction\n" + "".join(
        f"2024-03-04 {h}:00,{h},W\n" for h in range(24)
    )
    assert wind(tmp_path, text, utc_offset=-5).u == (12, 13, 14)


def test_a_packed_file(tmp_path):
    text = "time,speed (km/h),direction\n" + hourly("{h},{h},270")
    (tmp_path / "w.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert load(tmp_path, air__wind={"file": "w.csv.gz"}).air.wind.u == (7, 8, 9)


def test_a_typical_year_runs_on_from_month_to_month(tmp_path):
    days = [date(2001, 1, 1) + timedelta(n) for n in range(365)]
    text = TMY3 + "".join(
        f"{day:%m/%d}/{1999 - day.month},{h:02}:00,270,A,{day.month},A\n"
        for day in days
        for h in range(1, 25)
    )
    for day, months in (("01-31", (1, 1, 2)), ("12-31", (12, 12, 1)), ("01-01", (1, 1, 1))):
        source = {"file": "w.csv", "day": day}
        series = load(tmp_path, {"w.csv": text}, air__wind=source, time__start=23).air.wind
        assert series.u == pytest.approx([3.6 * month for month in months])


@pytest.mark.parametrize(
    ("text", "source", "message"),
    [
        ("time,speed (Beaufort),direction\n7,1,0", {"units": "m/s"}, "is not one of km/h"),
        ("time,speed (cm/s),direction\n7,1,0", {"units": "m/s"}, "is not one of km/h"),
        ("time,speed (m/s),direction (rad)\n7,1,0", {}, "should be in degrees"),
        ("time (local),ws (m/s),wd\n2024-03-04 7:00,1,0", {"utc_offset": 1}, "local time already"),
        ("time,speed_a,speed_b,direction\n7,1,1,0", {}, "may be in speed_a or speed_b"),
        ("station,time,sknt,drct\nA,7,1,0\nB,8,1,0", {}, "mixes the stations 'A', 'B'"),
        ("time,a,b\n7,1,0", {"columns": {"speed": "c"}}, "air.wind.columns names 'c'"),
        ("time,a,b\n7,1,0", {"columns": {"sped": "a"}}, "did you mean 'speed'"),
        ("time,Tempo,dir\n7,x,0", {"columns": {"speed": "tempo"}, "units": "m/s"}, "column Tempo"),
    ],
)
def test_refusals(tmp_path, text, source, message):
    with refused("w.csv", message):
        wind(tmp_path, text, **source)
