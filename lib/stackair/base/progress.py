"""Showing progress: a search as one bar in a terminal, and as plain lines anywhere else."""

import sys
from collections.abc import Callable
from typing import Any, TextIO

from tqdm import tqdm

Progress = Callable[[str], None]
BAR = "{desc:<48} {percentage:3.0f}%|{bar}| {remaining} left"
REDRAW = 0.2  # seconds


class ProgressDisplay:
    """A `progress` that writes to `stream`, by default whatever is stderr at the time.

    Every line starts with `label`. Without `rounds`, a search's line for each round is left out.
    """

    def __init__(self, stream: TextIO | None = None, label: str = "", rounds: bool = True) -> None:
        self._stream, self._label, self._rounds = stream, label, rounds
        self._bar: Any = None

    def __call__(self, line: str) -> None:
        self._wipe()
        if self._rounds or not line.startswith("round "):
            print(self._label + line, file=self._stream or sys.stderr, flush=True)

    def _draw(self, text: str, done: float) -> None:
        if self._bar is None:
            self._bar = tqdm(
                desc=self._label + text,
                total=1,
                initial=done,
                file=self._stream or sys.stderr,
                bar_format=BAR,
                leave=False,
                dynamic_ncols=True,
                smoothing=0,
                miniters=0,
                mininterval=REDRAW,
            )
        else:
            self._bar.set_description_str(self._label + text, refresh=False)
            self._bar.update(done - self._bar.n)

    def _wipe(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


class Bar:
    """A search's hold on the bar, which shows nothing unless `progress` displays on a terminal."""

    def __init__(self, progress: Progress | None) -> None:
        self._display = None
        if isinstance(progress, ProgressDisplay) and (progress._stream or sys.stderr).isatty():
            self._display = progress

    def __bool__(self) -> bool:
        return self._display is not None

    def draw(self, text: str, done: float) -> None:
        if self._display:
            self._display._draw(text, done)

    def wipe(self) -> None:
        if self._display:
            self._display._wipe()


to_stderr = ProgressDisplay()
