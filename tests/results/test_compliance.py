"""People and streets above the limits, monitors, and what is written and drawn of them."""

import numpy as np
import pandas as pd
import pytest

import stackair
from conventions import assert_follows_conventions
from stackair import Game, plot, tables
from stackair.air.no2 import BIAS, no2
from town import refused
from trips import BREATHED, market
from years import CANYON, PEAKED, SHORT, varied

pytestmark = pytest.mark.filterwarnings(SHORT)
ODD = "=$Market$ <b>"
PLACES = {"kerb": [3.5, 0.0115], "verge": [3, -0.52], "field": [6, 0.1]}
AIR = BREATHED | {"background": {"nox": 20}, "receptors": PLACES}
AIR["exposure"] = {"population": [[*PLACES["kerb"], 70], [*PLACES["field"], 30]]}


def town(**year):
    city = market(600, air=AIR, year={"weather": varied(3, 48, "D"), "traffic": PEAKED} | year)
    return city.replace(
        roads=city.roads | {"market": city.roads["market"].replace(canyon=CANYON, name=ODD)}
    )


def solved(city, frames=0):
    game = Game(city)
    policies = {"Today": None, "Closed": {"closures": [{"roads": ["market"]}]}}
    return game.results(
        {k: game.best_response(policy=v, progress=None) for k, v in policies.items()}, frames=frames
    )


@pytest.fixture(scope="module")
def results():
    monitors = {ODD: {"at": PLACES["kerb"], "no2": 45}, "B": {"at": PLACES["field"], "nox": 22}}
    return solved(town(monitors=monitors), 3)


def test_the_people_and_the_street_of_the_canyon_are_above_the_limit(results):
    table = tables.compliance(results)
    above = table["as modelled"].xs("above 20 (EU limit from 2030)", level=1)
    assert above.loc["people"].tolist() == [70, 0]
    assert above.loc["km of street", "Today"] == pytest.approx(2, abs=0.15)
    drawn = 2.5 + 2 + 2 * np.sqrt(2) + 3.5
    assert table.loc["km of street", "in all"].values == pytest.approx(drawn)
    unbiased = table.iloc[:, 2].loc["people", "above 40 (EU limit)"]
    assert unbiased == 70 * (no2(20 + float(results.home_nox[0, 0]) / BIAS) > 40)
    assert "runs low" in tables.caveat(results) and "known bias" in table.columns[2][0]


def test_the_worst_street_and_home_have_its_name(results):
    streets, homes = tables.worst_streets(results, 2), tables.worst_homes(results)
    assert streets.index[0] == ODD and len(streets) == 2
    assert streets.iloc[0, 0] >= float(results.receptor_no2[0, 0]) - 0.01
    assert homes.iloc[0].tolist() == pytest.approx(
        [*PLACES["kerb"], *results.home_no2.values[:, 0]]
    )
    closed = tables.worst_streets(results.sel(strategy="Closed"), None)
    assert closed.loc[ODD].iloc[0] == streets.iloc[0, 1] and len(closed) == 5


def test_two_directions_are_one_street():
    city = town()
    back = city.roads["market"].replace(**{"from": "b", "to": "a", "canyon": None})
    both = city.replace(roads=city.roads | {"back again": back})
    assert float(solved(both).kerb_length.sum()) == pytest.approx(
        float(solved(city).kerb_length.sum())
    )


def test_monitors_that_measure_a_multiple_give_that_factor(results):
    ours = results.receptor_nox.values[0]
    monitors = {
        k: {"at": at, "no2": no2(20 + 1.6 * v)}
        for (k, at), v in zip(PLACES.items(), ours, strict=True)
    }
    plain, corrected = (solved(town(monitors=monitors, correction=k)) for k in (1, 1.6))
    assert tables.monitors(plain)["traffic's NOx"].values == pytest.approx(np.outer(ours, [1.6, 1]))
    for one in (plain, corrected):
        factor, without, *errors = tables.correction(one)
        assert (
            factor == pytest.approx(1.6)
            and without > 1
            and errors == pytest.approx([0, 0], abs=1e-6)
        )
    table = tables.monitors(corrected)["NO₂"]
    assert table.corrected.values == pytest.approx(table.measured.values)
    assert tables.compliance(corrected).columns.unique(0).tolist() == ["corrected by 1.6"]
    assert tables.caveat(corrected).startswith("Corrected")


