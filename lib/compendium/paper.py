"""Published results for a city, if there are any, and the names of the strategies."""

from pydantic import Field

from stackair.scenario.record import Positive, Record, Shares

TODAY = "No intervention"
OURS = {"relaxed": "Relaxed", "restrictive": "Restrictive"}
THEIRS = {"relaxed": "Paper's relaxed", "restrictive": "Paper's restrictive"}


class Case(Record):
    restrictions: Shares
    turns: dict[str, str] = Field(default_factory=dict)  # taken by all of a road's drivers


class Published(Case):
    preferences: Shares | None = None
    pollution: Positive | None = None
    travel_cost: float | None = None


class SolverRun(Record):
    travel_cost: float
    iterations: int
    evaluations: int
    minutes: float


class Cases(Record):
    """The part of a paper that the drivers are asked to answer."""

    cases: dict[str, Case]  # every solver answers these
    policies: dict[str, Case]


class Paper(Record):
    """With nothing given, it stands for a city that no paper describes."""

    citation: str = ""
    triangles: int | None = None
    vertices: int | None = None
    cases: dict[str, Published] = Field(default_factory=dict)
    baseline: str = TODAY  # the case that the policies are compared with
    restrictive: Published | None = None
    relaxed: Published | None = None
    solvers: dict[str, SolverRun] = Field(default_factory=dict)
    slips: dict[str, str] = Field(default_factory=dict)
    assumptions: tuple[str, ...] = ()

    @property
    def policies(self) -> dict[str, Published]:
        return {name: getattr(self, key) for key, name in THEIRS.items() if getattr(self, key)}

    @property
    def compared(self) -> list[str]:
        """The three strategies of the main comparison."""
        return [self.baseline, *OURS.values()]

    def published(self, strategy: str) -> Published | None:
        """The paper's counterpart of one of our strategies."""
        stages = {name: getattr(self, key) for key, name in OURS.items()}
        return (self.cases | self.policies | stages).get(strategy)

    def to_answer(self) -> Cases:
        cases, policies = (
            {name: Case(restrictions=c.restrictions, turns=c.turns) for name, c in group.items()}
            for group in (self.cases, self.policies)
        )
        return Cases(cases=cases, policies=policies)
