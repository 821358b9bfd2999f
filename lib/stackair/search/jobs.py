"""One island's work in one round, in the shapes that pygmo moves between processes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

import numpy as np
import pygmo
from threadpoolctl import ThreadpoolController

from stackair.base.arrays import Floats
from stackair.search.trials import Trials

Score = Callable[[Floats], tuple[Floats, Floats]]  # a row for each point → values, details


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


def stream(*keys: int) -> int:
    """A seed of its own for each tuple of keys."""
    return int(np.random.SeedSequence(keys).generate_state(1)[0])


class UnitBox:
    """The base of a pygmo problem in `size` numbers, each from 0 to 1."""

    size: int

    def get_bounds(self) -> tuple[Floats, Floats]:
        return np.zeros(self.size), np.ones(self.size)


class Problem(UnitBox):
    """A pygmo problem that scores each point once, and keeps what it found."""

    def __init__(self, score: Score, size: int, known: Trials) -> None:
        self.score, self.size = score, size
        self.values = {x.tobytes(): value for x, value in zip(known.x, known.value, strict=True)}
        self.found: list[tuple[Floats, float, Floats]] = []

    def batch_fitness(self, flat: Floats) -> Floats:
        points = np.array(flat).reshape(-1, self.size)
        if new := {key: x for x in points if (key := x.tobytes()) not in self.values}:
            values, details = self.score(np.array(list(new.values())))
            self.values.update(zip(new, values, strict=True))
            self.found += zip(new.values(), values, details, strict=True)
        return np.array([self.values[x.tobytes()] for x in points])

    fitness = batch_fitness


def scored(population: Any, points: Floats) -> Floats:
    """A column of values, by pygmo's batch evaluation."""
    return pygmo.bfe(pygmo.member_bfe())(population.problem, points.ravel())[:, None]


@dataclass(frozen=True)
class IslandTask:
    """A pygmo algorithm: score `points` on the island, then run any `algorithm`."""

    points: Floats
    algorithm: Algorithm | None = None

    def evolve(self, population: Any) -> Any:
        with one_thread():
            for x, value in zip(self.points, scored(population, self.points), strict=True):
                population.push_back(x, value)
            return population if self.algorithm is None else self.algorithm.evolve(population)


@dataclass(frozen=True)
class Job:
    score: Score
    task: IslandTask
    known: Trials = field(default_factory=Trials.none)  # points that need no scoring again

    def population(self) -> Any:
        problem = Problem(self.score, self.task.points.shape[1], self.known)
        return pygmo.population(problem, seed=0)


def harvest(population: Any, round: int, island: int) -> Trials:
    found = population.problem.extract(Problem).found
    if not found:
        return Trials.none()
    x, value, detail = (np.array(column) for column in zip(*found, strict=True))
    return Trials(x, value, detail, np.full(len(x), round), np.full(len(x), island))
