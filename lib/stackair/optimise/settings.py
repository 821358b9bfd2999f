"""How hard the searches work. What they search for is in the scenario."""

from typing import Annotated, Literal

from pydantic import Field

from stackair.scenario.record import Record

Count = Annotated[int, Field(ge=1, le=100_000)]
CountOrZero = Annotated[int, Field(ge=0, le=100_000)]
Population = Annotated[int, Field(ge=4, le=100_000)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Coarsening = Annotated[float, Field(ge=1, le=1000)]


class GeneticSettings(Record):
    islands: Count
    population: Population  # on each island
    generations: Count  # between two migrations
    migrations: CountOrZero
    patience: Count  # stop after this many migrations without a relative gain of `tolerance`
    tolerance: Annotated[float, Field(ge=0)] = 1e-4


class FollowerSettings(GeneticSettings):
    solver: Literal["local", "ga", "hybrid"] = "local"
    method: Literal["auto", "quasi_newton", "ipopt"] = "auto"  # of the local search
    samples: CountOrZero = 32  # random preferences, of which the best become the starts
    starts: Count = 4
    iterations: Count = 20  # for each method of a local search
    polish: CountOrZero = 12  # for the best of them, on each grid in turn
    coarsening: Coarsening = 5
    islands: Count = 2
    population: Population = 25
    generations: Count = 5
    migrations: CountOrZero = 20
    patience: Count = 6


class LeaderSettings(GeneticSettings):
    islands: Count = 4
    population: Population = 12
    generations: Count = 2
    migrations: CountOrZero = 8
    patience: Count = 4
    starts: Count = 4  # of the local refinement
    refinement: CountOrZero = 108  # follower solves for each start, on the coarse grid
    finish: CountOrZero = 16  # and on the full grid, for each of the best two
    iterations: Count = 15  # for each method of the follower's local search
    coarsening: Coarsening = 5

    def final_follower(self) -> FollowerSettings:
        """The harder follower that responds to whatever is reported."""
        iterations = 2 * self.iterations
        return FollowerSettings(
            samples=96,
            starts=8,
            iterations=iterations,
            polish=iterations,
            coarsening=self.coarsening,
        )
