"""How hard a genetic algorithm works."""

from typing import Annotated

from pydantic import Field

from stackair.scenario.record import Record

Count = Annotated[int, Field(ge=1, le=100_000)]
CountOrZero = Annotated[int, Field(ge=0, le=100_000)]
Population = Annotated[int, Field(ge=4, le=100_000)]


class GeneticSettings(Record):
    islands: Count
    population: Population  # on each island
    generations: Count  # between two migrations
    migrations: CountOrZero
    patience: Count  # stop after this many migrations without a relative gain of `tolerance`
    tolerance: Annotated[float, Field(ge=0)] = 1e-4
