"""How much of a policy's gain is only vehicles kept out, and what their idling would add."""

import numpy as np
import pandas as pd
import xarray as xr

from stackair.optimise.city import DiscreteCity


def with_idling(board: DiscreteCity, idling: bool) -> DiscreteCity:
    """The city in which a queued vehicle emits like one that stands on its road, or not at all."""
    scenario = board.scenario
    entries = {
        name: entry.replace(queue_emission=idling * scenario.roads[name].emission_per_hour)
        for name, entry in scenario.entries.items()
    }
    return DiscreteCity(scenario.replace(entries=entries), board.mesh, board.adjoint)


def queue_weight(board: DiscreteCity) -> float:
    """The J_P of one vehicle that idles all the time, at a place taken at random in the city.

    At a gate where the wind blows outwards it would add nothing, but a real queue is not a point.
    """
    scenario = board.scenario
    rates = [scenario.roads[name].emission_per_hour for name in scenario.entries]
    adjoint = np.average(board.adjoint.mean, weights=board.mesh.vertex_areas)
    return float(sum(rates) / max(len(rates), 1) * scenario.time.horizon * adjoint)


def kept_out(strategies: xr.Dataset, baseline: str) -> pd.DataFrame:
    """Each gain, split into that from serving fewer vehicles and the rest, as parts of the base."""
    table = strategies[["pollution", "vehicles_served"]].to_dataframe()
    served, pollution = table.vehicles_served, table.pollution
    gain, fewer = 1 - pollution / pollution[baseline], 1 - served / served[baseline]
    return pd.DataFrame(
        {
            "vehicles served": served.round(),
            "J_P per vehicle served": pollution / served.where(served >= 1),
            "gain": gain,
            "from fewer vehicles": fewer,
            "from the rest": gain - fewer,
        }
    )
