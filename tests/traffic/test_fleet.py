"""Emissions that follow speed, against the guidebook's values and sums by hand."""

import csv
from pathlib import Path

import numpy as np
import pytest

from networks import random_city, random_shares
from stackair import Game, InputError, Scenario
from stackair.paper.discrete import DiscreteCity
from stackair.scenario.fleet import hourly_rate
from stackair.scenario.schema_fleet import ELECTRIC, shipped_curves
from trips import bottleneck

TABLE = Path(__file__).parents[3] / "shared" / "data" / "air" / "emep_eea_nox_hot.csv"
DIESEL = {"diesel-car-euro-5": 1}
SPAN = {"min_speed": 10, "max_speed": 120}
MIXED = {"diesel-car-euro-5": 0.4, "petrol-car-euro-4": 0.5, "diesel-bus-euro-4": 0.1}
EURO = {"3": "III", "4": "IV", "5": "V", "6": "VI A/B/C", "6d-temp": "VI D-TEMP", "6d": "VI D"}
# The guidebook's own check values in g/km at 15 km/h, from Euro 3 on.
AT_15 = {
    "petrol-car": (0.0872576, 0.0842126, 0.0435683, 0.0435683, 0.0435683, 0.0435683),
    "petrol-van": (0.115077, 0.0547988, 0.027968, 0.027968, 0.027968, 0.027968),
    "diesel-car": (1.01771, 0.83899, 0.872769, 0.718894, 0.0872769, 0.0698215),
    "diesel-van": (1.34549, 1.08921, 1.41563, 1.1437, 0.407574, 0.106272),
    "diesel-bus": (14.2075, 7.93911, 11.1795, 0.676508),
    "diesel-lorry": (10.368, 6.31357, 11.31, 1.26492),
    "diesel-articulated-lorry": (15.1651, 9.60007, 14.6082, 1.03266),
}


def road(density, outflow=None, fleet=DIESEL, inflow=None, queue=0, **keys):
    """2 km in a steady state for an hour, at 50 km/h if it is free."""
    flow = 50 * density if outflow is None else outflow
    own = {"emission_curves": keys.pop("emission_curves", {})}
    return Scenario.parse(
        own
        | {
            "time": {"horizon": 1, "step": 0.001},
            "domain": {"polygon": [[-1, -1], [3, -1], [3, 1], [-1, 1]], "mesh_size": 1},
            "nodes": {"a": [0, 0], "b": [2, 0]},
            "roads": {
                "R": {"from": "a", "to": "b", "capacity": 2000, "initial_density": density, **keys}
            },
            "entries": {
                "R": {"inflow": flow if inflow is None else inflow, "initial_queue": queue}
            },
            "exits": {"R": {"capacity": outflow}},
            "air": {"wind": {"from_degrees": 270, "speed": 10}},
            "fleet": fleet,
        }
    )


def grams(scenario):
    game = Game(scenario)
    results = game.results({"it": game.evaluate()})
    assert results.forward_pollution.item() == pytest.approx(results.pollution.item(), rel=1e-9)
    return 1000 * results.emitted.item()


def test_every_shipped_curve_gives_its_published_check_value():
    wanted = {
        f"{kind}-euro-{euro}": value
        for kind, values in AT_15.items()
        for euro, value in zip(EURO, values, strict=False)
    } | dict.fromkeys(ELECTRIC, 0)
    found = {name: curve.rate(np.array(15.0)) / 15 for name, curve in shipped_curves().items()}
    assert found == pytest.approx(wanted, rel=1e-5)


@pytest.mark.skipif(not TABLE.exists(), reason="needs the guidebook's whole table")
def test_shipped_curves_follow_the_guidebook_over_their_whole_range():
    rows = list(csv.DictReader(TABLE.read_text().splitlines()))
    segments = {
        "car": "Medium",
        "van": "N1-III",
        "bus": "Urban Buses Standard 15 - 18 t",
        "lorry": "Rigid 14 - 20 t",
        "articulated-lorry": "Articulated 34 - 40 t",
    }
    for name in shipped_curves().keys() - ELECTRIC:
        (fuel, kind), euro = name.split("-euro-")[0].split("-", 1), name.split("-euro-")[1]
        key = {"petrol": "G", "diesel": "D"}[fuel], segments[kind], EURO[euro]
        row = next(r for r in rows if (r["fuel"], r["segment"], r["euro"]) == key)
        a, b, c, d, e, z, h, less = (float(v) for v in list(row.values())[10:18])
        v = np.linspace(float(row["v_min"]), float(row["v_max"]), 30)
        wanted = (a * v**2 + b * v + c + d / v) / (e * v**2 + z * v + h) * (1 - less)
        assert shipped_curves()[name].rate(v) / v == pytest.approx(wanted, rel=1e-5), name


@pytest.mark.parametrize(
    ("state", "by_hand"),
    [
        ({"density": 20}, 1000 * 2 * 0.537),  # vehicles × km × g/km at 50 km/h
        ({"density": 10, "free_speed": 120, "inflow": 1200}, 1200 * 2 * 0.723),
        # Congestion travels back at 25 km/h, so 75 vehicles/km move at 15 km/h.
        ({"density": 75, "outflow": 1125}, 1125 * 2 * 0.8728),
        ({"density": 30, "diagram": "greenshields", "free_speed": 20, "inflow": 450}, 900 * 0.8728),
        # Below 10 km/h the rate stays at 10 km/h × 0.994 g/km.
        ({"density": 100, "outflow": 500}, 200 * 9.94),
        ({"density": 120, "outflow": 0}, 240 * 9.94),
        ({"density": 120, "outflow": 0, "queue": 60}, 300 * 9.94),
    ],
)
def test_one_road_by_hand(state, by_hand):
    assert grams(road(**state)) == pytest.approx(by_hand, rel=1e-3)


