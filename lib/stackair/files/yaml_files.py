"""YAML read with every scalar as typed, so that the schema alone decides what is a number."""

import re
import warnings
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events
from ruamel.yaml.error import MarkedYAMLError

from stackair.base.errors import InputError, in_file
from stackair.importers.tables.text import composed, read_text
from stackair.scenario.record import Record

MAX_BYTES = 20_000_000
MAX_VALUES = 5_000_000  # with every alias expanded
MAX_DEPTH = 30
_SPLIT = re.compile(r"-?\d+,\d+(?:[eE][+-]?\d+)?")
_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(path: Path) -> dict[str, Any]:
    """A mapping of dicts, lists, text and None. Aliases share objects: do not change them."""
    text = read_text(path, MAX_BYTES)
    with in_file(path), warnings.catch_warnings(action="ignore"):
        try:
            documents = _Builder(YAML(typ="safe", pure=True).parse(text)).documents()
        except InputError:
            raise
        except MarkedYAMLError as error:
            raise _syntax_fault(error, text) from None
        # The scanner lets the last three escape, for `"\UFFFFFFFF"` and for `%YAML 1.9`.
        except (YAMLError, ValueError, OverflowError, AssertionError) as error:
            raise InputError(f"is not valid YAML: {str(error).splitlines()[0]}") from None
        if len(documents) > 1:
            raise InputError("holds several documents; remove the `---` between them")
        if not documents or not isinstance(documents[0], dict):
            raise InputError("should hold a mapping of keys to values")
    return documents[0]


def _syntax_fault(error: MarkedYAMLError, text: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    cause = f"is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if text[mark.index : mark.index + 1] == "\t":
        cause += "; use spaces, not tabs"
    return InputError(cause, f"line {mark.line + 1}")


class _Builder:
    """Builds values from the parser's events, so that limits apply before anything expands."""

    def __init__(self, stream: Iterator[Any]) -> None:
        self.stream = stream
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self.size = self.deepest = 0

    def documents(self) -> list[Any]:
        found = (self.value(e, ()) for e in self.stream if isinstance(e, events.NodeEvent))
        return [document for document in found if document is not None]

    def value(self, event: Any, path: tuple[str, ...]) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"*{event.anchor} has no complete anchor &{event.anchor} above it"
                raise _fault(cause, event, path)
            value, size, height = self.anchors[event.anchor]
            self.grow(size, height, event, path)
            return value
        before, outer, self.deepest = self.size, self.deepest, 0
        self.grow(1, 0, event, path)
        if event.tag and not str(event.tag).startswith("tag:yaml.org,2002:"):
            raise _fault(f"tags such as {event.tag} are not read; quote the text", event, path)
        if isinstance(event, events.MappingStartEvent):
            value = self.mapping(path)
        elif isinstance(event, events.SequenceStartEvent):
            value = [self.value(e, (*path, str(i))) for i, e in enumerate(self.children())]
        else:
            value = None if _bare(event) and event.value in _NULLS else _text(event)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - before, self.deepest - len(path))
        self.deepest = max(outer, self.deepest)
        return value

    def mapping(self, path: tuple[str, ...]) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        lines: dict[str, int] = {}
        value = None
        for event in self.children():
            key = self.value(event, (*path, "?"))
            if isinstance(event, events.ScalarEvent):
                key = _text(event)  # a node may be called `null`
            if not isinstance(key, str):
                raise _fault("a key should be a name, not a list or a mapping", event, path)
            if key in lines:
                raise _fault(
                    f"duplicate key, first given on line {lines[key]}", event, (*path, key)
                )
            lines[key] = event.start_mark.line + 1
            before, value = value, self.value(next(self.stream), (*path, key))
            # Between braces, `weight: 0,5` is a weight of 0 and then a key 5 with no value.
            if value is None and isinstance(before, str) and _SPLIT.fullmatch(f"{before},{key}"):
                cause = f"{before},{key} is read as two items; write the decimal mark as a point"
                raise _fault(cause, event, path)
            if key == "<<" and _bare(event):
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, dict):
                        raise _fault("<< should name one or more mappings", event, path)
                    inherited.update({k: v for k, v in parent.items() if k not in inherited})
            else:
                own[key] = value
        return inherited | own

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), events.CollectionEndEvent):
            yield event

    def grow(self, size: int, height: int, event: Any, path: tuple[str, ...]) -> None:
        self.size += size
        self.deepest = max(self.deepest, len(path) + height)
        if self.size > MAX_VALUES:
            raise _fault(f"expands to more than {MAX_VALUES:,} values", event, path)
        if self.deepest > MAX_DEPTH:
            raise _fault(f"is nested more than {MAX_DEPTH} deep", event, path[:3])


def _bare(event: Any) -> bool:
    return isinstance(event, events.ScalarEvent) and not event.style and not event.tag


def _text(event: events.ScalarEvent) -> str:
    return composed(event.value) if _bare(event) else event.value


def _fault(cause: str, event: Any, path: tuple[str, ...]) -> InputError:
    return InputError(f"{cause} (line {event.start_mark.line + 1})", ".".join(path))


def load_record[R: Record](kind: type[R], path: str | PathLike[str]) -> R:
    """A YAML file as a validated record, such as `LeaderSettings`."""
    with in_file(path):
        return kind.parse(read_yaml(Path(path)))
