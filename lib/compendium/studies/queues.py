"""How much of a policy's gain is only vehicles kept out, and what their idling would add."""

import numpy as np
import pandas as pd
import xarray as xr

from compendium.datasets import vertex_areas
from stackair import Scenario

IDLING = ", queues count"


def with_idling(scenario: Scenario, idling: bool) -> Scenario:
    """The city in which a queued vehicle emits like one that stands on its road, or not at all."""
    entries = {
        name: entry.replace(queue_emission=idling * scenario.roads[name].emission_per_hour)
        for name, entry in scenario.entries.items()
    }
    return scenario.replace(entries=entries)


def queue_weight(scenario: Scenario, adjoint: xr.Dataset) -> float:
    """The J_P of one vehicle that idles all the time, at a place taken at random in the city.

    At an entry where the wind blows outwards it would add nothing, but a real queue is no point.
    """
    rates = [scenario.roads[name].emission_per_hour for name in scenario.entries]
    mean = np.average(adjoint.mean_adjoint, weights=vertex_areas(adjoint))
    return float(sum(rates) / max(len(rates), 1) * scenario.time.horizon * mean)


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
