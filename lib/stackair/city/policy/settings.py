"""How hard a policy is sought, and how hard it is then tested."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from stackair.base.errors import InputError
from stackair.city.assignment.settings import RESIDUAL, EquilibriumSettings, Gap
from stackair.search.settings import Count, CountOrZero, GeneticSettings, Population

Factor = Annotated[float, Field(ge=0.01, le=100)]
Factors = Annotated[tuple[Factor, ...], AfterValidator(lambda given: tuple(sorted({*given})))]
TIGHTER = 4  # times


class PolicySettings(GeneticSettings):
    gap: Gap = 0.004  # of each trial's equilibrium
    iterations: Count = 300  # of each equilibrium; a trial gets a third of them
    final_gap: Gap | None = None  # of whatever is reported; by default a quarter of `gap`
    # With `drivers`, these two take the place of the gaps.
    residual: Gap = 0.01
    final_residual: Gap | None = None  # by default 0.0001
    candidates: Count = 12  # levers of discrete choices that are tried
    max_levers: Count = 12  # in the policy
    islands: Count = 4
    population: Population = 8
    generations: Count = 4
    migrations: CountOrZero = 4
    patience: Count = 3
    starts: Count = 2  # of the local optimiser
    steps: Count = 5  # gradients, at most, from each start
    refinement: CountOrZero = 4  # legal policies that are tried after the first
    # The front's further points, by their social cost as a multiple of the policy's allowance.
    front: Factors = (0.1, 0.4, 2)
    worth: Annotated[float, Field(ge=0, le=1)] = (
        0.001  # the least part of J_P that a change must gain
    )
    caution: Annotated[float, Field(ge=0, le=1)] = 0.5  # the weight of a policy's worst case
    wind_turns: tuple[Annotated[float, Field(ge=-360, le=360)], ...] = (90, 180, 270)  # degrees
    demands: tuple[Factor, ...] = (0.9, 1.1)
    responses: tuple[Factor, ...] = (0.5, 2)  # with `drivers`: factors on how strongly they respond
    # Of damage-cost pricing: what today's routes would be charged, as a multiple of their time.
    prices: Factors = (0.03, 0.1, 0.3, 1, 3)

    @model_validator(mode="after")
    def _tighter(self) -> Self:
        if self.final_gap and self.final_gap > self.gap:
            raise InputError(f"should be no more than gap, {self.gap:g}", "final_gap")
        if self.final_residual and self.final_residual > self.residual:
            raise InputError(
                f"should be no more than residual, {self.residual:g}", "final_residual"
            )
        return self

    def for_trials(self) -> EquilibriumSettings:
        iterations = -(-self.iterations // 3)
        return EquilibriumSettings(gap=self.gap, iterations=iterations, residual=self.residual)

    def for_noise(self) -> EquilibriumSettings:
        """The search's gap, but clearly looser than the final one, whose noise it shows."""
        tight = self.for_reports()
        pairs = {"gap": (self.gap, tight.gap), "residual": (self.residual, tight.residual)}
        return tight.replace(**{k: max(a, min(2 * b, (1 + b) / 2)) for k, (a, b) in pairs.items()})

    def for_comparisons(self) -> EquilibriumSettings:
        """Of other policies and other inputs, which need fewer digits than the answer."""
        tight = self.for_reports()
        return tight.replace(gap=self.gap, residual=max(self.residual / 10, tight.residual))

    def for_reports(self) -> EquilibriumSettings:
        gap = self.final_gap or max(self.gap / TIGHTER, 1e-5)
        residual = self.final_residual or min(self.residual, RESIDUAL)
        return EquilibriumSettings(gap=gap, iterations=self.iterations, residual=residual)
