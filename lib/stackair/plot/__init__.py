"""Figures, one function each. Each returns a matplotlib Figure, which a notebook shows.

`results` is a dataset of strategies, as `game.results` gives it. Select some with `results.sel`.
"""

from typing import TYPE_CHECKING

from stackair.base.exporting import on_first_use
from stackair.plot.air import no2, receptors
from stackair.plot.curves import fundamental_diagram, space_time, time_series
from stackair.plot.day import snapshot
from stackair.plot.flow_map import flows
from stackair.plot.maps import adjoint, mesh, network, pollution
from stackair.plot.on_roads import shares, traffic
from stackair.plot.searches import search
from stackair.plot.sensitivity_map import sensitivity
from stackair.plot.style import literal, panels, picture, styled
from stackair.plot.year import compliance, monitors, wind_rose

if TYPE_CHECKING:
    from stackair.report.figures.front import front
    from stackair.report.figures.policies import junctions, policy, yardstick
    from stackair.sumo.comparison import crosscheck

__all__ = [
    "adjoint",
    "compliance",
    "crosscheck",
    "flows",
    "front",
    "fundamental_diagram",
    "junctions",
    "literal",
    "mesh",
    "monitors",
    "network",
    "no2",
    "panels",
    "picture",
    "policy",
    "pollution",
    "receptors",
    "search",
    "sensitivity",
    "shares",
    "snapshot",
    "space_time",
    "styled",
    "time_series",
    "traffic",
    "wind_rose",
    "yardstick",
]
_HOMES = dict.fromkeys(("junctions", "policy", "yardstick"), "report.figures.policies")
__getattr__ = on_first_use(
    __name__, _HOMES | {"front": "report.figures.front", "crosscheck": "sumo.comparison"}
)


def __dir__() -> list[str]:
    return __all__
