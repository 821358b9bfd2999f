"""The comparisons of docs/reference/validation.md. `pytest -s` prints their scores."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roadside import GRAMS, downwind, roadside, solved
from stackair.air.no2 import no2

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
