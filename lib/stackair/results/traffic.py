"""Traffic in either model as datasets: its totals, its exhaust, and its course in time."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from stackair.base.arrays import Floats
from stackair.results.sites import names, site_coordinates
from stackair.results.units import concentration_units
from stackair.results.variables import variable
from stackair.scenario.scenario import Scenario
from stackair.scenario.sites import Sites
from stackair.traffic import grid

TRAVEL_COST, POLLUTION = "J_T, in weighted vehicle hours", "J_P, the mean concentration"


class Totals(NamedTuple):
    travel_cost: float
    mean_queue: float
    vehicle_hours: float
    served: float
    kept_out: float
    road_vehicles: Floats
    flow: Floats  # in each cell, as a mean over the period
    density: Floats


def totals_dataset(scenario: Scenario, totals: Totals) -> xr.Dataset:
    counts = grid.cell_counts(scenario)
    flow, density = (
        np.add.reduceat(values, np.cumsum(counts) - counts) / counts
        for values in (totals.flow, totals.density)
    )
    cost = "J_T, which with trips is vehicle hours" if scenario.trips else TRAVEL_COST
    described = {
        "travel_cost": ("", totals.travel_cost, "h", cost),
        "mean_queue": ("", totals.mean_queue, "1", "vehicles queued, on average"),
        "vehicle_hours": ("", totals.vehicle_hours, "h", "time on roads and in queues"),
        "vehicles_served": ("", totals.served, "1", "vehicles that left by an exit"),
        "vehicles_kept_out": ("", totals.kept_out, "1", "vehicles queued at the end"),
        "road_vehicles": ("road", totals.road_vehicles, "1", "vehicles that entered the road"),
        "road_flow": ("road", flow, "h-1", "mean flow, over all lanes"),
        "road_density": ("road", density, "km-1", "mean density, over all lanes"),
    }
    return xr.Dataset(
        {name: variable(*about) for name, about in described.items()},
        coords={"road": names("road", scenario.roads, "name of the road")},
    )


def exhaust_dataset(scenario: Scenario, pollution: float, mass: Floats, harm: Floats) -> xr.Dataset:
    """`mass` and `harm` are the kg and the J_P of each cell, and then of each entry's queue."""
    units, queues = concentration_units(scenario), slice(len(mass) - len(scenario.entries), None)
    described = {
        "pollution": (pollution, units, POLLUTION),
        "emitted": (mass.sum(), "kg", "pollutant emitted"),
        "queue_emitted": (mass[queues].sum(), "kg", "emitted in the queues at the entries"),
        "queue_pollution": (harm[queues].sum(), units, "the part of J_P that those queues cause"),
    }
    return xr.Dataset({name: variable("", *about) for name, about in described.items()})


def fields_dataset(scenario: Scenario, every: int, *fields: Floats) -> xr.Dataset:
    """Of density, flow, queues and outflow at the steps 0, every, 2·every, ..."""
    density, flow, queue, outflow = fields
    return xr.Dataset(
        {
            "density": variable("time cell", density, "km-1", "vehicles per km, over all lanes"),
            "flow": variable("time cell", flow, "h-1", "vehicles per hour, over all lanes"),
            "queue": variable("time entry", queue, "1", "vehicles waiting to enter"),
            "outflow": variable("time exit", outflow, "h-1", "vehicles leaving per hour"),
            "cell_length": variable(
                "cell", grid.cell_lengths(scenario), "km", "length of the cell"
            ),
        },
        coords=site_coordinates(Sites.of(scenario), every * np.arange(len(flow)))
        | {"exit": names("exit", scenario.exits, "road that the exit drains")},
    )
