"""The errors that users are meant to see."""

import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from io import TextIOWrapper
from math import inf
from numbers import Integral, Real
from os import PathLike


class InputError(ValueError):
    """Bad input. Prints as `file: key: cause`, without the parts that are not known."""

    def __init__(self, cause: str, key: str = "", file: str | PathLike[str] = "") -> None:
        super().__init__(cause, key, file)
        self.cause, self.key, self.file = cause, key, str(file)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.cause) if part)


class GridlockError(InputError):
    """The trips do not end, so they have no cost: queues block each other, or are too long."""

    unsettled = False  # whether the iterations ran out while the drivers were still finding a way


class WorkerError(RuntimeError):
    """A worker process, the cluster or SUMO failed."""


@contextmanager
def in_file(file: str | PathLike[str]) -> Iterator[None]:
    """Blame `file` for any InputError inside that names no file yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.key, error.file or file) from None


def suggestion(word: str, words: Iterable[str]) -> str:
    """A clause that offers the nearest known word, or nothing."""
    close = get_close_matches(word, list(words), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def known(name: str, names: Collection[str], kind: str, key: str) -> None:
    if name not in names:
        raise InputError(f"unknown {kind} {name!r}{suggestion(str(name), names)}", key)


def whole_number(value: int, least: int, key: str) -> int:
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"must be a whole number, {least} or more, got {value!r}", key)
    return int(value)


def of_type[T](value: object, kind: type[T], key: str) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{key} should be of type {kind.__name__}, not {type(value).__name__}")
    return value


def positive_number(value: float, key: str) -> float:
    if not (isinstance(value, Real) and 0 < value < inf):
        raise InputError(f"must be a number above 0, got {value!r}", key)
    return float(value)


def run_reporting(command: Callable[[], None]) -> int:
    """Run a command, and turn what a user can mend into a message and an exit status."""
    # The usual form has this machine's path to the source line.
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    if isinstance(sys.stdout, TextIOWrapper):  # a terminal may lack a letter of a name, or °
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command()
    except (InputError, WorkerError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted; a leader search resumes when it is run again", file=sys.stderr)
        return 130
    return 0
