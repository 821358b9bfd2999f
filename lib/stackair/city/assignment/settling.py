"""What both solvers share: their answer, and how they tell that the drivers have not settled."""

import math
import time
import warnings
from typing import Any, NamedTuple

from stackair.base.errors import GridlockError
from stackair.base.progress import Progress
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import Run, require_ended
from stackair.city.assignment.settings import EquilibriumSettings

GRIDLOCKS = 20  # runs in a row that do not end, in which those left must fall by a tenth
HOPELESS = 3  # runs in which the time beyond a budget must halve
SILENCE = 5  # seconds after which an iteration reports


class Equilibrium(NamedTuple):
    run: Run
    gap: float
    gaps: list[float]  # of every iteration
    residuals: list[float]  # likewise. Without `drivers` there are none

    @property
    def residual(self) -> float | None:
        return min(self.residuals, default=None)

    @property
    def error(self) -> float:
        """What the solver stops on."""
        return min(self.residuals, default=self.gap)

    @property
    def effort(self) -> dict[str, Any]:
        more = {"residuals": list(self.residuals)} if self.residuals else {}
        return {"iterations": len(self.gaps), "gaps": list(self.gaps)} | more


class Watch:
    """Follows a solver's errors: its gaps, or with `drivers` its residuals."""

    def __init__(
        self, net: TripNetwork, settings: EquilibriumSettings, progress: Progress | None
    ) -> None:
        self.net, self.settings, self.progress = net, settings, progress
        self.errors: list[float] = []
        self._left: list[float] = []  # vehicles, in each run since the last one that ended
        self._over: list[float] = []  # any budget, in each run
        self._spoke = time.monotonic()

    def stops(self, run: Run, error: float) -> bool:
        """The error of a run that has not ended is infinite."""
        self.errors.append(error)
        self._left = [] if run.ending == "ended" else [*self._left, float(run.left.sum())]
        self._give_up_if_hopeless(run)
        count, sought = len(self.errors), self.settings.sought(self.net.scenario)
        if error <= sought or count == self.settings.iterations or self._locked():
            return True
        if self.progress and (count % 10 == 1 or time.monotonic() > self._spoke + SILENCE):
            state = self._told(error) if run.ending == "ended" else "the trips do not end yet"
            self.progress(f"equilibrium, iteration {count}: {state}")
            self._spoke = time.monotonic()
        return False

    def accept(self, run: Run, gap: float) -> None:
        """The best run. Raises if it did not end."""
        locked, advice = (
            self._locked(),
            "Lower the demand, or look for a capacity that is too small",
        )
        try:
            require_ended(
                self.net, run, advice if locked else "More iterations may find routes that end"
            )
        except GridlockError as error:
            error.unsettled = not locked
            raise
        if self.progress:
            told = self._told(min(self.errors))
            rest = f"; drivers.spread leaves a gap of {gap:.2%}" * bool(self.net.scenario.drivers)
            self.progress(f"equilibrium: {told} after iteration {len(self.errors)}{rest}")

    def _give_up_if_hopeless(self, run: Run) -> None:
        if budget := self.net.budget:
            left = 0 if run.ending == "ended" else float(run.left.sum()) * run.steps
            self._over.append(max(run.vehicle_steps - budget.vehicle_steps, 0) + left)
            if stalled(self._over, HOPELESS, 0.5) and min(self._over):
                raise GridlockError("these drivers lose more time than the search allows", "trips")

    def _locked(self) -> bool:
        return stalled(self._left, GRIDLOCKS, 0.9)

    def _told(self, error: float) -> str:
        return f"residual {error:.4%}" if self.net.scenario.drivers else f"gap {error:.3%}"


def warn_if_unsettled(found: Equilibrium, settings: EquilibriumSettings) -> None:
    name, sought = ("residual", settings.residual) if found.residuals else ("gap", settings.gap)
    if found.error > sought:
        warnings.warn(
            f"the drivers are short of an equilibrium: after {len(found.gaps)} iterations the "
            f"{name} is {found.error:.3%}, and {100 * sought:.3g}% was sought. Allow more "
            "iterations" + ", or a wider drivers.spread" * bool(found.residuals),
            stacklevel=4,
        )


def stalled(values: list[float], last: int, part: float) -> bool:
    """Whether none of the `last` values has fallen to that `part` of the least before them."""
    return min(values[-last:], default=0) > part * min(values[:-last], default=math.inf)
