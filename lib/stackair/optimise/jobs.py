"""One island's work in one round, in the shapes that pygmo moves between processes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

import numpy as np
import pygmo
from threadpoolctl import ThreadpoolController

from stackair.arrays import Floats
from stackair.optimise.trials import Trials

Score = Callable[[Floats], tuple[float, Floats]]


class Algorithm(Protocol):
    def evolve(self, population: Any) -> Any: ...


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """A context in which BLAS neither fights the workers for cores nor sums in another order."""
    with _libraries().limit(limits=1):
        yield


class Problem:
    """A pygmo problem on the unit box that scores each point once, and keeps what it found."""

    def __init__(self, score: Score, size: int, known: Trials, budget: float) -> None:
        self.score, self.size, self.budget = score, size, budget
        self.values = {x.tobytes(): value for x, value in zip(known.x, known.value, strict=True)}
        self.found: list[tuple[Floats, float, Floats]] = []

    def get_bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(self.size), np.ones(self.size)

    def fitness(self, x: Floats) -> list[float]:
        if (key := x.tobytes()) not in self.values:
            if len(self.found) >= self.budget:  # pygmo checks its own only after a whole sweep
                return [np.inf]
            self.values[key], detail = self.score(x)
            self.found.append((x, self.values[key], detail))
        return [self.values[key]]


@dataclass(frozen=True)
class IslandTask:
    """A pygmo algorithm: score `points` on the island, then run `algorithms` in turn."""

    points: Floats
    algorithms: tuple[Algorithm, ...] = ()

    def evolve(self, population: Any) -> Any:
        with one_thread():
            for x in self.points:
                population.push_back(x)
            for algorithm in self.algorithms:
                population = algorithm.evolve(population)
        return population


@dataclass(frozen=True)
class Job:
    score: Score
    task: IslandTask
    known: Trials = field(default_factory=Trials.none)  # points that need no scoring again
    budget: float = np.inf  # the most points to score

    def population(self) -> Any:
        problem = Problem(self.score, self.task.points.shape[1], self.known, self.budget)
        return pygmo.population(problem, seed=0)


def harvest(population: Any, round: int, island: int) -> Trials:
    found = population.problem.extract(Problem).found
    if not found:
        return Trials.none()
    x, value, detail = (np.array(column) for column in zip(*found, strict=True))
    return Trials(x, value, detail, np.full(len(x), round), np.full(len(x), island))
