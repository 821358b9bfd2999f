"""The figures by which a user can tell that an import has been misread."""

from statistics import median
from typing import Any

from stackair.importers.network import demand
from stackair.importers.network.draft import Draft, Trips, amount

_MAP = "the CRS and the unit of length"
# The least and the most that are plausible, which are our choice, and what to check otherwise.
PLAUSIBLE = {
    "a median speed of {} km/h": (15, 100, "the unit of speed or of time"),
    "a total length of {} km": (0.3, 50_000, _MAP),
    "a median road of {} km": (0.01, 15, _MAP),
    "a median capacity of {} vehicles/h": (200, 15_000, "that capacities are those of an hour"),
    "demand of {}% of the roads' capacity": (0.1, 50, "--trip-hours"),
    "demand of {}% of the entries' capacity": (0, 100, "--trip-hours"),
}


def note_totals(draft: Draft, data: dict[str, Any], table: Trips | None) -> None:
    """For the scenario `data`. Connectors have no say in a median."""
    roads = [link for link in draft.links.values() if not link.added]
    streets = draft.streets()
    speed, road, capacity = (
        median(getattr(link, key) for link in streets) for key in ("speed", "length", "capacity")
    )
    length, trip = sum(link.length for link in roads), demand.half_the_map(draft)
    if "trips" in data:
        table = {(own["from"], own["to"]): own["rate"] for own in data["trips"]}
        rate = sum(table.values())
    else:
        rate = sum(entry["inflow"] for entry in data["entries"].values())
    if table:
        trip = demand.crow_km(draft, table) / sum(table.values())
    on_roads = 100 * rate * trip / draft.supply()
    at_entries = 100 * rate / sum(draft.links[name].capacity for name in data["entries"])
    draft.note(
        "totals",
        f"median speed {speed:.0f} km/h; total length {length:,.1f} km; "
        f"total demand {amount(rate)} vehicles/h",
    )
    draft.note(
        "totals",
        f"demand over capacity {amount(on_roads)}% on the roads, as the crow flies, "
        f"and {amount(at_entries)}% at the entries",
    )
    values = speed, sum(link.length for link in streets), road, capacity, on_roads, at_entries
    for value, (what, (low, high, check)) in zip(values, PLAUSIBLE.items(), strict=True):
        if not low <= value <= high:
            draft.note("warning", f"{what.format(amount(value))} is implausible; check {check}")
