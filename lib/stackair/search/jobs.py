"""One island's work in one round, in the shapes that pygmo moves between processes."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol, Self

import loky
import numpy as np
import pygmo
from threadpoolctl import ThreadpoolController

from stackair.base.arrays import Floats
from stackair.base.errors import whole_number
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


def side_by_side[A, B](work: Callable[[A], B], items: Iterable[A], workers: int | None) -> list[B]:
    """In threads, which the compiled kernels do not hold up."""
    pool = ThreadPoolExecutor(
        whole_number(loky.cpu_count() if workers is None else workers, 1, "workers")
    )
    try:
        with one_thread():
            return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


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

    def __init__(self, score: Score | None, size: int, known: Trials) -> None:
        self.score, self.size = score, size
        self.values = {x.tobytes(): value for x, value in zip(known.x, known.value, strict=True)}
        self.found: list[tuple[Floats, float, Floats]] = []

    def batch_fitness(self, flat: Floats) -> Floats:
        points = np.array(flat).reshape(-1, self.size)
        if new := {key: x for x in points if (key := x.tobytes()) not in self.values}:
            assert self.score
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
    score: Score | None  # a Walk needs none
    task: IslandTask
    known: Trials = field(default_factory=Trials.none)  # points that need no scoring again

    def population(self) -> Any:
        problem = Problem(self.score, self.task.points.shape[1], self.known)
        return pygmo.population(problem, seed=0)


@dataclass(frozen=True)
class Walk:
    """A pygmo algorithm that picks and scores its own points, each with the help of the last."""

    trials: Callable[[], Iterable[tuple[Floats, float, Floats]]]  # points, values and details

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pygmo copies its algorithms at every turn

    def evolve(self, population: Any) -> Any:
        population.problem.extract(Problem).found += self.trials()
        return population

    def job(self, size: int) -> Job:
        return Job(None, IslandTask(np.empty((0, size)), self))


def harvest(population: Any, round: int, island: int) -> Trials:
    found = population.problem.extract(Problem).found
    if not found:
        return Trials.none()
    x, value, detail = (np.array(column) for column in zip(*found, strict=True))
    return Trials(x, value, detail, np.full(len(x), round), np.full(len(x), island))
