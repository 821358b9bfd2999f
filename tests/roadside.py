"""Straight roads in a steady state, in air with mixing."""

from stackair import Game, Scenario

GRAMS = 1000 * 0.5 / 3.6e6  # g on each metre and second: vehicles/h × g/km


def roadside(
    ends=((0, -3), (0, 3)), mesh=0.25, hours=0.1, box=(-1, -3.5, 4, 3.5), cells=0.2, **air
):
    """A west wind of 4 m/s crosses a road along x = 0, unless `ends` or `air` say otherwise."""
    west, south, east, north = box
    outline = [[west, south], [east, south], [east, north], [west, north]]
    road = {"from": "a", "to": "b", "initial_density": 20, "cell_length": cells}
    return Scenario.parse(
        {
            "time": {"horizon": hours, "step": 0.002},
            "domain": {"polygon": outline, "mesh_size": mesh},
            "nodes": dict(zip("ab", ends, strict=True)),
            "roads": {"R": road | {"emission_per_km": 5e-4, "emission_per_hour": 0}},
            "entries": {"R": {"inflow": 1000}},
            "exits": {"R": {}},
            "air": {"wind": {"from_degrees": 270, "speed": 14.4}, "mixing": {}} | air,
        }
    )


def downwind(*metres):
    return {f"{x:g} m": [x / 1000, 0] for x in metres}


def solved(scenario, frames=0):
    game = Game(scenario)
    return game.results({"it": game.evaluate()}, frames=frames).sel(strategy="it")
