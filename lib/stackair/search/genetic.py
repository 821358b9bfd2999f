"""pygmo's genetic algorithm, with each generation scored as one batch."""

from typing import Any

import numpy as np
import pygmo

from stackair.base.arrays import Floats
from stackair.search.jobs import UnitBox, scored


class Generations:
    """`sga` takes no batch evaluator. So it only breeds; then the best of all live on."""

    def __init__(self, count: int, size: int, seed: int) -> None:
        self.count = count
        self.breeder = pygmo.algorithm(
            pygmo.sga(
                gen=1,
                crossover="binomial",
                cr=0.5,
                mutation="gaussian",
                m=min(1.0, max(1.5 / size, 0.05)),
                param_m=0.25,
                seed=seed,
            )
        )

    def evolve(self, population: Any) -> Any:
        for _ in range(self.count):
            parents, values = population.get_x(), population.get_f()
            nursery = pygmo.population(_Nursery(parents.shape[1]), seed=0)
            for x, value in zip(parents, values, strict=True):
                nursery.push_back(x, value)
            children = np.array(self.breeder.evolve(nursery).problem.extract(_Nursery).born)
            everyone = np.vstack([children, parents])
            values = np.vstack([scored(population, children), values])
            for place, row in enumerate(np.argsort(values[:, 0], kind="stable")[: len(parents)]):
                population.set_xf(place, everyone[row], values[row])
        return population


class _Nursery(UnitBox):
    """A problem that only notes what it is asked."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.born: list[Floats] = []

    def fitness(self, x: Floats) -> list[float]:
        self.born.append(x)
        return [0.0]
