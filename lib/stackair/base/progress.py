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
        self._stream, self._label, self.rounds = stream, label, rounds
        self._bar: Any = None

    def __call__(self, line: str) -> None:
        self.wipe()
        print(self._label + line, file=self._stream or sys.stderr, flush=True)

    @property
    def has_bar(self) -> bool:
        return (self._stream or sys.stderr).isatty()

    def draw(self, text: str, done: float) -> None:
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

    def wipe(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


to_stderr = ProgressDisplay()
