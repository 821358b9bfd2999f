"""The signals that `--model city` finds, and the levers that it proposes."""

import numpy as np
import pytest
import shapely

from importers.samples import CROSS, GMNS, gmns, imported, osm, tntp
from stackair import open_result, propose_levers
from stackair.cli import main
from trips import grid_city, market

CITY = "--model", "city"
LIGHT = '<tag k="highway" v="traffic_signals"/>'


def cross(folder, lit):
    """Nodes 6 and 7 lie 17 m and 170 m west of the middle."""
    nodes = CROSS | {6: (24.9997, 60), 7: (24.997, 60)}
    ways = [([2, 7, 6, 1, 3], {"name": "High St", "lanes": "4"}), ([4, 1, 5], {"name": "Low St"})]
    path = osm(folder, ways, nodes)
    node = f'<node id="{lit}" lon="{nodes[lit][0]:.7f}" lat="{nodes[lit][1]:.7f}"'
    path.write_text(path.read_text().replace(f"{node}/>", f"{node}>{LIGHT}</node>"))
    return imported(path, *CITY)


@pytest.mark.parametrize("lit", [1, 6])
def test_a_light_at_a_junction_or_its_stop_line_is_a_signal(tmp_path, lit):
    scenario = cross(tmp_path, lit)
    [(name, signal)] = scenario.signals.items()
    streets = [[scenario.roads[k].name for k in roads] for roads in signal.phases.values()]
    assert sorted(streets) == [["High St"] * 2, ["Low St"] * 2]
    assert sorted(name.split(" / ")) == ["High St", "Low St"]
    assert list(scenario.levers.green) == [name] and signal.assumed


def test_a_light_between_junctions_is_none(tmp_path):
    assert not cross(tmp_path, 7).signals


@pytest.mark.parametrize("table", ["node", "movement"])
def test_gmns_signals_are_timed_to_their_traffic(tmp_path, table):
    rows = GMNS["node"].splitlines()
    marks = ["ctrl_type", "none", "signal", "", "stop"]
    files = {
        "node": "".join(f"{row},{mark}\n" for row, mark in zip(rows, marks, strict=True)),
        "movement": "node_id,ib_link_id,ob_link_id,ctrl_type\nb,a b,bc,signal_with_RTOR\n",
    }
    demand = "origin,destination,trips\na,c,600\n007,c,100\n"
    scenario = imported(gmns(tmp_path, demand=demand, **{table: files[table]}), *CITY)
    [signal] = scenario.signals.values()
    assert signal.phases == {"main": ("a b",), "side": ("b7r",)}
    assert signal.green == {"main": 0.75, "side": 0.25}  # 300 and 100 vehicles for each lane


def test_the_papers_model_gets_neither(tmp_path):
    assert not {"signals", "levers"} & imported(tntp(tmp_path)).plain().keys()


@pytest.mark.slow
def test_an_import_is_solved_with_no_editing(tmp_path, capsys):
    scenario = imported(tntp(tmp_path), *CITY)
    assert scenario.leader.max_travel_rise == 0.05
    assert scenario.levers.speed_limits and scenario.levers.charges and scenario.levers.closures
    assert (
        main(["solve", str(tmp_path / "city.yaml"), "-o", str(tmp_path / "out"), "--workers", "1"])
        == 0
    )
    today, policy = open_result(tmp_path / "out/result.nc").vehicle_hours.values
    assert policy <= 1.05 * today
    assert "Total emissions change by" in capsys.readouterr().out


def test_proposals_keep_a_stated_value_of_time_and_use_legal_limits():
    levers = propose_levers(market(levers={"value_of_time": 150, "currency": "MXN"})).levers
    assert (levers.value_of_time, levers.currency, levers.charges["All roads"].max) == (
        150,
        "MXN",
        5,
    )
    assert {lever.values for lever in levers.speed_limits.values()} == {(30, 40)}


@pytest.mark.parametrize("corner", [(1, 1), (4, 2)])
def test_a_zone_follows_the_streets_around_the_worst_air(corner):
    """Blocks are 400 m wide, and nearly everyone lives around one junction."""
    city, (x, y) = grid_city(7, 12, 3000), 0.4 * np.array(corner)
    homes = [[x + a, y + b, 1000] for a in (-0.02, 0.02) for b in (-0.02, 0.02)]
    homes += [[0.4 * i + 0.2, 0.4 * j + 0.02, 1] for i in range(6) for j in range(6)]
    air = city.air.replace(mixing={}, exposure={"population": homes})
    levers = propose_levers(city.replace(air=air, fleet={"diesel-car-euro-5": 1})).levers
    zone = shapely.Polygon(levers.charges["Clean-air zone"].area)
    assert shapely.contains_xy(zone, x, y) and zone.area <= 6 * 0.4**2
    assert levers.charges["Centre"].cordon == levers.charges["Clean-air zone"].area
    along = shapely.get_coordinates(shapely.segmentize(zone.exterior, 0.05))
    off = np.abs((along + 0.2) % 0.4 - 0.2).min(axis=1)
    # It crosses the streets within, and leaves those around it free.
    assert (np.median(off), off.max()) == pytest.approx((0.012, 0.012), abs=1e-3)


def test_no_lever_is_proposed_on_an_entry_or_an_exit():
    scenario = market().regridded(road_defaults={"free_speed": 100, "cell_length": 0.2})
    levers = propose_levers(scenario).levers
    assert levers.speed_limits["Roads of 100 km/h"].roads == ("market", "away", "back")


def test_an_import_can_still_be_changed_in_python(tmp_path):
    scenario = cross(tmp_path, 1)
    [signal] = scenario.signals.values()

    def without(*names):
        def kept(table):
            return {k: v for k, v in table.items() if k not in names}

        zones = {k: zone for k, zone in scenario.zones.items() if not {*zone.entries} & {*names}}
        trips = [trip for trip in scenario.trips if {trip.origin, trip.destination} <= zones.keys()]
        return scenario.replace(
            roads=kept(scenario.roads), entries=kept(scenario.entries), zones=zones, trips=trips
        )

    first, second = signal.phases["side"]
    assert [one.phases["side"] for one in without(first).signals.values()] == [(second,)]
    assert not without(first, second).signals and not without(first, second).levers.green

    town = propose_levers(market())
    direct = town.replace(roads={k: road for k, road in town.roads.items() if k != "away"})
    assert direct.levers.charges["All roads"].roads == ("market", "back")
    assert not town.replace(trips=(), entries={"in": {"inflow": 5}}).levers
    with pytest.warns(UserWarning, match="slows none of these roads"):
        town.replace(
            roads={k: road.replace(free_speed=30, capacity=1500) for k, road in town.roads.items()}
        )
