"""Published results for a city, if there are any, and the names of the strategies."""

from typing import Annotated

from pydantic import Field

from stackair import Scenario
from stackair.toolkit import Record

Shares = dict[str, dict[str, float]]

TODAY = "No intervention"
OURS = {"relaxed": "Relaxed", "restrictive": "Restrictive"}
THEIRS = {"relaxed": "Paper's relaxed", "restrictive": "Paper's restrictive"}


class Case(Record):
    restrictions: Shares
    turns: dict[str, str] = Field(default_factory=dict)  # taken by all of a road's drivers


class Published(Case):
    preferences: Shares | None = None
    pollution: Annotated[float, Field(gt=0)] | None = None
    travel_cost: float | None = None


class SolverRun(Record):
    travel_cost: float
    iterations: int
    evaluations: int
    minutes: float


class Area(Record):
    name: str
    roads: Annotated[tuple[str, ...], Field(min_length=1)]


class Paper(Record):
    """With nothing given, it stands for a city that no paper describes."""

    citation: str = ""
    triangles: int | None = None
    vertices: int | None = None
    cases: dict[str, Published] = Field(default_factory=dict)
    baseline: str = TODAY  # the case that the policies are compared with
    restrictive: Published | None = None
    relaxed: Published | None = None
    kept_clear: Area | None = None  # roads that the paper's policies keep traffic out of
    solvers: dict[str, SolverRun] = Field(default_factory=dict)
    slips: dict[str, str] = Field(default_factory=dict)
    assumptions: tuple[str, ...] = ()

    @property
    def exists(self) -> bool:
        return self != Paper()

    @property
    def policies(self) -> dict[str, Published]:
        return {name: getattr(self, key) for key, name in THEIRS.items() if getattr(self, key)}

    @property
    def compared(self) -> list[str]:
        """The three strategies of the main comparison."""
        return [self.baseline, *OURS.values()]

    @property
    def main(self) -> list[str]:
        """Those, after no intervention."""
        return list(dict.fromkeys([TODAY, *self.compared]))

    def published(self, strategy: str) -> Published | None:
        """The paper's counterpart of one of our strategies."""
        stages = {name: getattr(self, key) for key, name in OURS.items()}
        return (self.cases | self.policies | stages).get(strategy)

    def restrictions(self, scenario: Scenario) -> dict[str, Shares]:
        """Of no intervention, then of each case, then of each published policy."""
        printed = {name: case.restrictions for name, case in (self.cases | self.policies).items()}
        return {TODAY: scenario.leader.current} | printed
