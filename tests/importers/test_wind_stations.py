"""Made-up weather in the layouts of national services, and files with scales or odd values."""

import warnings
from datetime import date, timedelta

import pytest

from town import load, refused, wind_field
from years import SHORT

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.filterwarnings(SHORT)]
KNMI = "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,    Q,    N\n#\n"
DUTCH = "FH = Uurgemiddelde windsnelheid (in 0.1 m/s). Zie https://example.org/hulp;\n"
ISD = '"STATION","DATE","REPORT_TYPE","WND"\n'
AERMET = "  51.0N  7.0E   UA_ID: 1  SF_ID: 2  OS_ID:    VERSION: 22112\n"
WEST = pytest.approx([3.6 * h for h in (7, 8, 9)])


def hourly(pattern, **own):
    """Hours 1 to 23, with the hour as the speed in m/s. `h8` replaces the row of hour 8."""
    return "".join(own.get(f"h{h}", pattern).format(h=h, t=10 * h) + "\n" for h in range(1, 24))


def wind(folder, text, **source):
    return load(folder, {"w.txt": text}, air__wind={"file": "w.txt"} | source).air.wind


def year(folder, text, crs=None, **source):
    section = {"weather": {"file": "w.txt"} | source}
    return load(folder, {"w.txt": text}, air__mixing={}, year=section, crs=crs).year.weather


def knmi(**own):
    return hourly("  1,20230504,{h:5},  270,{t:5},    5,     ,     ", **own)


def sfc(speed="{h}.00", direction="270.0", cloud=5, start=" 5"):
    layer = "-999.0 -9.000 -9.000 -9.000 -999. -999. -99999.0 0.1 1.0 0.2"
    rest = f"10.0 280.0 2.0 0 0.00 70. 1000. {cloud} ADJ-A1 NoSubs"
    return f"{start}  3 21  80 {{h:2}} {layer} {speed} {direction} {rest}"


@pytest.mark.parametrize(
    "legend",
    [
        DUTCH,
        "# FH        : Uurgemiddelde windsnelheid (in 0,1 m/s) / Hourly mean (in 0.1 m/s)\n",
        "".join(f"X{k} = a variable (in 0.1 mm), 0=none, 1=some\n" for k in range(900)) + DUTCH,
        "".join(f"# {k}:  4.5  52.4  0.0  TOWN\n" for k in range(50)) + DUTCH,
    ],
    ids=["Dutch", "both languages", "long", "stations"],
)
@pytest.mark.parametrize("keys", [{}, {"units": "m/s", "columns": {"speed": "FH", "time": "HH"}}])
def test_knmi(tmp_path, legend, keys):
    series = wind(tmp_path, legend + KNMI + knmi(), utc_offset=0, **keys)
    assert series.u == WEST and series.v == (0, 0, 0)


def test_knmi_is_in_utc_and_in_tenths_unless_something_says_otherwise(tmp_path):
    with pytest.warns(UserWarning, match="its times are UTC"):
        wind(tmp_path, DUTCH + KNMI + knmi())
    for keys in ({}, {"units": "m/s"}):
        with pytest.warns(UserWarning, match="in 0.1 m/s, as KNMI's are"):
            assert wind(tmp_path, KNMI + knmi(), utc_offset=1, **keys).u[1] == pytest.approx(25.2)
    converted = KNMI + hourly("1,20230504,{h},270,{h}.5,5,,")
    assert wind(tmp_path, converted, utc_offset=0, units="m/s").u[0] == pytest.approx(27)
    whole = KNMI + hourly("1,20230504,{h},270,{h},5,,")
    assert wind(tmp_path, whole, utc_offset=0, units="km/h").u == (7, 8, 9)
    assert wind(tmp_path, "# FH: m/s\n" + whole, utc_offset=0).u == WEST
    with refused("its speeds are in 0.1 m/s, but air.wind.units is km/h"):
        wind(tmp_path, DUTCH + KNMI + knmi(), units="km/h")
    with refused("mixes the stations"):
        wind(tmp_path, DUTCH + KNMI + knmi() + knmi().replace("  1,2023", "  2,2023"))


def test_a_year_from_knmi(tmp_path):
    rows = ["0,0,0,0,0", "990,10,10,0,7", "0,10,0,0,9", "360,99,0,0,", "90,10,10,280,1"]
    text = "".join(f"1,20230504,{20 + k},{row}\n" for k, row in enumerate(rows))
    found = year(tmp_path, DUTCH + KNMI.replace("HH", "H") + text, utc_offset=1)
    assert found.start.isoformat() == "2023-05-04T20:00:00"
    assert found.speed == (0, 3.6, 3.6, 35.64, 3.6)
    assert (found.from_degrees, found.stability) == ((None, None, None, 0, 90), "FEDDA")


