"""Real networks, which are kept outside the repository."""

from pathlib import Path

import numpy as np
import pytest

from importers.samples import assert_all_roads_are_usable
from networks import imbalance
from stackair import EquilibriumSettings, Game, import_network
from stackair.conversion.convert import convert
from stackair.importers.network.options import Options
from stackair.scenario import network
from stackair.scenario.scenario import Scenario

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public networks are absent")


@pytest.mark.parametrize(
    ("source", "roads", "km", "most_work"),
    [
        ("tntp/SiouxFalls_net.tntp", None, 169, 3e6),
        ("tntp/Anaheim_net.tntp", None, 766, 1e7),
        ("gmns/freeway", None, 4.8, 3e6),
        ("gmns/lima", None, 3630, 5e7),
        ("osm/west-oakland.osm.bz2", None, 12.4, 3e6),
        ("osm/helsinki.osm.pbf", None, 29, 1e7),
        ("osm/helsinki.osm.pbf", ("main",), 10.8, 3e6),
    ],
)
@pytest.mark.slow
def test_imports_with_default_flags(source, roads, km, most_work):
    city = Scenario.parse(convert(DATA / source, Options(roads=roads)).data)
    assert_all_roads_are_usable(city)
    assert sum(network.length(city, road) for road in city.roads.values()) == pytest.approx(
        km, 0.05
    )
    game = Game(city)
    assert abs(imbalance(game)) < 1e-10
    slopes = game.gradient().sel(control="preference")
    assert np.isfinite(slopes).all()
    assert slopes.any("movement").all()
    cells = sum(network.cell_count(city, road) for road in city.roads.values())
    assert city.time.steps * (cells + 5 * len(network.movements(city))) < most_work


@pytest.mark.slow
def test_anaheim_comes_close_to_the_published_equilibrium():
    city = Scenario.parse(convert(DATA / "tntp/Anaheim_net.tntp", Options(model="city")).data)
    game = Game(city)
    result = game.results({"today": game.best_response()}, frames=0).isel(strategy=0)
    rows = np.loadtxt(DATA / "tntp/Anaheim_flow.tntp", skiprows=1)
    published = {f"{a:.0f}-{b:.0f}": flow for a, b, flow, _ in rows}
    # A merged road has the name of its first link, and the same flow all along.
    theirs, ours = np.array([published[name] for name in city.roads]), result.road_vehicles.values
    assert result.residual <= 1e-4 and result.gap <= 0.03
    assert result.vehicles_served == pytest.approx(104_694.4, rel=1e-5)
    assert 1 - ((ours - theirs) ** 2).sum() / ((theirs - theirs.mean()) ** 2).sum() >= 0.93
    lines = (DATA / "tntp/Anaheim_net.tntp").read_text().splitlines()
    links = [line.split() for line in lines if line.strip()[:1].isdigit()]
    vehicle_km = sum(published[f"{a}-{b}"] * float(feet) * 0.0003048 for a, b, _, feet, *_ in links)
    assert ours @ [city.road_length(name) for name in city.roads] == pytest.approx(vehicle_km, 0.05)


@pytest.mark.parametrize(
    "source",
    [
        "tntp/SiouxFalls_net.tntp",
        "gmns/freeway",
        "osm/west-oakland.osm.bz2",
        "osm/helsinki.osm.pbf",
    ],
)
def test_city_imports_reach_an_equilibrium(source):
    city = Scenario.parse(convert(DATA / source, Options(model="city")).data)
    assert Game(city).best_response().settled
    assert Game(city.replace(drivers=None)).best_response().gap <= 0.01


@pytest.mark.slow
def test_a_charge_on_all_of_helsinkis_exits_changes_nothing():
    city = import_network(DATA / "osm/helsinki.osm.pbf", progress=None).replace(drivers=None)
    game = Game(city)
    tight = {"settings": EquilibriumSettings(gap=1e-3, iterations=30), "progress": None}
    policy = {"charges": [{"roads": list(city.exits), "amount": 10}]}
    free, charged = (game.best_response(policy=one, **tight) for one in (None, policy))
    assert charged.gap <= 1e-3 and charged.pollution == pytest.approx(free.pollution, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source", ["tntp/SiouxFalls_net.tntp", "tntp/Anaheim_net.tntp", "osm/helsinki.osm.pbf"]
)
def test_neither_the_start_nor_a_charge_on_all_exits_moves_exposure(source):
    city = Scenario.parse(convert(DATA / source, Options(model="city")).data)
    game = Game(city)
    cold = game.best_response(progress=None)
    zone = city.levers.charges["Clean-air zone"]
    policy = {"charges": [{"area": zone.area, "classes": zone.classes, "amount": 5}]}
    charged = game.best_response(policy=policy, progress=None)
    assert charged.pollution < 0.97 * cold.pollution
    for start, wanted in ((charged, cold), (cold, charged)):
        warm = game.best_response(policy=wanted.policy, warm=start, progress=None)
        assert warm.settled and warm.pollution == pytest.approx(wanted.pollution, rel=1e-4)

    fixed = game.with_scenario(city.replace(drivers={"spread": city.drivers.spread}))
    policy = {"charges": [{"roads": list(city.exits), "amount": 10}]}
    tolled = fixed.best_response(policy=policy, progress=None)
    assert tolled.settled and tolled.pollution == pytest.approx(cold.pollution, rel=1e-4)


@pytest.mark.slow
def test_roanoke_as_it_stands_predicts_counts_that_were_left_out():
    folder = DATA / "gmns/Roanoke"
    found = convert(folder, Options(model="city", counts=folder / "counts.csv"))
    assert len(found.data["zones"]) == 205 + 16
    predicted, counted = np.transpose([(row.left_out, row.counted) for row in found.tables["fit"]])
    assert np.corrcoef(predicted, counted)[0, 1] ** 2 >= 0.82
    assert np.sqrt(np.mean((predicted - counted) ** 2)) <= 0.45 * counted.mean()


@pytest.mark.slow
def test_made_up_trips_leave_room_for_helsinkis_signals():
    city = import_network(DATA / "osm/helsinki.osm.pbf", roads="main", progress=None)
    assert Game(city).best_response(progress=None).settled
