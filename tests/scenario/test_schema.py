from pathlib import Path

import pytest

from stackair.base.errors import InputError
from stackair.files.loading import load_scenario
from stackair.scenario.scenario import Scenario
from town import refused, town

REFERENCE = Path(__file__).parents[1] / "data/reference.yaml"


def test_the_reference_case():
    scenario = load_scenario(REFERENCE)
    assert (scenario.time.steps, scenario.roads["A1"].weight) == (6000, 0.7)
    assert Scenario.parse(scenario.plain()) == scenario
    for fact in ("17 roads", "6 free preferences, 6 free restrictions", "no destinations"):
        assert fact in repr(scenario)


def test_an_outline_may_be_closed_or_clockwise():
    other = town(domain__polygon=[[4, 3], [4, 0], [0, 0], [0, 3], [4, 3]])
    assert Scenario.parse(other) == Scenario.parse(town())


def test_roads_inherit_and_numbers_may_be_text():
    data = town(road_defaults={"emission_per_km": "2e-6", "lanes": 2}, roads__A__lanes=3)
    road = Scenario.parse(data).roads["A"]
    assert (road.emission_per_km, road.lanes) == (2e-6, 3)


def test_the_suggested_step_is_the_largest_that_works():
    with pytest.raises(InputError, match="CFL") as caught:
        Scenario.parse(town(time__step=0.01, road_defaults__free_speed=70))
    step = float(caught.value.cause.partition("works is ")[2].split()[0])
    Scenario.parse(town(time__step=step, road_defaults__free_speed=70))
    with refused("CFL"):
        Scenario.parse(town(time__step=step * 1.001, road_defaults__free_speed=70))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2, "novelty": 1}, "version: this stackair reads format 1, not 2"),
        ({"roads__A__lane": 2}, "roads.A.lane: unknown key; did you mean 'lanes'?"),
        ({"road_defaults__lanes": 0}, "road_defaults.lanes: should be greater than 0"),
        ({"roads__A__to": "mm"}, "roads.A.to: unknown node 'mm'; did you mean 'm'?"),
        ({"roads__A__capacity": 7000}, "roads.A.capacity: must be below"),
        ({"roads__A__initial_density": 121}, "roads.A.initial_density: exceeds"),
        ({"roads__M__via": [[2, 9]]}, "roads.M: leaves domain.polygon"),
        ({"nodes__f": [1, 1.5]}, "roads.M: has no length"),
        ({"nodes__a": [-1, 0]}, "nodes.a: (-1, 0) lies outside"),
        ({"air__decay": "nan"}, "air.decay: should be a finite number"),
        ({"air__decay": "0,5"}, "write the decimal mark as a point"),
        ({"air__wind": {"times": [1, 2], "u": [0], "v": [0]}}, "air.wind.times: times, u and v"),
        ({"domain__polygon": [[0, 0], [4, 3], [4, 0], [0, 3]]}, "the outline crosses itself"),
        ({"entries__A__inflow": {"times": [2, 1], "rates": [0, 0]}}, "values must increase"),
        ({"entries__M": {"inflow": 1}}, "entries.M: road A leads into this one"),
        ({"exits__M": {}}, "exits.M: this road leads into C"),
        ({"exits": {"C": {}}}, "roads.D: is a dead end"),
        ({"turns__forbidden": [["A", "C"]]}, "turns.forbidden: A does not end where C starts"),
        ({"leader__current": {"M": {"A": 0.5, "B": 0.4}}}, "leader.current.M: the shares sum to"),
        ({"leader__bounds": [0.6, 1]}, "leader.bounds: 2 roads compete for M"),
        ({"leader__junctions": ["zz"]}, "leader.junctions: unknown node"),
        ({"air__exposure__window": [6, 8]}, "air.exposure.window: must be"),
        ({"air__exposure__region": [[8, 8], [9, 8], [9, 9]]}, "does not overlap"),
        ({"air__exposure__population": [[1, 1, 0]]}, "nobody lives"),
        ({"crs": "EPSG:4326"}, "crs: must be a projected CRS"),
        ({"crs": "nowhere"}, "crs: 'nowhere' is not a known CRS"),
        ({"domain__mesh_size": 1e-9}, "the limit is 500,000"),
        ({"time__step": 1e-9}, "the limit is 2,000,000"),
        ({"road_defaults__cell_length": 1e-9}, "the limit is 5,000,000"),
        ({"road_defaults__cell_length": 1e-4, "time__step": 2e-6}, "cells × steps"),
    ],
)
def test_refusals(changes, message):
    with refused(message):
        Scenario.parse(town(**changes))


def test_a_city_that_its_crs_cannot_map_is_refused():
    """As when UTM coordinates are typed in metres."""
    city = town(crs="EPSG:32613")
    city["nodes"] = {name: [x + 670_000, y] for name, (x, y) in city["nodes"].items()}
    city["domain"]["polygon"] = [[x + 670_000, y] for x, y in city["domain"]["polygon"]]
    with refused("crs: the domain lies outside the area that EPSG:32613 can map"):
        Scenario.parse(city)


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"time__horizon": 1e9}, ["time.horizon", "time.step"]),
        ({"time__step": 3}, ["time.horizon", "time.step"]),
        ({"domain__mesh_size": 1e-4}, ["domain.polygon", "domain.mesh_size"]),
        ({"roads__M__length": 1e7}, ["roads.M.length", "road_defaults.cell_length"]),
        ({"roads__M__cell_length": 1e-9}, ["nodes.m", "nodes.f", "roads.M.cell_length"]),
        (
            {"roads__M__length": 1e4, "time__horizon": 1000},
            ["time.horizon", "time.step", "roads.M.length", "road_defaults.cell_length"],
        ),
        (
            {"roads__M__free_speed": 99},
            ["time.step", "roads.M.free_speed", "road_defaults.cell_length"],
        ),
    ],
)
def test_a_limit_names_every_key_that_leads_to_it(changes, keys):
    with refused(*keys):
        Scenario.parse(town(**changes))
