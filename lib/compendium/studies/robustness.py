"""The same strategies' pollution under other assumptions, as variables of the robustness result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from compendium.datasets import quantity
from stackair import Game


def rescored(game: Game, strategies: xr.Dataset, condition: str) -> xr.Variable:
    pollution = [outcome.pollution for outcome in game.outcomes(strategies).values()]
    return quantity("strategy", pollution, "kg km-2", f"J_P {condition}")


def by_wind(games: Mapping[float, Game], strategies: xr.Dataset) -> xr.DataArray:
    scores = [rescored(game, strategies, "under this wind") for game in games.values()]
    direction = quantity("direction", list(games), "degree", "where the wind comes from")
    return xr.DataArray(xr.Variable.concat(scores, "direction"), {"direction": direction})


def near_best(ranges: list[tuple[float, float]]) -> dict[str, xr.Variable]:
    ends = zip(("optimistic", "pessimistic"), ("least", "most"), np.transpose(ranges), strict=True)
    return {
        name: quantity(
            "strategy", values, "1", f"{end} relative change of J_P, near the best response"
        )
        for name, end, values in ends
    }
