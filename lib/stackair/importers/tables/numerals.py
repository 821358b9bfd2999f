"""Numbers as spreadsheets write them, with either decimal mark."""

import math
import re
from collections.abc import Callable, Iterable

from stackair.base.errors import InputError

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,'’ \xa0\u202f])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))[.,]\d+)?",
    re.ASCII,
)


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that can explain it."""
    text = text.replace("−", "-")
    readings = {}
    if grouped := _GROUPED.fullmatch(text):
        digits = text.replace(grouped["group"], "")
        for mark, other in (".,", ",."):
            if mark != grouped["group"] and other not in digits:
                readings[mark] = float(digits.replace(",", "."))
    if _PLAIN.fullmatch(text):
        for mark, other in (".,", ",."):
            if other not in text:
                readings[mark] = float(text.replace(",", "."))
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: `0,5` proves a comma, and `1,500` nothing."""
    proofs = (_readings(text) for text in texts if "." in text or "," in text)
    return {mark for readings in proofs if len(readings) == 1 for mark in readings}


def to_number(text: str, marks: Callable[[], set[str]] = lambda: {"."}) -> float:
    """A finite number. `marks` is asked for the file's decimal marks if `text` is ambiguous."""
    readings = _readings(text)
    if not readings:
        raise InputError(f"should be a finite number, got {text[:60]!r}")
    if len(set(readings.values())) > 1:
        if len(known := marks()) != 1:
            small, large = sorted(readings.values(), key=abs)
            raise InputError(
                f"{text!r} is ambiguous: it may be {small:g} or {large:.0f}; "
                f"write {text}0 for the first or {large:.0f} for the second"
            )
        readings = {mark: readings[mark] for mark in known}
    if not math.isfinite(value := next(iter(readings.values()))):
        raise InputError(f"should be a finite number, got {text[:60]!r}")
    return value
