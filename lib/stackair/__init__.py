"""A Stackelberg game between a city that cuts NOx and drivers who cut their travel cost.

The names in `__all__` are the public interface. They load on first use, so that a worker process
imports only the traffic solver.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "FollowerSettings": "game.settings",
    "Game": "api",
    "InputError": "errors",
    "LeaderSettings": "game.settings",
    "Outcome": "game.outcome",
    "Scenario": "scenario.schema",
    "WorkerError": "errors",
    "load_scenario": "files.loading",
    "open_result": "netcdf",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stackair' has no attribute {name!r}")
    return getattr(import_module(f"stackair.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