def test_shares_mix_and_electric_vehicles_emit_nothing():
    assert grams(road(20, fleet={"diesel-car-euro-5": 0.25, "electric": 0.75})) == pytest.approx(
        grams(road(20)) / 4, rel=1e-12
    )


def test_curves_of_ones_own():
    curves = {
        "taxi": {"speeds": [10, 30, 70], "g_per_km": [2, 1, 0.6], "idle": 4},
        "diesel-car-euro-5": {"gamma": 0.2, "delta": 5, "min_speed": 5, "max_speed": 40},
    }
    taxi = {"fleet": {"taxi": 1}, "emission_curves": {"taxi": curves.pop("taxi")}}
    assert grams(road(20, **taxi)) == pytest.approx(2000 * 0.8)
    assert grams(road(100, 500, **taxi)) == pytest.approx(200 * (4 + 20) / 2)
    assert grams(road(120, 0, **taxi)) == pytest.approx(240 * 4)
    assert grams(road(20, emission_curves=curves)) == pytest.approx(2000 * (0.2 + 5 / 40))
    assert Scenario.parse(road(20, **taxi).plain()) == road(20, **taxi)


def with_fleet(scenario):
    entries = {name: entry.replace(queue_emission=0) for name, entry in scenario.entries.items()}
    return scenario.replace(fleet=MIXED, entries=entries)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_city_emits_by_the_curves_at_each_cells_speed(seed):
    game = Game(scenario := with_fleet(random_city(seed)))
    day = game.simulate().isel(time=slice(1, None))
    rates = hourly_rate(scenario, (day.flow / day.density).fillna(0).values)
    hourly = (rates * day.density * day.cell_length).sum() + hourly_rate(
        scenario, 0
    ) * day.queue.sum()
    assert grams(scenario) == pytest.approx(scenario.time.step * hourly.item(), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_of_pollution_is_that_of_differences(seed):
    city = DiscreteCity(with_fleet(random_city(seed)))
    # Shares that do not sum to one keep off the kinks of a road at capacity.
    model, shares = city.model(), np.array(random_shares(city, seed)) * [[0.97], [0.93]]
    slopes = model.gradient(*shares, np.array([[0.0, 1, 0]]))[1][0]
    for way in np.random.default_rng(seed).normal(size=(3, *shares.shape)):
        up, down = (model.costs(*(shares + s * way)).pollution for s in (1e-7, -1e-7))
        assert (slopes * way).sum() == pytest.approx((up - down) / 2e-7, rel=1e-4)


def test_trips_emit_by_the_same_curves():
    assert grams(bottleneck(1000, fleet=DIESEL)) == pytest.approx(1000 * 6 * 0.537, rel=1e-3)
    game = Game(scenario := bottleneck(4000, fleet=MIXED))  # all queue for the short route
    day = game.simulate()
    rates = hourly_rate(scenario, (day.flow / day.density).fillna(0).values)
    hourly = (rates * day.density * day.cell_length).sum() + hourly_rate(
        scenario, 0
    ) * day.queue.sum()
    assert day.queue.max() > 10
    assert grams(scenario) == pytest.approx(scenario.time.step * hourly.item(), rel=1e-4)


def own(**curve):
    return {"fleet": {"x": 1}, "emission_curves": {"x": curve}}


@pytest.mark.parametrize(
    ("sections", "key", "cause"),
    [
        ({"fleet": {"diesel-car-euro5": 1}}, "fleet.diesel-car-euro5", "diesel-car-euro-5"),
        ({"fleet": {"electric": 40, "diesel-car-euro-5": 60}}, "fleet", "sum to 100"),
        ({"fleet": {"electric": -1}}, "fleet.electric", "greater than or equal to 0"),
        (own(speeds=[9], g_per_km=[1]) | {"fleet": {}}, "emission_curves", "without a fleet"),
        (own(speeds=[9, 5], g_per_km=[1, 1]), "emission_curves.x.speeds", "must rise"),
        (own(speeds=[9], g_per_km=[1, 1]), "emission_curves.x.g_per_km", "each of the 1"),
        (own(gamma=1, min_speed=9, max_speed=5), "emission_curves.x.max_speed", "above"),
        (own(gamma=1, zeta=-0.1, min_speed=5, max_speed=50), "emission_curves.x", "zero near 10"),
        (own(gamma=1, beta=-0.1, min_speed=5, max_speed=50), "emission_curves.x", "negative at 50"),
        (own(gamma=1, epsilon=1, zeta=-100, eta=2500, **SPAN), "emission_curves.x", "zero near 50"),
        (own(gamma=1e30, eta=1e-300, **SPAN), "emission_curves.x", "exceeds"),
        (own(min_speed=5, max_speed=50), "emission_curves.x", "needs alpha"),
    ],
)
def test_bad_fleets_are_refused(sections, key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        road(20).replace(**sections)
    assert caught.value.key == key


def test_a_factor_that_the_fleet_overrides_is_reported():
    with pytest.warns(UserWarning, match="emission_per_km is not used"):
        road(20, emission_per_km=1e-3)


def test_a_misspelt_curve_is_reported():
    with pytest.warns(UserWarning, match="not in the fleet.*diesel-car-euro-5"):
        road(20, emission_curves={"diesel-car-euro5": {"gamma": 1, **SPAN}})
