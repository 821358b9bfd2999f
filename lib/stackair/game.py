"""The game as users play it."""

from collections.abc import Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from stackair.errors import InputError, whole_number
from stackair.optimise import stackelberg
from stackair.optimise.checkpoint import Checkpoints
from stackair.optimise.city import DiscreteCity
from stackair.optimise.islands import Islands
from stackair.optimise.outcome import Outcome
from stackair.optimise.search import Progress, to_stderr
from stackair.optimise.settings import FollowerSettings, LeaderSettings
from stackair.results.adjoint import read_adjoint
from stackair.results.sites import names
from stackair.results.strategy import movement_coordinates, strategy_dataset
from stackair.results.traffic import traffic_dataset
from stackair.results.variables import record, variable
from stackair.scenario.scenario import Scenario
from stackair.scenario.shares import NestedShares


class Game:
    """A city and its drivers.

    The adjoint is solved once, when pollution is first needed, unless a stored one is passed in.
    Shares are nested dicts: `{"A3": {"A4": 0.3, "A5": 0.7}}`. A road left out shares equally, and
    within a listed road a neighbour left out gets 0.
    """

    def __init__(self, scenario: Scenario, *, adjoint: xr.Dataset | None = None) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError("Game takes a Scenario; read a file with stackair.load_scenario")
        self.scenario = scenario
        self._city = DiscreteCity(
            scenario, *(() if adjoint is None else read_adjoint(adjoint, scenario))
        )

    def __repr__(self) -> str:
        return f"Game on {self.scenario}"

    def evaluate(
        self, preferences: NestedShares | None = None, restrictions: NestedShares | None = None
    ) -> Outcome:
        """Both costs for preferences α and restrictions β."""
        return self._city.outcome(self._city.alpha(preferences), self._city.beta(restrictions))

    def simulate(
        self,
        preferences: NestedShares | None = None,
        restrictions: NestedShares | None = None,
        *,
        every: int = 1,
    ) -> xr.Dataset:
        """Density, flow, queues and outflow at steps 0, every, 2·every, ..."""
        city = self._city
        shares = city.alpha(preferences), city.beta(restrictions)
        dataset = traffic_dataset(city, *shares, whole_number(every, 1, "every"))
        return record(dataset, f"Traffic in {self.scenario.name}")

    def gradient(
        self, preferences: NestedShares | None = None, restrictions: NestedShares | None = None
    ) -> xr.DataArray:
        """The partial derivatives (cost, control, movement) of both costs by every share."""
        city = self._city
        shares = city.alpha(preferences), city.beta(restrictions)
        slopes = city.model().gradient(*shares, np.eye(3)[:2])[1]
        coords = {
            "cost": names("cost", ["travel_cost", "pollution"], "cost"),
            "control": names("control", ["preference", "restriction"], "kind of share"),
            **movement_coordinates(city),
        }
        meaning = "derivative by the share, in the cost's unit"
        return xr.DataArray(
            variable("cost control movement", slopes, None, meaning), coords, name="gradient"
        )

    def best_response(
        self,
        restrictions: NestedShares | None = None,
        seed: int = 0,
        *,
        settings: FollowerSettings | None = None,
        workers: int = 1,
    ) -> Outcome:
        """The preferences of least travel cost. Only the GA's islands use `workers`."""
        settings, seed = settings or FollowerSettings(), whole_number(seed, 0, "seed")
        with Islands(workers) as islands:
            return self._city.best_response(restrictions, settings, seed, islands)

    def stackelberg(
        self,
        bounds: tuple[float, float] | None = None,
        seed: int = 0,
        workers: int | None = None,
        *,
        settings: LeaderSettings | None = None,
        cluster: str | PathLike[str] | None = None,
        checkpoints: str | PathLike[str] | None = None,
        progress: Progress | None = to_stderr,
    ) -> Outcome:
        """The restrictions of least pollution, given that drivers answer them best.

        The question is the scenario's `leader`, with other `bounds` if they are given. The islands
        run on `workers` processes (by default one for each core), or on the ipyparallel `cluster`.
        With a `checkpoints` folder, a search that was cut short goes on where it stopped.
        """
        settings, question = settings or LeaderSettings(), self.scenario.leader
        if bounds is not None:
            question = question.replace(bounds=bounds)
        seed, address = whole_number(seed, 0, "seed"), None if cluster is None else str(cluster)
        with (
            Islands.for_search(settings.islands, workers, address) as islands,
            nullcontext() if checkpoints is None else Checkpoints(Path(checkpoints)) as kept,
        ):
            return stackelberg.solve(self._city, question, settings, seed, islands, kept, progress)

    def results(self, outcomes: Mapping[str, Outcome]) -> xr.Dataset:
        """Named outcomes along `strategy`, with their shares, costs, traffic and plume."""
        if not outcomes:
            raise InputError("name at least one outcome", "outcomes")
        return strategy_dataset(self._city, outcomes)
