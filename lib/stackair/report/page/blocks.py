"""What the page's sections are made of: text, small charts and tables."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.ticker import MaxNLocator

from stackair.importers.tables.text import printable
from stackair.plot.style import STYLE, literal, panels

WIDTH = 3.5  # inches, and 0.9 more, at which a phone shows a chart's text at about its own size
SVG = {"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9.5}
WHEN = "today", "with the policy"
GOOD, BAD, PLAIN = "#0072B2", "#D55E00", "#777777"


class Chart(NamedTuple):
    source: str
    about: str  # for those who cannot see it


class Table(NamedTuple):
    """A row's first cell names it. As a tuple, it has a name, a remark and a key."""

    head: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marked: int = -1  # a row that stands out


class Block(NamedTuple):
    title: str
    text: str
    charts: Sequence[Chart] = ()
    table: Table | None = None


def source(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def chart(about: str, height: float, draw: Callable[[Any], object]) -> Chart:
    # The browser sets the text, and has letters that our font lacks.
    with matplotlib.style.context([STYLE, SVG]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure, [[ax]] = panels(1, 1, (WIDTH, height))
        draw(ax)
        figure.savefig(
            text := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None}
        )
    return Chart(source(text.getvalue()), about)


def in_rows(about: str, labels: Sequence[str], axis: str, draw: Callable[[Any], object]) -> Chart:
    """A chart with a row for each label, from the top down."""
    wrapped = [fill(printable(label), 22, max_lines=2, placeholder="…") for label in labels]
    row = 0.35 if any("\n" in label for label in wrapped) else 0.25

    def whole(ax: Any) -> None:
        draw(ax)
        ax.set_yticks(range(len(labels)), [literal(k) for k in wrapped], linespacing=1.1)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(lambda value, _: brief(value))
        ax.figure.supxlabel(literal(printable(axis)), size="medium", x=0.98, ha="right")

    return chart(about, 0.7 + row * len(labels), whole)


def bars(
    about: str, labels: Sequence[str], values: Iterable[float], axis: str, colours: Any = GOOD
) -> Chart:
    def draw(ax: Any) -> None:
        ax.barh(np.arange(len(labels)), list(values), 0.7, color=colours)
        ax.axvline(0, color="0.3", lw=0.8, ls="-")

    return in_rows(about, labels, axis, draw)


def brief(value: float) -> str:
    millions = abs(value) >= 1e6
    return signed(value / 1e6, ",.6g") + "\nmillion" if millions else signed(value, "z,.6g")


def signed(value: float, form: str) -> str:
    """With a true minus sign, and a dash for NaN."""
    return "–" if np.isnan(value) else format(value, form).replace("-", "−")
