"""The plain arrays that the compiled kernels read.

A *place* is where a vehicle can be: the cells, then the entries' queues, then what lies beyond each
exit. A *choice* is a turn, or after those an origin's entry. Tables have a row for each place or
choice, and a column for each destination. Times are counted in steps.

Vehicles that face different charges or closures need routes of their own. So the columns come in
*blocks*, each with all the destinations. Most policies need one block, and a clean-air zone two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stackair.base.arrays import Floats
from stackair.scenario.departures import Departures
from stackair.traffic.arrays import Cells, Gates, Indices
from stackair.traffic.simd import Table

NEVER = 1e12  # the time to go where there is no way
BARRED = 1e9  # what a choice costs that a closure forbids


class Demand(NamedTuple):
    departures: Departures
    origin: Indices  # of each trip
    destination: Indices


class Stops(NamedTuple):
    """The last cells of the roads that end at signals."""

    cell: Indices
    saturation: Floats  # vehicles in a step of green
    green: Floats  # the part of the cycle
    delay: Floats  # the mean wait of a lone driver


class Layout(NamedTuple):
    cells: Cells
    curved: Floats  # 1 in cells with Greenshields' diagram
    gates: Gates
    onward: Indices  # the next place, from each cell and queue; itself where a turn is chosen
    road: Indices  # of each cell and queue
    turns: Indices  # in the order of their junctions
    junctions: Indices  # where each one's begin among those
    first: Indices  # where the choices of each road with turns begin, then those of each origin
    origin: Indices  # for each choice of an entry, whose it is
    queue: Indices  # and the place that it leads to
    demand: Demand
    stops: Stops
    toll: Floats  # by (choice, block)
    becomes: Indices  # likewise, the block that a vehicle is then in: an area is paid for once
    barred: Table  # BARRED or 0, by (choice, column). It has no rows if nothing is closed


class Stretch(NamedTuple):
    """The record of consecutive steps. The first axis is time."""

    first: int
    vehicles: Table  # in each cell and queue, as the step begins
    leaving: Table  # the part of those that moves to the `onward` place
    turning: Table  # for each turn, the part of those who want it that gets through


class Kept(NamedTuple):
    """Where a pass leaves copies of its table, by (copy, place, column)."""

    copy: NDArray[np.int32]  # for each step; -1 for none. Without any steps, nothing is kept
    tables: Table


NOT_KEPT = Kept(np.empty(0, np.int32), np.empty((0, 0, 0), np.float32))
