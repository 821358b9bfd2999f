"""A Stackelberg game between a city that cuts NOx and drivers who cut their travel cost.

The names in `__all__` are the public interface. They load on first use, so that a worker process
imports only the traffic solver.
"""

from typing import TYPE_CHECKING

from stackair.base.exporting import on_first_use

if TYPE_CHECKING:
    from stackair import plot, tables, toolkit
    from stackair.base.errors import GridlockError, InputError, WorkerError
    from stackair.city.assignment.settings import EquilibriumSettings
    from stackair.city.policy.proposals import propose_levers
    from stackair.city.policy.settings import PolicySettings
    from stackair.conversion.importing import import_network
    from stackair.files.loading import load_policy, load_scenario
    from stackair.game import Game
    from stackair.paper.settings import FollowerSettings, LeaderSettings
    from stackair.report.exports import export
    from stackair.report.page.whole import page
    from stackair.results.netcdf import open_result, save_result
    from stackair.results.outcome import Outcome
    from stackair.scenario.scenario import Scenario
    from stackair.scenario.schema_policy import Policy
    from stackair.sumo.crosscheck import crosscheck

_HOMES = {
    "EquilibriumSettings": "city.assignment.settings",
    "FollowerSettings": "paper.settings",
    "Game": "game",
    "GridlockError": "base.errors",
    "InputError": "base.errors",
    "LeaderSettings": "paper.settings",
    "Outcome": "results.outcome",
    "Policy": "scenario.schema_policy",
    "PolicySettings": "city.policy.settings",
    "Scenario": "scenario.scenario",
    "WorkerError": "base.errors",
    "crosscheck": "sumo.crosscheck",
    "export": "report.exports",
    "import_network": "conversion.importing",
    "load_policy": "files.loading",
    "load_scenario": "files.loading",
    "open_result": "results.netcdf",
    "page": "report.page.whole",
    "plot": "plot",
    "propose_levers": "city.policy.proposals",
    "save_result": "results.netcdf",
    "tables": "tables",
    "toolkit": "toolkit",
}
__all__ = [
    "EquilibriumSettings",
    "FollowerSettings",
    "Game",
    "GridlockError",
    "InputError",
    "LeaderSettings",
    "Outcome",
    "Policy",
    "PolicySettings",
    "Scenario",
    "WorkerError",
    "crosscheck",
    "export",
    "import_network",
    "load_policy",
    "load_scenario",
    "open_result",
    "page",
    "plot",
    "propose_levers",
    "save_result",
    "tables",
    "toolkit",
]


__getattr__ = on_first_use(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
