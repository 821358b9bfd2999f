"""A changed scenario is the one that a changed file gives, or is refused."""

import copy
import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackair import Game, LeaderSettings, Scenario
from stackair.scenario.schema_traffic import rate_at
from town import load, quick, refused, town, wind_field

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FILES = {
    "c.csv": "hour,n\n" + "".join(f"{hour},{100 + hour}\n" for hour in range(24)),
    "w.csv": "time,speed (km/h),direction\n" + "".join(f"{h},{h},270\n" for h in range(24)),
}
NAMED = {
    "entries__A__inflow": {"file": "c.csv"},
    "exits__C__capacity": {"file": "c.csv"},
    "air__wind": {"file": "w.csv"},
}
LONGER = {"start": 7, "horizon": 5, "step": 0.004}


def test_roads_inherit_from_new_defaults_but_keep_their_own_values():
    own = {"roads__A__lanes": 1, "roads__B__lanes": 3}  # the first equals the old default
    city, defaults = Scenario.parse(town(**own)), {"lanes": 2, "free_speed": 40}
    changed = city.replace(road_defaults=defaults)
    assert [road.lanes for road in changed.roads.values()] == [1, 3, 2, 2, 2]
    assert changed == Scenario.parse(town(**own, road_defaults=defaults))
    assert changed.replace(road_defaults=city.road_defaults) == city


def test_inheritance_survives_other_changes_and_copies():
    city = Scenario.parse(town()).replace(name="x").regridded(2, 2).with_demand(2)
    city = city.replace(roads=city.roads | {"M": city.roads["M"].replace(lanes=1)})
    for twin in (city, copy.deepcopy(city), pickle.loads(pickle.dumps(city))):
        changed = twin.replace(road_defaults=twin.road_defaults.replace(lanes=2, weight=1))
        assert [road.lanes for road in changed.roads.values()] == [2, 2, 1, 2, 2]
        assert {(r.weight, r.cell_length) for r in changed.roads.values()} == {(1, 0.4)}


def test_a_default_that_breaks_a_road_is_refused():
    with refused("breaks the CFL condition"):
        Scenario.parse(town()).replace(road_defaults={"free_speed": 100})
    with refused("roads.A.initial_density: exceeds"):
        Scenario.parse(town(roads__A__initial_density=110)).replace(road_defaults={"lanes": 0.5})


def test_a_default_that_no_road_takes_is_pointed_out():
    spelt_out = Scenario.parse(town()).plain()
    with pytest.warns(UserWarning, match="road_defaults.lanes changes no road"):
        Scenario.parse(spelt_out).replace(road_defaults={"lanes": 2})
    with pytest.warns(UserWarning, match="road_defaults.lanes changes no road"):
        Scenario.parse(spelt_out | {"road_defaults": {"lanes": 2}})


