"""Air with mixing, through the public interface."""

import numpy as np
import pytest

from networks import random_city
from roadside import GRAMS, downwind, roadside, solved
from stackair import Game, plot
from stackair.air.boundary_layer import BoundaryLayer
from stackair.scenario.schema_air import Mixing
from trips import bottleneck

METRES = (10, 30, 100, 300, 1000, 2500)
TURNING = {"times": [0, 0.3, 0.4, 0.5, 0.8], "u": [9, 0, 0, 0.5, -5], "v": [2, 0, 0, 0, 7]}
SHEARED = {
    "times": [0, 0.8],
    "x": [0, 8],
    "y": [0, 8],
    "u": [[[9, 4], [-3, 0]], [[2, 2], [6, -1]]],
    "v": [[[0, 5], [1, 0]], [[-7, 3], [0, 4]]],
}


def endless_road(metres, **mixing):
    """µg/m³ at 4 m/s, from the column alone."""
    plume = BoundaryLayer(Mixing(**mixing)).spread()
    return 1e3 * GRAMS / 4 * np.interp(np.array(metres) / 1000, plume.distances, plume.dilution)


@pytest.mark.parametrize("stability", "BDF")
@pytest.mark.parametrize("mesh", [0.1, 0.4, 2])
def test_receptors_beside_a_long_road_are_right_on_any_mesh(mesh, stability):
    air = {"mixing": {"stability": stability}, "receptors": downwind(-100, *METRES)}
    upwind, *found = solved(roadside(mesh=mesh, **air)).receptor_nox.values
    wanted = endless_road(METRES, stability=stability)
    assert found[:3] == pytest.approx(wanted[:3], rel=0.025)
    assert found[3:] == pytest.approx(wanted[3:], rel=0.06)
    assert 0 <= upwind < 0.01 * found[0]


def test_a_receptor_does_not_notice_how_the_road_is_cut_or_turned():
    def beside(cells, degrees):
        way = np.array([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])
        along = np.array([0.6, 0.8]) @ [way, [-way[1], way[0]]]
        places = {str(k): list(0.012 * way + s * along) for k, s in enumerate([0, 0.05, 0.13])}
        air = {"receptors": places, "wind": {"from_degrees": 270 + degrees, "speed": 10}}
        scenario = roadside(
            [list(-2 * along), list(2 * along)], box=(-3, -3, 3, 3), cells=cells, **air
        )
        return solved(scenario).receptor_nox.values

    found = np.array([beside(0.1, 0), beside(2, 0), beside(0.3, 77)])
    assert found == pytest.approx(found.mean(), rel=0.01)


def test_a_road_emits_along_its_bends():
    straight = roadside(receptors=downwind(15), cells=10)
    corner = {"via": [[0, -1], [0, 1]]}
    bent = straight.replace(
        nodes={"a": [2, -1], "b": [2, 1]}, roads={"R": straight.roads["R"].replace(**corner)}
    )
    assert solved(bent).receptor_nox.item() == pytest.approx(endless_road(15), rel=0.04)


def test_concentration_falls_as_one_over_the_wind_down_to_the_floor():
    def at(speed, **mixing):
        air = {"wind": {"from_degrees": 270, "speed": speed}, "mixing": mixing, "decay": 0}
        return solved(roadside(receptors=downwind(20, 900), diffusion=0, **air)).receptor_nox.values

    assert at(18) * 10 == pytest.approx(at(1.8), rel=1e-9)
    assert at(0) == pytest.approx(at(1.8), rel=1e-9)
    assert at(1, calm_speed=3.6) == pytest.approx(at(3.6), rel=1e-9)


def test_a_dead_calm_keeps_the_nearest_direction():
    places = downwind(-20, 20)
    late = roadside(wind={"times": [0, 1, 2], "u": [0, 0, -9], "v": [0, 0, 0]}, receptors=places)
    east = roadside(wind={"from_degrees": 90, "speed": 0}, receptors=places)
    assert solved(late).receptor_nox.values == pytest.approx(solved(east).receptor_nox.values)
    with pytest.warns(UserWarning, match="no direction"):
        assert solved(roadside(wind={"times": [0], "u": [0], "v": [0]})).pollution > 0


