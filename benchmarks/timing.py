"""Timing side by side, and printing what was found."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median

REFERENCE = Path(__file__).parents[1] / "tests" / "data" / "reference.yaml"


def timed[R](run: Callable[[], R]) -> tuple[float, R]:
    started = time.perf_counter()
    result = run()
    return time.perf_counter() - started, result


def side_by_side(runs: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Median seconds, after a warm-up. They take turns, so a slow spell slows them all."""
    repeats = {}
    for name, run in runs.items():
        run()
        repeats[name] = max(1, int(0.1 / timed(run)[0]))
    samples: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            samples[name].append(sum(timed(run)[0] for _ in range(repeats[name])) / repeats[name])
    return {name: median(seconds) for name, seconds in samples.items()}


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def target(text: str, met: bool) -> str:
    return f"{text}: {'met' if met else 'MISSED'}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
