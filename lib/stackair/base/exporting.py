"""Public names that load on first use, so that one model's programs load nothing of the other's."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def on_first_use(module: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A `__getattr__` for `module`. A name that is its own home is a module itself."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home = import_module(f"stackair.{homes[name]}")
        return home if homes[name] == name else getattr(home, name)

    return find