@pytest.mark.parametrize(
    ("head", "foot", "keys"),
    [
        ("time,speed (0.1 m/s),direction", "", {"units": "m/s"}),
        ("time,speed_tenths_of_m/s,direction", "", {}),
        ("time,speed (m/s*10),direction", "", {}),
        ("time,speed [1/10 m s-1],direction", "", {}),
        ("time,speed,direction\n,0.1 m/s,deg", "", {}),
        ("speed - in tienden van meters per seconde\ntime,speed,direction", "", {}),
        ("# Wind speeds are in 0.1 m/s\ntime,speed,direction", "", {"units": "m/s"}),
        ("time,speed,direction", "\nspeed: tenths of a metre per second", {}),
        ("time,speed,direction", "", {"units": "0.1 m/s"}),
    ],
)
def test_a_unit_with_a_scale(tmp_path, head, foot, keys):
    assert wind(tmp_path, f"{head}\n{hourly('{h},{t},270')}{foot}", **keys).u == WEST


@pytest.mark.parametrize(
    "legend",
    [
        "speed: m/s, resolution 0.1 m/s",
        "speed = to the nearest 0.1 m/s",
        "gust: speed in 0.1 m/s",
        "# wind speed at 10 m, threshold 0.1 m/s",
        "# speed: m/s (calm if less than 0.1 m/s)",
        "# wind speed sensor range 0.1 - 60 m/s",
    ],
)
def test_what_is_no_scale(tmp_path, legend):
    text = f"{legend}\ntime,speed,direction\n" + hourly("{h},{h},270")
    assert wind(tmp_path, text, units="m/s").u == WEST


def test_speeds_with_fractions_are_not_in_tenths(tmp_path):
    text = "# Wind speed is logged to 0.1 m/s\ntime,speed,direction\n" + hourly("{h},{h}.5,270")
    assert wind(tmp_path, text, units="m/s").u[0] == pytest.approx(27)


def test_an_implausible_mean(tmp_path):
    text = "time,speed (m/s),direction\n" + hourly("{h},30,270")
    for read in (wind, year):
        with pytest.warns(UserWarning, match="its mean wind is 108 km/h"):
            read(tmp_path, text)
    with pytest.warns(UserWarning, match="its mean wind is 1.08 km/h"):
        wind(tmp_path, text[:27] + "".join(f"{h},0.3,270\n" for h in range(200)))
    field = wind_field()
    field.u[:], field.v[:] = 108, 0
    field.to_netcdf(tmp_path / "w.nc")
    with pytest.warns(UserWarning, match="its mean wind is 108 km/h"):
        load(tmp_path, air__wind={"file": "w.nc"})


def test_isd(tmp_path):
    report = '"1","2023-05-04T{h:02}:00:00","FM-15","270,1,N,{t:04},1"'
    summary = '\n"1","2023-05-04T07:59:00","SOD  ","999,9,9,9999,9"'
    blank = '"1","2023-05-04T{h:02}:00:00","FM-12","999,9,9,9999,9"\n'
    text = ISD + hourly(blank + report, h7=report + summary)
    assert wind(tmp_path, text, utc_offset=0).u == WEST
    assert wind(tmp_path, text, utc_offset=0, units="m/s", columns={"speed": "WND"}).u == WEST
    with pytest.warns(UserWarning, match="its times are UTC"):
        wind(tmp_path, text)


def test_the_codes_of_isd(tmp_path):
    winds = ["999,9,C,9999,9", "999,9,9,0000,1", "999,9,V,0015,5", "090,7,N,0020,5"]
    winds += [f"090,1,N,0500,{flag}" for flag in "2367"] + ["090,1,N,0099,1", "090,1,N,9999,9"]
    text = ISD + "".join(f'1,2023-05-04T0{h}:51,FM-15,"{w}"\n' for h, w in enumerate(winds))
    with pytest.warns(UserWarning, match="5 winds are flagged"):
        found = year(tmp_path, text, utc_offset=0)
    assert found.speed == (0, 0, 5.4, 7.2, None, None, None, None, 35.64, None)
    assert found.from_degrees == (*[None] * 8, 90, None)


def test_isd_lite(tmp_path):
    text = hourly("2023 05 04 {h:02}   100    50 10130   270 {t:5}     4 -9999 -9999")
    assert wind(tmp_path, text, utc_offset=0).u == WEST


@pytest.mark.parametrize(("start", "full"), [(" 5", 2005), ("98", 1998), ("2022", 2022)])
def test_aermet(tmp_path, start, full):
    text = AERMET + hourly(sfc(start=start), h12=AERMET + sfc(start=start))
    assert wind(tmp_path, text, day=f"{full}-03-21").u == WEST
    with refused("is local time already"):
        wind(tmp_path, text, utc_offset=1)


