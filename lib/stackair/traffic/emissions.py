"""The emission laws: their factors, the mass that a cell emits, and that mass's derivative.

The solver, its adjoint and the sources of the air all go through this file. Inside the solver a
cell holds an occupancy u = ρ/ρmax, and its flux is counted in occupancy per time step.

A cell emits (γ f + η ρ) Δs Δt. With a fleet, γ and η are those of the band that its speed f/ρ
lies in. Looking them up in every step would take longer than the step itself, so a cell keeps them
until it leaves the band.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.scenario.fleet import hourly_rate
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_fleet import TOP_SPEED
from stackair.traffic.arrays import Bands, Cells, Fleet, Grid
from stackair.traffic.compiling import compiled, inlined, least

BAND = 0.5  # km/h
LAST_BAND = TOP_SPEED / BAND  # which goes on for ever, as every curve holds its g/km there


class Factors(NamedTuple):
    """In kg a step."""

    moving: Floats  # for each cell, at a flux of one: γ
    standing: Floats  # for each cell, at u = 1: η
    queued: Floats  # for each entry and vehicle: λ
    fleet: Fleet | None


def factors(
    scenario: Scenario, counts: NDArray[np.int64], storage: Floats, ds: Floats, dt: float
) -> Factors:
    """For `counts` cells on each road, which are `ds` km long and store that many vehicles."""
    if scenario.fleet:
        bands = np.arange(LAST_BAND + 2)
        rates = hourly_rate(scenario, BAND * bands) / 1000
        slopes, unset = np.diff(rates), np.zeros_like(ds)
        fleet = Fleet(ds / dt / BAND, storage * dt, rates[:-1] - slopes * bands[:-1], slopes)
        return Factors(unset, unset, np.full(len(scenario.entries), dt * rates[0]), fleet)
    roads = scenario.roads.values()
    return Factors(
        moving=np.repeat([road.emission_per_km for road in roads], counts) * storage * ds,
        standing=np.repeat([road.emission_per_hour for road in roads], counts) * storage * dt,
        queued=dt * np.array([entry.queue_emission for entry in scenario.entries.values()]),
        fleet=None,
    )


def for_one_run(cells: Cells, fleet: Fleet | None) -> tuple[Cells, Bands | None]:
    """With a fleet, cells whose factors `follow_speeds` may overwrite."""
    if fleet is None:
        return cells, None
    size = len(cells.storage)
    bands = Bands(fleet, np.full(size, np.inf), np.zeros(size))
    return cells._replace(moving=np.empty(size), standing=np.empty(size)), bands


@inlined
def follow_speeds(cells: Cells, curved: Floats | None, bands: Bands, u: Floats) -> None:
    for first in range(0, len(bands.low), 64):
        left = uint64(0)  # a bit for each cell that has left its band, found by vector instructions
        for k in range(min(64, len(bands.low) - first)):
            i = uint64(first + k)
            left |= uint64((u[i] < bands.low[i]) | (u[i] > bands.high[i])) << uint64(k)
        while left:
            i = uint64(first) + trailing_zeros(left)  # type: ignore[call-arg]
            _enter_band(cells, curved, bands, i, u[i])
            left &= left - uint64(1)


@inlined
def _enter_band(cells: Cells, curved: Floats | None, bands: Bands, i: int, u: float) -> None:
    fleet, parabola = bands.fleet, False if curved is None else curved[i] > 0
    free, wave = fleet.speed[i] * cells.forward[i], fleet.speed[i] * cells.backward[i]
    speed = free * (1 - u) if parabola else wave * (1 - u) / max(u, 1e-30)
    k = int(least(least(max(speed, 0.0), free), LAST_BAND))
    cells.moving[i] = fleet.hours[i] * fleet.moving[uint64(k)] * fleet.speed[i]
    cells.standing[i] = fleet.hours[i] * fleet.standing[uint64(k)]
    bands.high[i] = 1 - k / free if parabola else wave / (wave + k)
    bands.low[i] = 1 - (k + 1) / free if parabola else wave / (wave + k + 1)
    if k + 1 > free or k == LAST_BAND:
        bands.low[i] = -np.inf


def emitted(cells: Cells, i: int, u: float, flux: float) -> float:
    """kg in one step."""
    return cells.moving[i] * flux + cells.standing[i] * u


def emitted_slope(cells: Cells, i: int, flux_slope: float) -> float:
    """The derivative of `emitted` by u."""
    return cells.moving[i] * flux_slope + cells.standing[i]


# Not shared with the solver: numba rounds a function as whichever caller compiled it first does.
_emitted = inlined(emitted)


@compiled
def _emit(
    cells: Cells, curved: Floats | None, bands: Bands | None, u: Floats, flux: Floats, mass: Floats
) -> None:
    for n in range(len(u)):
        if bands is not None:
            follow_speeds(cells, curved, bands, u[n])
        for k in range(len(cells.storage)):
            i = uint64(k)
            mass[n, i] = _emitted(cells, i, u[n, i], flux[n, i])


def emitted_by_all(grid: Grid, u: Floats, flux: Floats) -> Floats:
    """`emitted`, for arrays (step, cell)."""
    (cells, bands), mass = for_one_run(grid.cells, grid.fleet), np.empty(u.shape)
    _emit(cells, grid.curved, bands, np.ascontiguousarray(u), np.ascontiguousarray(flux), mass)
    return mass
