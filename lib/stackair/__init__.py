"""A Stackelberg game between a city that cuts NOx and drivers who cut their travel cost.

The names in `__all__` are the public interface. They load on first use, so that a worker process
imports only the traffic solver.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "FollowerSettings": "optimise.settings",
    "Game": "game",
    "InputError": "errors",
    "LeaderSettings": "optimise.settings",
    "Outcome": "optimise.outcome",
    "Scenario": "scenario.scenario",
    "WorkerError": "errors",
    "load_scenario": "io.loading",
    "open_result": "io.netcdf",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stackair' has no attribute {name!r}")
    return getattr(import_module(f"stackair.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