def test_the_series_follow_a_wind_that_turns_round():
    wind = {"times": [0, 0.499, 0.501], "u": [14.4, 14.4, -7.2], "v": [0, 0, 0]}
    result = solved(roadside(hours=1, wind=wind, receptors=downwind(-20, 20)), frames=50)
    west, east = result.receptor_nox_series.sel(time=[0.4, 0.9], method="nearest").values.T
    steady = endless_road(20)
    assert east == pytest.approx([steady, 0], abs=0.04 * steady)
    assert west == pytest.approx([0, 2 * steady], abs=0.08 * steady)
    assert result.receptor_nox.values == pytest.approx([steady, steady / 2], rel=0.06)


def test_the_far_plume_arrives_after_its_travel_time():
    result = solved(roadside(hours=0.6, mesh=0.1, receptors=downwind(3000)), frames=60)
    series = result.receptor_nox_series.isel(receptor=0)
    assert series.sel(time=0.05, method="nearest") < 0.05 * series[-1]
    assert series[-1].item() == pytest.approx(result.receptor_nox.item(), rel=0.01)


def people(rng, count=30):
    return np.column_stack([rng.uniform(1, 7, (count, 2)), rng.uniform(0, 9, count)]).tolist()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_forward_and_adjoint_agree_and_nothing_is_negative(seed):
    rng = np.random.default_rng(seed)
    steady = {"from_degrees": 50, "speed": 6, "meander": {"degrees": 30, "wavelength": 5}}
    exposure = {
        "window": [0.103, 0.611] if seed % 2 else None,
        "population": people(rng) if seed % 4 < 2 else None,
        "region": [[2, 1], [7, 3], [4, 9]] if seed > 4 else None,
    }
    air = {
        "wind": [steady, TURNING, SHEARED][seed % 3],
        "mixing": {"stability": rng.choice([*"ABCDEF"])},
        "wind_step": rng.choice([0.004, 0.07, 0.2]),
        "decay": rng.uniform(0, 0.1),
        "exposure": exposure,
    }
    time = {"horizon": 0.796, "step": 0.004}  # the last air step is cut short
    domain = {"polygon": [[0, 0], [8, 0], [8, 8], [0, 8]], "mesh_size": rng.uniform(0.4, 1)}
    result = solved(random_city(seed, air=air, time=time, domain=domain), frames=9)
    assert result.forward_pollution.item() == pytest.approx(result.pollution.item(), rel=1e-9)
    assert result.pollution > 0
    assert min(result.concentration.min(), result.map_nox.min()) >= 0


@pytest.mark.parametrize("window", [None, [0.2, 1]])
def test_with_trips_one_person_breathes_what_a_receptor_there_shows(window):
    air = {
        "wind": TURNING,
        "mixing": {},
        "receptors": {"home": [3.5, 0.02]},
        "exposure": {"population": [[3.5, 0.02, 7]], "window": window},
    }
    scenario = bottleneck(air=air, fleet={"diesel-car-euro-5": 1}).regridded(mesh=0.2)
    result = solved(scenario, frames=5)
    for same in (result.forward_pollution, result.receptor_nox, result.home_nox):
        assert same.item() == pytest.approx(result.pollution.item(), rel=1e-9)


def test_what_is_emitted_late_counts_in_full():
    g = Game(roadside(hours=1)).adjoint().adjoint.values[1:]
    assert g == pytest.approx(np.tile(g[0], (len(g), 1)), rel=1e-12)
    costs = [solved(roadside(hours=hours)).pollution.item() for hours in (0.01, 2)]
    assert costs[0] == pytest.approx(costs[1], rel=1e-9)
    # A long window that opens once the plume has formed sees the same steady state.
    windowed = solved(roadside(hours=2, exposure={"window": [1.5, 2]}))
    assert windowed.pollution.item() == pytest.approx(costs[0], rel=1e-6)


def test_the_mean_over_a_region_is_the_columns():
    region = [[-0.2, -1], [1.5, -1], [1.5, 1], [-0.2, 1]]
    metres = np.linspace(0, 1500, 15001)
    wanted = np.trapezoid(endless_road(metres), metres) / 1700
    found = solved(roadside(mesh=0.1, exposure={"region": region})).pollution.item()
    assert found == pytest.approx(wanted, rel=0.02)


@pytest.mark.slow
def test_results_converge_with_the_mesh():
    """For a short road, whose plume must also spread sideways."""
    homes = [[0.02, 0, 1], [0.6, 0.1, 1], [1.2, -0.2, 1], [1.8, 0, 1]]
    air = {"exposure": {"population": homes}, "box": (-0.3, -1, 2.2, 1)}
    *coarse, finest = (
        solved(roadside(((0, -0.2), (0, 0.2)), mesh, **air), frames=1).home_nox.values
        for mesh in (0.14, 0.07, 0.035, 0.0175)
    )
    errors = np.abs(coarse / finest - 1).max(axis=1)
    assert (errors[1:] < 0.6 * errors[:-1]).all()
    assert errors[-1] < 0.02


