"""The params files of the stages that use the city model."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from compendium.params import Coarsening, Count, NonNegative, Part, Seed
from stackair import EquilibriumSettings, InputError, LeaderSettings, Policy, PolicySettings
from stackair.toolkit import Record

Keys = dict[str, Any]
NULLABLE = "drivers", "year", "sumo"
FINAL = EquilibriumSettings(gap=0.001)
SET_BY = {"final_gap": "gap", "final_residual": "residual", "iterations": "iterations"}
DRIVERS = {"spread": 240, "elasticity": -1, "renewal": {}}  # of the realism study


class SumoParams(Record):
    engine: Literal["micro", "meso"] | None = None
    iterations: Count = 60
    minutes: Annotated[float, Field(gt=0, le=1e5)] = 15
    seed: Seed = 0


class TownParams(Record):
    source: Annotated[str, Field(min_length=1)]
    options: Keys = Field(default_factory=dict, alias="import")
    signals: Keys = Field(default_factory=dict)
    drivers: Keys | None = Field(default_factory=dict)  # None takes the scenario's away
    fleet: Keys = Field(default_factory=dict)
    air: Keys = Field(default_factory=dict)
    year: Keys | None = Field(default_factory=dict)  # None leaves the period alone
    levers: Keys = Field(default_factory=dict)
    leader: Keys = Field(default_factory=dict)
    policy: str | Keys | None = None
    equilibrium: EquilibriumSettings = FINAL
    seed: Seed = 0
    search: PolicySettings = PolicySettings()
    sumo: SumoParams | None = SumoParams()

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, data: Any) -> Any:
        """A section may be left blank, and the equilibrium's gap is the tight one by default."""
        if not isinstance(data, dict):
            return data
        data = {key: part for key, part in data.items() if part is not None or key in NULLABLE}
        if data.get("policy") == {}:  # as for the other sections, that changes nothing
            del data["policy"]
        if isinstance(given := data.get("equilibrium"), dict):
            data["equilibrium"] = FINAL.plain() | given
        return data

    @model_validator(mode="after")
    def _usable(self) -> Self:
        for key, home in SET_BY.items():
            if key in self.search.model_fields_set:
                raise InputError(f"is set by equilibrium.{home}", f"search.{key}")
        for key in self.search.model_fields_set & {"gap", "residual"}:
            if getattr(self.search, key) < getattr(self.equilibrium, key):
                raise InputError(f"should be no less than equilibrium.{key}", f"search.{key}")
        for key in self.options.keys() & {"model", "output", "force", "progress", "source"}:
            raise InputError("is set by the pipeline", f"import.{key}")
        if isinstance(self.policy, dict):
            Policy.parse(self.policy, "policy")
        return self

    def year_changes(self) -> Keys | None:
        """A wind, a window or air without mixing is about the period, unless `year` is given."""
        exposure = self.air.get("exposure")
        window = isinstance(exposure, dict) and exposure.get("window")
        period = "wind" in self.air or window or self.air.get("mixing", {}) is None
        return None if period and not self.year else self.year

    def settings(self) -> PolicySettings:
        """Of the search and the appraisal, which so share today's equilibrium with the rest."""
        final, own = self.equilibrium.plain(), self.search.plain()
        trials = {key: max(own[key], final[key]) for key in ("gap", "residual")}
        return self.search.replace(**trials, **{key: final[home] for key, home in SET_BY.items()})


class RealismParams(Record):
    seed: Seed = 0
    coarsening: Coarsening = 5
    fleet: Annotated[dict[str, Part], Field(min_length=1)]
    mixing: Keys = Field(default_factory=dict)
    drivers: Annotated[Keys, Field(min_length=1)] = DRIVERS
    middle: Annotated[float, Field(ge=0.05, le=1)] = 0.4
    max_travel_rise: NonNegative = 0.05
    search: LeaderSettings = LeaderSettings()
    levers: PolicySettings = PolicySettings()
