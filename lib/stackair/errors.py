"""The errors that users are meant to see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from os import PathLike


class InputError(ValueError):
    """Bad input. Prints as `file: key: cause`, without the parts that are not known."""

    def __init__(self, cause: str, key: str = "", file: str | PathLike[str] = "") -> None:
        super().__init__(cause, key, file)
        self.cause, self.key, self.file = cause, key, str(file)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.cause) if part)


class WorkerError(RuntimeError):
    """A worker process or the cluster failed during a search."""


@contextmanager
def in_file(file: str | PathLike[str]) -> Iterator[None]:
    """Blame `file` for any InputError inside that names no file yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.key, error.file or file) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known word, or nothing."""
    close = get_close_matches(word, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