def test_no_correction_is_offered_for_a_monitor_below_the_background(tmp_path):
    found = solved(town(monitors={"M": {"at": PLACES["kerb"], "no2": 9, "nox": 11}}), 2)
    assert tables.monitors(found).iloc[0, [0, 2]].tolist() == [9, -9]
    assert "No year.correction fits" in stackair.export(found.sel(receptor="kerb"), tmp_path)


def test_a_period_shows_no_compliance():
    period = solved(town().replace(year=None))
    assert "not an annual mean" in tables.caveat(period) and "kerb_nox" not in period
    for asked in (tables.compliance, tables.worst_streets, tables.worst_homes, plot.compliance):
        with refused("year: is needed"):
            asked(period)
    with refused("year.monitors: is needed"):
        tables.monitors(period)


def test_the_export_has_the_streets_the_homes_and_the_bias(results, tmp_path):
    summary = stackair.export(results, tmp_path)
    for part in ("48 hours of weather", "people above 20", ODD, "runs low", "would fit them best"):
        assert part in summary
    assert "not an annual mean" not in summary
    streets, homes = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("streets", "homes"))
    assert streets.street[0] == f"'{ODD}" and streets.km_above_20_before[0] > 1.8
    assert homes.no2_ug_m3_after.values == pytest.approx(results.home_no2.values[1], abs=0.005)
    stackair.export(solved(town().replace(year=None), 2), tmp_path)
    assert not (tmp_path / "streets.csv").exists() and not (tmp_path / "homes.csv").exists()


def test_every_figure_of_the_air_can_be_drawn(results):
    for draw in (plot.compliance, plot.monitors, plot.no2, plot.pollution, plot.receptors):
        for chosen in (results, results.sel(strategy="Today")):
            assert plot.picture(draw(chosen)).startswith(b"\x89PNG")


def test_every_map_can_outline_a_region():
    region = AIR["exposure"] | {"region": [[3, -1], [4, -1], [4, 1], [3, 1]]}
    found = solved(town().replace(air=AIR | {"exposure": region}), 2)
    for draw in (plot.compliance, plot.no2, plot.pollution, plot.policy, plot.traffic, plot.flows):
        assert "region" in [patch.get_label() for patch in draw(found).axes[0].patches]


@pytest.mark.parametrize("background", [{"nox": 20}, None])
def test_the_label_of_a_colour_bar_fits_beside_a_low_map(background):
    city = town(correction=1.6)
    city = city.replace(domain=city.domain.replace(polygon=[[-1, -2], [9, -2], [9, 1], [-1, 1]]))
    found = solved(city.replace(air=city.air.replace(background=background)), 2)
    for draw in (plot.pollution, plot.policy, *[plot.no2] * bool(background)):
        plot.picture(figure := draw(found))
        box = figure.axes[-1].yaxis.label.get_window_extent()
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


def test_the_wind_rose_points_to_where_the_wind_comes_from():
    weather = {"speed": [10, 10, 10, 0, None], "from_degrees": [90, 88, 358, None, None]}
    [ax] = plot.wind_rose(town(weather=weather)).axes
    petals = {
        round(np.degrees(k.get_center()[0])): k.get_height() for k in ax.patches if k.get_height()
    }
    assert (
        petals == {90: 50, 0: 25}
        and ax.get_title() == "4 hours, of which 1 are calm; 1 more are missing"
    )
    assert "Assumed" in plot.wind_rose(town(weather={"speed": 10})).axes[0].get_title()


@pytest.mark.slow
def test_the_files_follow_the_conventions(results, tmp_path):
    stackair.save_result(results, tmp_path / "result.nc")
    stackair.save_result(Game(town()).adjoint(), tmp_path / "adjoint.nc")
    assert_follows_conventions(*tmp_path.glob("*.nc"))
