"""Prose and tables for notebooks, in which a user's text stays text."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown, display

MOST_ROWS = 60
# Jupyter sets text between dollar signs as mathematics, unless they are in different elements.
DOLLAR = "<span>&#36;</span>"


def say(*sentences: str) -> None:
    """A paragraph of Markdown. Pass names through `verbatim`."""
    display(Markdown(" ".join(sentence for sentence in sentences if sentence)))


def verbatim(text: object) -> str:
    def quiet(match: re.Match[str]) -> str:
        return DOLLAR if match[0] == "$" else f"&#{ord(match[0])};"

    return re.sub(r"[\\`*_{}\[\]()<>#|&~!$:@]", quiet, " ".join(str(text).split()))


def listed(items: Iterable[object]) -> str:
    *others, last = [verbatim(item) for item in items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def change(new: Any, old: Any) -> str:
    """Such as "12.3% below", for a quantity with a true zero. J_T has none: use `hours`."""
    new, old = float(new), float(old)
    if new == old or not old:
        return "the same as" if new == old else "above" if new > old else "below"
    if old > 0 and new > 2 * old:
        return f"{new / old:,.1f} times"
    return f"{abs(new - old) / abs(old):.1%} {'above' if new > old else 'below'}"


def hours(new: Any, old: Any) -> str:
    """A difference in J_T, such as "1,250 h above"."""
    gap = float(new) - float(old)
    return f"{number(abs(gap))} h {'above' if gap > 0 else 'below'}" if gap else "the same as"


def number(value: Any) -> str:
    """Four digits, or all of those before the point."""
    if not isinstance(value, Real) and not hasattr(value, "item"):
        return str(value)
    value = float(value)
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{value:{'.3e' if 0 < abs(value) < 1e-3 else '.4g'}}"
    )


def table(frame: pd.DataFrame, formats: Mapping[str, str] | str | None = None) -> None:
    """`formats` is one format for every number, or one for each of some columns."""
    shown = frame.head(MOST_ROWS).astype(object)
    for place, column in enumerate(shown.columns):
        label = column[0] if isinstance(column, tuple) else column
        spec = formats if isinstance(formats, str) else (formats or {}).get(label)
        shown.isetitem(place, [_cell(value, spec) for value in shown.iloc[:, place]])
    with pd.option_context("display.max_colwidth", None):
        page = shown.to_html(border=0, index=not isinstance(frame.index, pd.RangeIndex))
    # A browser would break 2.5e-04 at its hyphen.
    page = re.sub(r"[\d.]+e-\d+", r'<span style="white-space:nowrap">\g<0></span>', page)
    if len(frame) > MOST_ROWS:
        page += f"<p>The first {MOST_ROWS} of {len(frame):,} rows.</p>"
    display(HTML(page.replace("$", DOLLAR).replace("\\", "<span>&#92;</span>")))


def _cell(value: Any, spec: str | None) -> str:
    """The `z` keeps what rounds to zero from showing as −0."""
    if isinstance(value, str) or pd.isna(value):
        return value if isinstance(value, str) else "–"
    return format(value, re.sub(r",?\.", r"z\g<0>", spec)) if spec else number(value)
