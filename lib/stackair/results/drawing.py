"""Where roads are drawn, on a page and in a figure alike."""

from typing import Any

import numpy as np
import shapely

from stackair.scenario import network
from stackair.scenario.scenario import Scenario


def extent(scenario: Scenario) -> Any:
    return np.ptp(scenario.domain.polygon, axis=0)


def road_lines(scenario: Scenario) -> dict[str, shapely.LineString]:
    """Each road's line. The two directions of a street are drawn apart, each on its right."""
    ends = {(road.source, road.target) for road in scenario.roads.values()}
    gap, lines = extent(scenario).max() / 300, {}
    for name, road in scenario.roads.items():
        line = shapely.LineString(network.line(scenario, road))
        if (road.target, road.source) in ends:
            beside = line.offset_curve(-gap)
            line = beside if isinstance(beside, shapely.LineString) and beside.length else line
        lines[name] = line
    return lines