@pytest.mark.parametrize("mesh", [0.06, 0.5])
def test_a_map_peaks_on_the_road_and_has_no_ripples(mesh):
    box = (-1, -2, 2, 2)
    image = solved(roadside(((0, -2), (0, 2)), mesh, box=box), frames=1).map_nox
    across = image.sel(map_y=0, method="nearest")
    peak = int(np.argmax(across.values))
    assert abs(across.map_x[peak]) < 0.025
    assert across[peak] > 10 * across.sel(map_x=1, method="nearest")
    assert (np.diff(across[peak:]) < 0.002 * across[peak + 1 :]).all()
    assert (np.diff(across[:peak]) > -1e-6).all()
    along = image.sel(map_y=slice(-0.8, 0.8), map_x=slice(0, 1))
    assert (along.max("map_y") / along.min("map_y")).max() < 1.08


@pytest.mark.parametrize("first", [0.005, 0.03, 0.15])
def test_a_stub_and_a_queue_emit_along_the_nearest_roads(first):
    """Each gives what the usual traffic would on 600 m, however short the first road is."""
    base = roadside(((0, first), (0, 3)), receptors={"by": [0.02, 0.003], "on": [0.02, 0.3]})
    road = base.roads["R"].replace(emission_per_km=0)
    stub = base.roads["R"].replace(**{"from": "z", "to": "a", "length": 0.6})
    changes = {"nodes": base.nodes | {"z": [0, 0]}, "roads": {"S": stub, "R": road}}
    moving = base.replace(entries={"S": {"inflow": 1000}}, **changes)
    waiting = {"inflow": 0, "capacity": 0, "initial_queue": 300, "queue_emission": 1e-3}
    changes["roads"] = {"S": stub.replace(emission_per_km=0), "R": road}
    for scenario in (moving, base.replace(entries={"S": waiting}, **changes)):
        by, on = solved(scenario).receptor_nox.values
        assert on == pytest.approx(endless_road(20), rel=0.02)
        assert by < on


def test_people_beyond_every_near_plume_breathe_the_far_part():
    upwind, far = (
        solved(roadside(mesh=0.1, exposure={"population": [[x, 0, 1]]})).pollution.item()
        for x in (-0.5, 1)
    )
    assert far == pytest.approx(endless_road(1000), rel=0.02)
    assert 0 <= upwind < 1e-4 * far


def test_a_final_lull_is_not_held_for_the_trips_that_end_later():
    def cost(lull):
        wind = {"times": [0, lull - 1e-3, lull, lull + 0.1, lull + 0.101], "u": [0] * 5}
        air = {"mixing": {}, "exposure": {"population": [[3.5, 0.02, 1]]}}
        air["wind"] = wind | {"v": [15, 15, 1, 1, 15]}
        return Game(bottleneck(detour=50, air=air)).evaluate().pollution

    assert cost(0.9) == pytest.approx(cost(0.8), rel=0.1)


@pytest.mark.parametrize(
    "odd",
    [
        {"box": (-1, -3.5, 0.1 + 0.2, 3.5), "exposure": {"region": [[0.3, -1], [2, 0], [0.3, 1]]}},
        {"box": (-0.015, -5, 0.015, 5)},
        {"mesh": 1e6},
    ],
)
def test_slivers_and_a_mesh_of_one_triangle_are_solved(odd):
    result = solved(roadside(background={"no2": 19.9}, **odd), frames=1)
    assert result.forward_pollution.item() == pytest.approx(result.pollution.item(), rel=1e-9)
    assert plot.picture(plot.no2(result))


def test_what_the_air_does_not_follow_is_reported():
    base = roadside(receptors=downwind(3000))
    slit = [[-1, -3.5], [4, -3.5], [4, 3.5], [1.05, 3.5], [1.05, -2], [1, -2], [1, 3.5], [-1, 3.5]]
    with pytest.warns(UserWarning, match="has a bay"):
        base.replace(domain=base.domain.replace(polygon=slit))
    with pytest.warns(UserWarning, match="decay acts only far"):
        roadside(decay=5)
