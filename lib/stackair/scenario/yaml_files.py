"""YAML read with every scalar as typed, so that the schema alone decides what is a number."""

from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from stackair.errors import InputError
from stackair.scenario.text import read_text


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        root = YAML(typ="safe", pure=True).compose(read_text(path))
    except YAMLError as error:
        raise InputError(f"is not valid YAML: {error}", file=path) from None
    if not isinstance(root, MappingNode):
        raise InputError("should hold a mapping of keys to values", file=path)
    return _build(root)


def _build(node: Node) -> Any:
    if isinstance(node, MappingNode):
        return {key.value: _build(value) for key, value in node.value}
    if isinstance(node, SequenceNode):
        return [_build(item) for item in node.value]
    return None if node.tag == "tag:yaml.org,2002:null" else node.value
