"""The city under each wind of a rose, and under all of them at once."""

from collections.abc import Mapping

import numpy as np

from stackair.air.adjoint import Adjoint
from stackair.air.wind import WindField
from stackair.optimise.city import DiscreteCity
from stackair.scenario.schema_air import SteadyWind
from stackair.traffic.arrays import Schedule


def mean_speed(board: DiscreteCity) -> float:
    """km/h. A steady wind's own speed leaves its meander out, since the rose keeps that."""
    wind, time = board.scenario.air.wind, board.scenario.time
    if isinstance(wind, SteadyWind):
        return wind.speed
    return float(np.linalg.norm(WindField(wind, board.mesh).sample(time.instants), axis=-1).mean())


def under_wind(board: DiscreteCity, from_degrees: float) -> DiscreteCity:
    air = board.scenario.air
    meander = getattr(air.wind, "meander", None)
    wind = SteadyWind(from_degrees=from_degrees, speed=mean_speed(board), meander=meander)
    return DiscreteCity(board.scenario.replace(air=air.replace(wind=wind)), board.mesh)


def under_rose(boards: Mapping[float, DiscreteCity], rose: Mapping[float, float]) -> DiscreteCity:
    """J_P is linear in the adjoint and drivers ignore the wind, so one mean adjoint serves."""
    parts = [(rose[d] / sum(rose.values()), board.adjoint) for d, board in boards.items()]
    table = Schedule.of(np.asarray(sum(weight * g.table[g.row] for weight, g in parts)))
    background = sum(weight * g.background for weight, g in parts)
    mean = np.sum([weight * g.mean for weight, g in parts], axis=0)
    first = next(iter(boards.values()))
    return DiscreteCity(first.scenario, first.mesh, Adjoint(*table, background, mean))
