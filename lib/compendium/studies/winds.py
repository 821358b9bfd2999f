"""The city under each wind of a rose, and under all of them at once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from stackair import Game, Scenario

ROSE = ", for the rose"


def under_wind(scenario: Scenario, adjoint: xr.Dataset, from_degrees: float) -> Scenario:
    """A steady wind of the scenario's mean speed. Any meander stays, and adds no speed."""
    wind = scenario.air.wind
    speed = getattr(wind, "speed", float(adjoint.mean_wind_speed.mean()))
    steady = {
        "from_degrees": from_degrees,
        "speed": speed,
        "meander": getattr(wind, "meander", None),
    }
    return scenario.replace(air=scenario.air.replace(wind=steady))


def under_rose(
    games: Mapping[float, Game], rose: Mapping[float, float], cache: Path | None = None
) -> Game:
    """J_P is linear in the adjoint and drivers ignore the wind, so one mean adjoint serves."""
    first, total = next(iter(games.values())), sum(rose.values())
    linear = ["adjoint", "entry_adjoint", "mean_adjoint", "background"]
    mean: Any = sum(
        rose[direction] / total * game.adjoint()[linear] for direction, game in games.items()
    )
    return Game(first.scenario, adjoint=first.adjoint().assign(mean), cache=cache)


def table(robustness: xr.Dataset, baseline: str) -> pd.DataFrame:
    """Each strategy's pollution over the baseline's, under the same wind."""
    kinds = robustness[["pollution", "rose_pollution", "wind_pollution"]]
    ratios = kinds / kinds.sel(strategy=baseline, drop=True)
    columns = {
        "the scenario's wind": ratios.pollution,
        "over the rose": ratios.rose_pollution,
        "best direction": ratios.wind_pollution.min("direction"),
        "worst direction": ratios.wind_pollution.max("direction"),
    }
    return xr.Dataset(columns).to_dataframe().rename_axis(columns=f"J_P, of that of {baseline}")
