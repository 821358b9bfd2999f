"""How hard the searches work. What they search for is in the scenario."""

from typing import Annotated, Literal

from pydantic import Field

from stackair.scenario.model import Record

Count = Annotated[int, Field(ge=1, le=100_000)]
CountOrNone = Annotated[int, Field(ge=0, le=100_000)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
Coarsening = Annotated[float, Field(ge=1, le=1000)]


class GeneticSettings(Record):
    islands: Count
    population: Annotated[int, Field(ge=4, le=100_000)]  # on each island
    generations: Count  # between two migrations
    migrations: CountOrNone
    patience: Count  # stop after this many migrations without a relative gain of `tolerance`
    tolerance: Annotated[float, Field(ge=0)] = 1e-4


class FollowerSettings(GeneticSettings):
    solver: Literal["local", "ga", "hybrid"] = "local"
    method: Literal["auto", "quasi_newton", "ipopt"] = "auto"  # of the local search
    samples: CountOrNone = 32  # random preferences, of which the best become the starts
    starts: Count = 4
    iterations: Count = 20  # for each leg of a local search
    polish: CountOrNone = 12  # for the best of them, on each grid in turn
    coarsening: Coarsening = 5
    islands: Count = 2
    population: Annotated[int, Field(ge=4, le=100_000)] = 25
    generations: Count = 5
    migrations: CountOrNone = 20
    patience: Count = 6


class LeaderSettings(GeneticSettings):
    islands: Count = 4
    population: Annotated[int, Field(ge=4, le=100_000)] = 12
    generations: Count = 2
    migrations: CountOrNone = 8
    patience: Count = 4
    starts: Count = 4  # of the local refinement
    refinement: CountOrNone = 108  # follower solves for each start, on the coarse grid
    finish: CountOrNone = 16  # and on the full grid, for each of the best two
    iterations: Count = 15  # for each leg of the follower's local search
    coarsening: Coarsening = 5

    def final_follower(self) -> FollowerSettings:
        """The harder follower that answers whatever is reported."""
        legs = 2 * self.iterations
        return FollowerSettings(
            samples=96, starts=8, iterations=legs, polish=legs, coarsening=self.coarsening
        )
