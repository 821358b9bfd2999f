"""Annual NO₂ at all homes against a limit, and which of them a search should watch."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from stackair.air import no2
from stackair.air.airshed import Airshed
from stackair.base.arrays import Floats
from stackair.scenario.scenario import Scenario
from stackair.scenario.schema_air import Background

if TYPE_CHECKING:
    from stackair.air.annual import Seen

WATCHED = 128  # homes at a time, each of which takes an adjoint of the air
CLOSE = 0.7  # of what is allowed: a cleaner home is watched only if there is room


def has_annual_no2(scenario: Scenario) -> bool:
    return bool(scenario.year and scenario.air.background and scenario.air.exposure.population)


def limit_of(scenario: Scenario) -> float:
    """The scenario's own, or else the EU's from 2030."""
    return scenario.leader.no2_limit or no2.ANNUAL[1].value


class Dwellings:
    """Those with people, also outside any exposure region. NOx is traffic's, in µg/m³."""

    def __init__(self, airshed: Airshed) -> None:
        self.airshed, air = airshed, airshed.scenario.air
        assert air.background
        rows = np.reshape(air.exposure.population or (), (-1, 3))
        self.points, self.people = rows[rows[:, 2] > 0, :2], rows[rows[:, 2] > 0, 2]
        self.background = no2.background_nox(air.background)
        at_limit = Background.model_construct(no2=limit_of(airshed.scenario), nox=None)
        self.allowed = no2.background_nox(at_limit) - self.background

    @cached_property
    def _seen(self) -> "Seen":
        return self.airshed.models.annual.seen(self.points)

    def nox(self, *masses: Floats) -> Floats:
        """A row for each of these, which are the kg of a period by level and site."""
        annual = self.airshed.models.annual
        emitted = annual.emitted(*(mass.reshape(-1, annual.scene.sites) for mass in masses))
        return np.reshape(
            [annual.means(self._seen, one) for one in emitted], (-1, len(self.people))
        )

    def above(self, *masses: Floats) -> dict[str, Floats]:
        """For each: the people above the limit, and the NO₂ at the worst home."""
        return self.counted(self.nox(*masses))

    def counted(self, nox: Floats) -> dict[str, Floats]:
        """The same, for each row of NOx at the homes."""
        worst = no2.no2(nox.max(axis=1) + self.background)
        return {"people_above": (nox > self.allowed) @ self.people, "worst_no2": worst}

    def missed(self, mass: Floats | None) -> str:
        """Why a search that ends with these kg has not met any limit that was set, or nothing."""
        limit = self.airshed.scenario.leader.no2_limit
        if not limit or mass is None or (worst := self.above(mass)["worst_no2"][0]) <= limit:
            return ""
        cause = "the background alone reaches it" if self.allowed <= 0 else "the levers fall short"
        return (
            f"leader.no2_limit of {limit:g} µg/m³ is not met: {cause}. "
            f"The policy is the nearest, and leaves {worst:.2f} µg/m³ at the worst home"
        )

    def weights(self, nox: Floats, above: float = -np.inf) -> Floats:
        """By (home, level, site), for the worst homes `above` that NOx, all over the town."""
        order = np.argsort(-nox, kind="stable")
        order = order[nox[order] > above]
        order = order[: max(WATCHED, (nox[order] > CLOSE * max(self.allowed, nox.max() / 2)).sum())]
        chosen, side = order, 0.01
        while len(chosen) > WATCHED:  # the worst of each square stands for its neighbours
            squares = np.floor(self.points[order] / side)
            chosen, side = order[np.unique(squares, axis=0, return_index=True)[1]], 1.3 * side
        return self.airshed.models.annual.at_points(self.points[chosen])
