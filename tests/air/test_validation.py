"""The comparisons of docs/validation.md. `pytest -s` prints their scores."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roadside import GRAMS, downwind, roadside, solved
from stackair import load_scenario
from stackair.air.no2 import BIAS, no2

DATA = Path(__file__).parents[3] / "shared" / "data" / "air"
PPB = 1.9125  # µg/m³ of NO₂, at 20 °C
pytestmark = pytest.mark.skipif(not DATA.exists(), reason="needs the public files")


def scores(ours, theirs):
    """The part within a factor of two, and the fractional bias, positive if ours are higher."""
    bias = 2 * (ours.mean() - theirs.mean()) / (ours.mean() + theirs.mean())
    return np.mean(np.abs(np.log2(ours / theirs)) <= 1), bias


@pytest.mark.slow
def test_against_the_model_r_line_for_the_idaho_falls_weather():
    table = pd.read_csv(DATA / "rline_idaho_falls.csv")
    for _, rows in table.groupby(["test", "period"]):
        weather = rows.iloc[0]
        mixing = {
            "roughness": weather.roughness_m,
            "obukhov_length": weather.obukhov_length_m,
            "mixing_height": weather.mixing_height_m,
            "wind_height": 3,
        }
        wind = {"from_degrees": weather.wind_dir_deg, "speed": 3.6 * weather.wind_3m_m_s}
        air = {"mixing": mixing, "wind": wind, "receptors": downwind(*rows.x_m)}
        result = solved(roadside(((0, -2), (0, 2)), 0.15, 0.01, (-0.5, -2, 1, 2), **air))
        table.loc[rows.index, "ours"] = result.receptor_nox.values / GRAMS
    theirs = table.rline_ug_m3_per_g_m_s
    for test, rows in [("all", table), *table.groupby("test")]:
        ratios = rows.ours / theirs[rows.index]
        found = scores(rows.ours, theirs[rows.index])
        print(test, len(rows), np.round([*found, ratios.min(), ratios.max()], 3))
    within, bias = scores(table.ours, theirs)
    assert len(table) == 182
    assert within >= 0.9
    assert abs(bias) < 0.3


def test_the_no2_relation_against_measurements_at_marylebone_road():
    hours = pd.read_csv(
        DATA / "marylebone_1998_2005.csv.gz", parse_dates=["date"], index_col="date"
    )
    hours = PPB * hours[["nox", "no2"]].dropna()
    years = hours.groupby(hours.index.year).mean()
    by_year = no2(years.nox) / years.no2
    hourly, yearly = (no2(rows.nox).mean() / rows.no2.mean() - 1 for rows in (hours, years))
    print(len(hours), hourly, yearly, by_year.round(2).to_dict())
    assert abs(hourly) < 0.15
    assert abs(yearly) < 0.15


@pytest.mark.slow
def test_against_the_monitor_in_hornsgatan(tmp_path):
    """Every input is the file's own, or the street's published shape."""
    file = DATA / "hornsgatan_2010_2011.csv.gz"
    table = pd.read_csv(file, parse_dates=["time"])
    vehicles, emitted = (table.light + table.heavy).mean(), table.nox_emission_g_km_h
    slot = 24 * table.time.dt.day_of_week + table.time.dt.hour
    week, heavy = emitted.groupby(slot).mean() / emitted.mean(), table.heavy.mean() / vehicles
    east = np.array([np.sin(np.radians(76)), np.cos(np.radians(76))])
    curve = {"speeds": [10, 100], "g_per_km": [emitted.mean() / vehicles] * 2}
    weather = {"file": str(file), "units": "m/s", "columns": {"direction": "wind_from"}}
    street = {
        "time": {"horizon": 1, "step": 0.002},
        "domain": {"polygon": [[-1, -1], [1, -1], [1, 1], [-1, 1]], "mesh_size": 0.15},
        "nodes": {"w": list(-0.25 * east), "e": list(0.25 * east)},
        "road_defaults": {"free_speed": table.speed_kmh.mean(), "lanes": 2},
        "roads": {
            "east": {"from": "w", "to": "e", "canyon": {"width": 23, "height": [25, 30]}},
            "west": {"from": "e", "to": "w"},
        },
        "entries": {"east": {}, "west": {}},
        "exits": {"east": {}, "west": {}},
        "trips": [{"from": road, "to": road, "rate": vehicles / 2} for road in ("east", "west")],
        "fleet": {"car": 1 - heavy, "lorry": heavy},
        "emission_curves": {"car": curve, "lorry": curve},
        "air": {"mixing": {}, "receptors": {"inlet": [-0.0115 * east[1], 0.0115 * east[0]]}},
        "year": {"weather": weather, "traffic": week.tolist()},
    }
    (tmp_path / "street.yaml").write_text(json.dumps(street))
    canyon, measured = load_scenario(tmp_path / "street.yaml"), table.nox - table.nox_background
    roads = {name: road.replace(canyon=None) for name, road in canyon.roads.items()}
    found = {}
    for name, city in (("canyon", canyon), ("open ground", canyon.replace(roads=roads))):
        results = solved(city, frames=1)
        usual = pd.Series(results.receptor_nox_hourly.values[:, 0])
        own = usual * emitted / emitted.mean() / week[slot].to_numpy()  # the model is linear
        complete = own.notna() & measured.notna() & table.wind_from.notna()
        for kind, ours in (
            ("a usual week", usual[complete]),
            ("each hour's emission", own[complete]),
        ):
            theirs = measured[complete]
            found[name, kind] = (
                ours.mean() / theirs.mean(),
                ours.corr(theirs),
                (ours / theirs).between(0.5, 2).mean(),
            )
            print(f"{name}, {kind}, {len(ours)} hours:", np.round(found[name, kind], 3))
        found[name] = results.receptor_nox.item() / measured.mean()
        print(f"{name}: {results.receptor_nox.item():.1f} of {measured.mean():.1f} µg/m³")
    for kind in ("a usual week", "each hour's emission"):
        ratio, r, within = found["canyon", kind]
        assert 0.65 <= ratio <= 1.3 and r >= 0.7 and within >= 0.6
    assert found["canyon"] == pytest.approx(BIAS, abs=0.005) and found["open ground"] < 0.35
