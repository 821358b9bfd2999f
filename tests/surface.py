"""The public names, arguments, keys, flags and stages of a checkout, as plain data.

`python tests/surface.py > FILE` in a release's checkout records them for its test.
"""

import dataclasses
import inspect
import json
from pathlib import Path

from pydantic import BaseModel
from ruamel.yaml import YAML

import stackair
from stackair.cli.commands import parser


def arguments(function):
    """Each as `name`, `name=` with a default, or `*name=` if it goes by keyword only."""
    return [
        "*" * (p.kind > p.POSITIONAL_OR_KEYWORD) + name + "=" * (p.default is not p.empty)
        for name, p in inspect.signature(function).parameters.items()
    ]


def surface(root):
    calls, keys = {}, {}
    waiting = [(name, getattr(stackair, name)) for name in stackair.__all__]
    for name, item in waiting:
        if inspect.ismodule(item):
            waiting += [(f"{name}.{key}", getattr(item, key)) for key in item.__all__]
        elif inspect.isclass(item) and issubclass(item, BaseModel):
            records = item.model_json_schema()
            for title, record in ({name: records} | records.get("$defs", {})).items():
                keys[title] = list(record["properties"])
        elif dataclasses.is_dataclass(item) or inspect.isfunction(item):
            calls[name] = arguments(item)
        elif inspect.isclass(item):
            calls[name] = arguments(item.__init__)
        if item in (stackair.Game, stackair.Scenario):
            own = ((key, v) for key, v in vars(item).items() if inspect.isfunction(v))
            waiting += [(f"{name}.{key}", v) for key, v in own if not key.startswith("_")]
    [commands] = parser()._subparsers._group_actions
    keys |= {f"stackair {k}": list(v._option_string_actions) for k, v in commands.choices.items()}
    keys["stages"] = list(YAML(typ="safe", pure=True).load(root / "dvc.yaml")["stages"])
    return {"calls": calls, "keys": keys}


if __name__ == "__main__":
    print(json.dumps(surface(Path.cwd())))
