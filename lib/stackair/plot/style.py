"""One style for every figure, applied without touching the user's own settings."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stackair.results.settling import unsettled

STYLE = Path(__file__).with_name("stackair.mplstyle")
PLUME = "YlOrBr"  # like cividis, it is ordered by lightness


class _Showable(Figure):
    """Jupyter shows a plain Figure only after pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        return picture(self)


def styled[**P, R](draw: Callable[P, R]) -> Callable[P, R]:
    """Decorates a function that draws, so that it does so in stackair's style.

    A figure of drivers who did not settle says so.
    """

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> R:
        with matplotlib.style.context(STYLE):
            drawn = draw(*args, **kwargs)
            given = (one for one in (*args, *kwargs.values()) if isinstance(one, xr.Dataset))
            if isinstance(drawn, Figure) and (
                doubt := next(filter(None, map(unsettled, given)), "")
            ):
                title = [doubt.replace(": ", ":\n"), *filter(None, [drawn.get_suptitle()])]
                drawn.suptitle("\n".join(title), color="C3", size=9)
            return drawn

    return in_style


def literal(text: object) -> str:
    """A user's text, which matplotlib must neither set as mathematics nor hide from a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, Any]:
    """A figure with a grid of axes, each of `size` inches."""
    figure = _Showable(figsize=(size[0] * columns + 0.9, size[1] * rows + 0.2))
    return figure, np.asarray(figure.subplots(rows, columns, squeeze=False, **options))


@styled
def picture(figure: Figure, kind: str = "png") -> bytes:
    """The content of an image file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind)
    # The layout can misjudge a map, whose shape is fixed, and push its text over the edge.
    drawn, room = figure.get_tightbbox(), figure.bbox_inches.padded(0.01)
    if not (room.contains(*drawn.min) and room.contains(*drawn.max)):
        figure.savefig(buffer := io.BytesIO(), format=kind, bbox_inches="tight", pad_inches=0.04)
    return buffer.getvalue()