def test_a_year_from_aermet(tmp_path):
    rows = sfc("0.00", "0.0", 0), sfc("999.00", "999.0"), sfc("99.0"), sfc("-9.00", "-9.0")
    rows += sfc("1.00", "999.0", 8), sfc("1.00", cloud=99)
    text = AERMET + "".join(row.format(h=h) + "\n" for h, row in enumerate(rows, 1))
    found = year(tmp_path, text, "EPSG:3857")
    assert found.start.isoformat() == "2005-03-21T00:00:00"
    assert found.speed == (0, None, None, None, 3.6, 3.6)
    assert found.from_degrees[4:] == (None, 270)
    assert found.stability[0] + found.stability[4:] == "FE-"
    with refused("line 9: has 24 fields, and the first row 25"):
        wind(tmp_path, AERMET + hourly(sfc(), h8=sfc(speed="")))


def test_a_typical_year_from_pvgis(tmp_path):
    days = [date(2001, 1, 1) + timedelta(n) for n in range(365)]
    text = "Latitude (decimal degrees): 45.000\nmonth,year\n"
    text += "".join(f"{month},{2018 - month}\n" for month in range(1, 13))
    text += "time(UTC),T2m,G(h),WS10m,WD10m\n" + "".join(
        f"{2018 - day.month}{day:%m%d}:{h:02}00,5.0,{800 * (h == 12)},{day.month}.0,270.0\n"
        for day in days
        for h in range(24)
    )
    text += "\nT2m: air (degree Celsius)\nWS10m: 10-m speed (m/s)\nWD10m: (0 = N, 90 = E)\n"
    text += "\nPVGIS (c) European Union, 2001-2024\n"
    assert wind(tmp_path, text, day="03-01", utc_offset=8).u == pytest.approx([7.2, 10.8, 10.8])
    found = year(tmp_path, text, utc_offset=0)
    assert (len(found.speed), found.speed[-1], found.stability[12]) == (8760, 43.2, "A")


def test_dwd(tmp_path):
    text = "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
    text += hourly("   7;20230504{h:02};   10;  {h}.0; 270;eor", h2="7;2023050402;1;-999;990;eor")
    with pytest.warns(UserWarning, match="in m/s, as DWD's are"):
        assert wind(tmp_path, text, utc_offset=0).u == WEST
    found = year(tmp_path, text, utc_offset=0, units="m/s")
    assert (found.start.hour, found.speed[:3]) == (0, (3.6, None, 10.8))


def test_an_hour_of_tmy3_ends_with_its_reading(tmp_path):
    text = "Date (MM/DD/YYYY),Time (HH:MM),Wdir (degrees),Wspd (m/s)\n"
    assert year(tmp_path, text + hourly("01/01/1990,{h:02}:00,270,{h}")).start.hour == 0


@pytest.mark.parametrize("cells", ["8s,270", "***,270", "-3,270", "800,270", "8,400", "8,x"])
def test_one_odd_value_is_missing_and_many_are_refused(tmp_path, cells):
    head, odd = "time,speed (m/s),direction\n", "{h}," + cells
    with warnings.catch_warnings(record=True, action="always") as notes:
        assert wind(tmp_path, head + hourly("{h},{h},270", h8=odd)).times == (7, 9)
    assert "1 of 23 values are odd, and count as missing; the first is on line 9" in str(notes[0])
    with refused("w.txt: line 3, column", "3 of 23 values are odd"):
        wind(tmp_path, head + hourly("{h},{h},270", h2=odd, h8=odd, h9=odd))


def test_one_odd_value_in_epw(tmp_path):
    record = "2020,1,1,{h},0" + ",0" * 15 + ",270,"
    text = "DATA PERIODS,1,1,Data,Sunday\n" + hourly(record + "{h}", h2=record + "99")
    with pytest.warns(UserWarning, match="line 3: the wind speed should be from 0 to 40"):
        assert load(tmp_path, {"w.epw": text}, air__wind={"file": "w.epw"}).air.wind.u == WEST


def test_99_is_no_component(tmp_path):
    text = "time,u (m/s),v (m/s)\n" + hourly("{h},{h},0", h8="8,99.9,99.9")
    with pytest.warns(UserWarning, match="interpolated from 7 h to 9 h"):
        assert wind(tmp_path, text).times == (7, 9)


def test_identical_repeats_are_skipped(tmp_path):
    with pytest.warns(UserWarning, match="skipped 23 rows that repeat a time"):
        assert wind(tmp_path, "time,speed (m/s),dir\n" + 2 * hourly("{h},{h},W")).u == WEST