@settings(quick, max_examples=20)
@given(st.integers(0, 120), st.integers(1, 120))
@pytest.mark.slow
def test_another_period_takes_its_counts_and_wind_from_the_files(tmp_path, start, length):
    time = {"start": start / 4, "horizon": length / 4, "step": 0.004}
    loaded = load(tmp_path, FILES, **NAMED, time=time)
    changed = load(tmp_path, **NAMED).replace(name="scenario").replace(time=time)
    instants = loaded.time.instants[:-1]
    for rate in (changed.entries["A"].inflow, changed.exits["C"].capacity):
        assert (rate_at(rate, instants) == 100 + (instants + 1e-9) // 1 % 24).all()
    ours, theirs = (np.interp(instants, s.air.wind.times, s.air.wind.u) for s in (changed, loaded))
    assert ours == pytest.approx(theirs)


def test_a_wind_grid_follows_the_period_and_the_domain(tmp_path):
    wind_field().to_netcdf(tmp_path / "w.nc")
    city = load(tmp_path, air__wind={"file": "w.nc"})
    wider = {"polygon": [[-2, 0], [7, 0], [7, 5], [-2, 5]], "mesh_size": 1}
    for change in ({"domain": wider}, {"time": LONGER}):
        assert city.replace(**change) == load(tmp_path, air__wind={"file": "w.nc"}, **change)
        with refused("air.wind: was cut from a file to"):
            Scenario.parse(city.plain() | change)


def test_a_period_that_the_file_lacks_is_refused(tmp_path):
    city = load(tmp_path, {"c.csv": "hour,n\n7,1\n8,2"}, entries__A__inflow={"file": "c.csv"})
    with refused("c.csv: column hour: has no row for hour 9"):
        city.replace(time=LONGER)


def test_values_that_lost_their_file_are_not_held_for_a_longer_run(tmp_path):
    city = load(tmp_path, FILES, **NAMED)
    for twin in (Scenario.parse(json.loads(json.dumps(city.plain()))), city.with_demand(2)):
        with refused("entries.A.inflow: was cut from a file to hours 7 to 9"):
            twin.replace(time=LONGER)
    (tmp_path / "c.csv").unlink()
    assert city.replace(time=city.time.replace(horizon=1)).time.steps == 250
    with refused("c.csv", "has changed or gone"):
        city.replace(time=LONGER)


def test_shifted_counts_are_still_the_files_and_typed_ones_are_not(tmp_path):
    city = load(tmp_path, FILES, entries__A__inflow={"file": "c.csv"})
    counts, typed, plain = city.entries["A"].inflow, {"times": [0], "rates": [500]}, city.plain()
    for changes in ({"times": [7.25, 8.25]}, {"times": counts.times, "rates": [1, 2]}):
        with refused("was cut from a file"):
            city.replace(time=LONGER, entries={"A": {"inflow": counts.replace(**changes)}})
    plain["entries"]["A"]["inflow"] |= typed
    for longer in (
        Scenario.parse(plain | {"time": LONGER}),
        city.replace(
            time=LONGER, entries={"A": {"inflow": counts.replace(times=[7], rates=[500])}}
        ),
    ):
        assert longer.entries["A"].inflow.rates == (500,)


def test_a_road_from_another_scenario_keeps_its_values():
    city = Scenario.parse(town())
    slow = city.replace(road_defaults={"free_speed": 40})
    mixed = slow.replace(roads=slow.roads | {"A": city.roads["A"]})
    roads = mixed.replace(road_defaults={"free_speed": 30}).roads
    assert (roads["A"].free_speed, roads["B"].free_speed) == (50, 30)


def test_copies_of_its_dicts_are_free_to_edit():
    city = Scenario.parse(town(leader={"current": {"M": {"A": 1}}}))
    copy.deepcopy(city.leader.current)["M"]["A"] = 0.5
    copy.copy(city.nodes).clear()
    assert (city.leader.current, len(city.nodes)) == ({"M": {"A": 1}}, 6)


def test_typed_counts_hold_beyond_their_times():
    city = Scenario.parse(town(entries__A__inflow={"times": [7, 8], "rates": [1, 2]}))
    assert rate_at(city.replace(time=LONGER).entries["A"].inflow, np.array([11.0])) == 2


@pytest.mark.parametrize(
    "twin", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_no_part_can_be_changed_in_place(twin):
    given = town(leader={"current": {"M": {"A": 0.25, "B": 0.75}}})
    city, bare = twin(Scenario.parse(given)), twin(Scenario.parse(town()))
    current = city.leader.current
    for part in (
        city.nodes,
        city.roads,
        city.entries,
        city.exits,
        current,
        current["M"],
        bare.leader.current,
    ):
        for method, arguments in {
            "__setitem__": ("A", 1),
            "__delitem__": ("A",),
            "__ior__": ({},),
            "update": ({},),
            "setdefault": ("Z",),
            "pop": ("A",),
            "popitem": (),
            "clear": (),
        }.items():
            with pytest.raises(TypeError, match="cannot be changed in place"):
                getattr(part, method)(*arguments)
    given["leader"]["current"]["M"]["A"] = 9
    city.plain()["leader"]["current"]["M"]["A"] = 9
    (city.nodes | {}).clear()
    assert current["M"]["A"] == 0.25
    assert len(city.nodes) == 6


def test_a_game_keeps_its_scenario():
    game = Game(Scenario.parse(town()))
    with pytest.raises(AttributeError):
        game.scenario = game.scenario.with_demand(2)
    assert LeaderSettings(islands=3).replace(starts=1) == LeaderSettings(islands=3, starts=1)


def test_demand_and_grid_scale():
    wave = {"mean": 400, "amplitude": 100}
    city = Scenario.parse(town(entries__B__inflow=wave)).with_demand(1.5).regridded(0.5, mesh=2)
    assert (city.entries["A"].inflow, city.entries["B"].inflow.amplitude) == (900, 150)
    assert (city.roads["M"].cell_length, city.domain.mesh_size) == (0.1, 2)
    assert city.time.step == pytest.approx(0.1 / 50)  # cut by the CFL condition
    assert city.road_length("M") == 2
    with refused("cells: must be a number above 0"):
        city.regridded(0)
    with refused("factor: must be a number above 0"):
        city.with_demand(-1)
