"""A Stackelberg game between a city that cuts NOx and drivers who cut their travel cost.

The names in `__all__` are the public interface. They load on first use, so that a worker process
imports only the traffic solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stackair import plot, tables, toolkit
    from stackair.errors import GridlockError, InputError, WorkerError
    from stackair.game import Game
    from stackair.io.exports import export
    from stackair.io.loading import load_policy, load_scenario
    from stackair.io.netcdf import open_result, save_result
    from stackair.io.networks.levers import propose_levers
    from stackair.optimise.settings import FollowerSettings, LeaderSettings
    from stackair.outcome import Outcome
    from stackair.planning.settings import PolicySettings
    from stackair.routing.settings import EquilibriumSettings
    from stackair.scenario.scenario import Scenario
    from stackair.scenario.schema_policy import Policy

_HOMES = {
    "EquilibriumSettings": "routing.settings",
    "FollowerSettings": "optimise.settings",
    "Game": "game",
    "GridlockError": "errors",
    "InputError": "errors",
    "LeaderSettings": "optimise.settings",
    "Outcome": "outcome",
    "Policy": "scenario.schema_policy",
    "PolicySettings": "planning.settings",
    "Scenario": "scenario.scenario",
    "WorkerError": "errors",
    "export": "io.exports",
    "load_policy": "io.loading",
    "load_scenario": "io.loading",
    "open_result": "io.netcdf",
    "propose_levers": "io.networks.levers",
    "save_result": "io.netcdf",
}
__all__ = [
    "EquilibriumSettings",
    "FollowerSettings",
    "Game",
    "GridlockError",
    "InputError",
    "LeaderSettings",
    "Outcome",
    "Policy",
    "PolicySettings",
    "Scenario",
    "WorkerError",
    "export",
    "load_policy",
    "load_scenario",
    "open_result",
    "plot",
    "propose_levers",
    "save_result",
    "tables",
    "toolkit",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"stackair.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"stackair.{name}")
    raise AttributeError(f"module 'stackair' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
