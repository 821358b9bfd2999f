"""The drivers' response to a policy, always from a cold start.

From today's routes, a small change would seem to need no response at all. From a cold start a
policy's score depends on that policy alone, and not on the trials before it.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import loky

from stackair.errors import whole_number
from stackair.optimise.jobs import one_thread
from stackair.routing import equilibrium, routes
from stackair.routing.equilibrium import Equilibrium
from stackair.routing.network import TripNetwork
from stackair.routing.settings import EquilibriumSettings


def respond(net: TripNetwork, settings: EquilibriumSettings) -> Equilibrium:
    beta = net.beta(net.scenario.leader.current)
    return equilibrium.solve(net, beta, routes.quickest(net, beta), settings)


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
