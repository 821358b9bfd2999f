"""The domain, mesh and time step that suit a network, and the limits they put on its links."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from stackair.importers.network.draft import JAM_DENSITY, LARGE, Draft, Link, Point, amount, percent

TRIANGLES = 2000
MARGIN, MIN_MARGIN = 0.1, 0.2  # of the network's longer side; km
# h, from the paper's down to 0.9 s. Each divides an hour.
STEPS = (0.004, 0.0025, 0.002, 0.00125, 0.001, 0.0008, 0.000625, 0.0005, 0.0004, 0.00025)
MAX_ADDED = 0.05  # of the network's length
SPEEDS = (5.0, 200.0)
MAX_LANE_CAPACITY = 3000.0


def outline(draft: Draft) -> tuple[tuple[Point, ...], float]:
    """A rectangle around the roads, and its margin."""
    points = np.array([point for link in draft.links.values() for point in draft.line(link)])
    margin = max(MARGIN * np.ptp(points, axis=0).max(), MIN_MARGIN)
    west, south = np.round(points.min(axis=0) - margin, 2).tolist()
    east, north = np.round(points.max(axis=0) + margin, 2).tolist()
    return ((west, south), (east, south), (east, north), (west, north)), margin


def domain(draft: Draft) -> dict[str, Any]:
    corners, margin = outline(draft)
    size = math.sqrt(np.ptp(corners, axis=0).prod() / (TRIANGLES * math.sqrt(3) / 4))
    draft.note("assumed", f"the domain is a rectangle {margin:.2g} km beyond the roads")
    return {"polygon": list(map(list, corners)), "mesh_size": float(f"{size:.2g}")}


def lane_limit(speed: float) -> float:
    """What one lane can carry at this speed."""
    return min(max(speed, SPEEDS[0]) * JAM_DENSITY / 2, MAX_LANE_CAPACITY)


def limit_diagrams(draft: Draft) -> None:
    """Keep congestion from travelling faster than the traffic, so that speed sets the step."""
    odd_speeds, narrowed, left, whole = [], [], 0.0, draft.supply()
    for name, link in draft.links.items():
        speed = round(min(max(link.speed, SPEEDS[0]), SPEEDS[1]), 1)
        most = link.lanes * lane_limit(speed)
        if not SPEEDS[0] <= link.speed <= SPEEDS[1]:
            odd_speeds.append(link)
        if link.capacity > 1.01 * most and not link.added:
            narrowed.append(link)
            left += most
        draft.links[name] = replace(link, speed=speed, capacity=min(link.capacity, most))
    if speeds := [link.speed for link in odd_speeds]:
        was = f"speeds of {amount(min(speeds))} to {amount(max(speeds))} km/h"
        draft.tally("changed", f"{was}, brought within {SPEEDS[0]:g} to {SPEEDS[1]:g}", odd_speeds)
    if own := sum(link.capacity for link in narrowed):
        lost = whole - draft.supply()
        draft.tally(
            "warning" if lost > LARGE * whole else "changed",
            f"capacity cut by {percent(own - left, own)}, or {percent(lost, whole)} of the "
            "network's, on roads whose lanes and speed allow no more",
            narrowed,
        )


def choose_step(draft: Draft, mesh_size: float, hours: float) -> float:
    """The longest step with cells no longer than two triangles, and little length to add."""
    links = [link for link in draft.links.values() if not link.added]
    speeds, lengths = np.array([(link.speed, link.length) for link in links]).T
    for step in STEPS:
        added = np.maximum(speeds * step - lengths, 0).sum()
        if step <= min(2 * mesh_size / speeds.max(), hours) and added <= MAX_ADDED * lengths.sum():
            return step
    return STEPS[-1]


def one_step(link: Link, step: float) -> float:
    """The distance driven in one step, rounded up to 0.1 m."""
    return math.ceil(link.speed * step * 1e4 - 1e-7) / 1e4


def lengthen(draft: Draft, step: float) -> None:
    """Make every link one step long at least. Merging its ends instead would open false turns."""
    total = sum(link.length for link in draft.links.values())
    added = []
    for name, link in draft.links.items():
        if link.length < (least := one_step(link, step)):
            draft.links[name] = replace(link, length=least)
            if not link.added:
                added.append(least - link.length)
    if added:
        draft.note(
            "changed",
            f"roads too short for a step of {step * 3600:.3g} s, lengthened: {len(added):,} "
            f"({sum(added):,.2f} km added to {total:,.2f} km)",
        )
