"""The drivers' response to a policy, always from a cold start.

From today's routes, a small change would seem to need no response at all. From a cold start a
policy's score depends on that policy alone, and not on the trials before it.
"""

import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import loky
import numpy as np

from stackair.base.arrays import Floats
from stackair.base.atomic import replacing
from stackair.base.errors import whole_number
from stackair.base.progress import Progress
from stackair.city.assignment import equilibrium, routes
from stackair.city.assignment.equilibrium import Equilibrium
from stackair.city.assignment.network import TripNetwork
from stackair.city.assignment.run import load
from stackair.city.assignment.settings import EquilibriumSettings
from stackair.scenario.shares import NestedShares
from stackair.search.cache import FORMAT_VERSION, Code, fingerprint
from stackair.search.jobs import one_thread
from stackair.traffic.simd import zeros

CODE = Code("scenario", "city/assignment")
UNSEEN_BY_DRIVERS = {"name", "credit", "air", "fleet", "emission_curves", "levers", "leader"}
IN_MEMORY = 50_000_000  # shares, of four bytes
ON_DISK = 25_000_000  # shares of one equilibrium


def respond(
    net: TripNetwork,
    settings: EquilibriumSettings,
    restrictions: NestedShares | None = None,
    progress: Progress | None = None,
) -> Equilibrium:
    beta = net.beta(restrictions)
    return equilibrium.solve(net, beta, routes.quickest(net, beta), settings, progress)


class Responses:
    """Keeps the routes that `respond` found: the latest in memory, and all in any `cache` folder.

    Drivers ignore the air and the fleet, so one equilibrium serves under any of those.
    """

    def __init__(self, cache: Path | None) -> None:
        self.folder = None if cache is None else cache / "equilibria"
        self._latest: dict[str, dict[str, Any]] = {}

    def solve(
        self,
        net: TripNetwork,
        settings: EquilibriumSettings,
        restrictions: NestedShares | None = None,
        progress: Progress | None = None,
    ) -> Equilibrium:
        scenario, beta = net.scenario, net.beta(restrictions)
        roads = scenario.model_dump_json(exclude=UNSEEN_BY_DRIVERS)
        rules = net.policy.model_dump_json(), net.policy.charges and scenario.levers.value_of_time
        key = fingerprint(CODE.version, roads, rules, beta, settings.gap)[:32]
        kept = self._latest.get(key) or self._read(key)
        if kept and _would_stop_there(kept["gaps"], settings):
            shares = zeros(*kept["shares"].shape)
            shares[:], gaps = kept["shares"], kept["gaps"].tolist()
            found = routes.Routes(shares, float(kept["interval"]), net.choices, net.destinations)
            return Equilibrium(load(net, beta, found), min(gaps), gaps)
        solved = respond(net, settings, restrictions, progress)
        found = solved.run.routes
        self._keep(key, shares=found.shares, interval=found.interval, gaps=np.array(solved.gaps))
        return solved

    def _read(self, key: str) -> dict[str, Any] | None:
        if self.folder is None or not (path := self.folder / f"{key}.npz").exists():
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                return {name: stored[name] for name in ("shares", "interval", "gaps")}
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            warnings.warn(f"{path} is damaged, so the equilibrium is solved again", stacklevel=2)
            return None

    def _keep(self, key: str, **kept: Any) -> None:
        if self.folder and kept["shares"].size <= ON_DISK:
            with replacing(self.folder / f"{key}.npz") as scratch:
                np.savez_compressed(scratch, format_version=FORMAT_VERSION, **kept)
        self._latest[key], size = kept, 0
        for old, one in reversed(self._latest.copy().items()):  # other threads add to it
            if (size := size + one["shares"].size) > IN_MEMORY:
                self._latest.pop(old, None)


def _would_stop_there(gaps: Floats, settings: EquilibriumSettings) -> bool:
    """The most iterations matter only to an equilibrium that needs them all."""
    settled = gaps[-1] <= settings.gap and len(gaps) <= settings.iterations
    return bool(settled or len(gaps) == settings.iterations)


def side_by_side[A, B](work: Callable[[A], B], items: Iterable[A], workers: int | None) -> list[B]:
    """In threads, which the compiled kernels do not hold up."""
    pool = ThreadPoolExecutor(
        whole_number(loky.cpu_count() if workers is None else workers, 1, "workers")
    )
    try:
        with one_thread():
            return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
