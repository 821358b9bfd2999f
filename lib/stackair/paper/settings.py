"""How hard the searches work. What they search for is in the scenario."""

from typing import Annotated, Literal

from pydantic import Field

from stackair.search.settings import Count, CountOrZero, GeneticSettings, Population

Coarsening = Annotated[float, Field(ge=1, le=1000)]


class FollowerSettings(GeneticSettings):
    solver: Literal["local", "ga", "hybrid"] = "local"
    method: Literal["auto", "quasi_newton", "ipopt"] = "auto"  # of the local search
    samples: CountOrZero = 32  # random preferences, of which the best become the starts
    starts: Count = 8
    iterations: Count = 25  # of a local search, with about four gradients each
    polish: CountOrZero = 9  # iterations for the best of them, with about two gradients each
    coarsening: Coarsening = 5
    islands: Count = 2
    population: Population = 25
    generations: Count = 5
    migrations: CountOrZero = 20
    patience: Count = 6


class LeaderSettings(GeneticSettings):
    islands: Count = 4
    population: Population = 16
    generations: Count = 2
    migrations: CountOrZero = 3
    patience: Count = 4
    starts: Count = 4  # of the local refinement
    refinement: CountOrZero = 320  # follower solves for each start
    finish: CountOrZero = 16  # has no effect, but released settings may give it
    iterations: Count = 10  # of the follower's local search
    coarsening: Coarsening = 5

    def final_follower(self) -> FollowerSettings:
        """The harder follower that responds to whatever is reported."""
        return FollowerSettings(
            samples=96,
            iterations=4 * self.iterations,
            polish=2 * self.iterations,
            coarsening=self.coarsening,
        )
