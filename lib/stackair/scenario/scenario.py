"""A whole scenario, checked, and the ways to vary it."""

import math
from typing import Any, Self

from pydantic import model_validator

from stackair.base.errors import InputError, known, positive_number
from stackair.scenario import network
from stackair.scenario.assumptions import INPUTS
from stackair.scenario.checks import check
from stackair.scenario.orphans import surviving
from stackair.scenario.schema import Sections, warn_of_idle_default, warn_of_lost_year
from stackair.scenario.schema_air import Air
from stackair.scenario.schema_traffic import Road, RoadDefaults, scaled
from stackair.scenario.summary import summary


class Scenario(Sections):
    """A city: roads, demand, air and the leader's question. Units: km, h, vehicles, kg."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        check(self)
        for name in self.assumed:
            known(name, INPUTS, "input", "assumed")
        return self

    def __repr__(self) -> str:
        return summary(self)

    __str__ = __repr__

    def replace(self, **changes: Any) -> Self:
        """A checked copy, as if these sections had been written anew in the file.

        Roads inherit from new `road_defaults`, and files are read again for a longer run.
        Signals and levers let go of any roads that are removed. An import's assumed year gives
        way to a new `air.wind`.
        """
        return self.parse(self._changed(changes))

    def with_demand(self, factor: float) -> Self:
        """The same city with every inflow or trip times `factor`."""
        if factor != 0:
            positive_number(factor, "factor")
        if self.trips:
            return self.replace(trips=[t.replace(rate=scaled(t.rate, factor)) for t in self.trips])
        entries = {k: e.replace(inflow=scaled(e.inflow, factor)) for k, e in self.entries.items()}
        return self.replace(entries=entries)

    def regridded(self, cells: float = 1, step: float = 1, mesh: float = 1, **changes: Any) -> Self:
        """The cell length, time step and mesh size times these factors, after any `changes`.

        The step is cut further if the CFL condition needs it.
        """
        for key, factor in (("cells", cells), ("step", step), ("mesh", mesh)):
            positive_number(factor, key)
        draft = Sections.parse(self._changed(changes))
        for name, road in draft.roads.items():
            if not {road.source, road.target} <= draft.nodes.keys() or not network.length(
                draft, road
            ):
                raise InputError("needs two known nodes that lie apart", f"roads.{name}")
        roads = {
            name: road.replace(cell_length=road.cell_length * cells).inheriting(road.inherited)
            for name, road in draft.roads.items()
        }
        time, limit = draft.time, min(network.longest_step(draft, r) for r in roads.values())
        span, defaults = time.span, draft.road_defaults
        steps = math.ceil(span / min(limit, step * time.step) - 1e-9)
        sized = {
            "roads": roads,
            "time": time.replace(step=min(span / steps, time.horizon)),
            "domain": draft.domain.replace(mesh_size=draft.domain.mesh_size * mesh),
        }
        if any("cell_length" in road.inherited for road in roads.values()):
            sized["road_defaults"] = defaults.replace(cell_length=defaults.cell_length * cells)
        return self.parse(draft._by_key() | sized)

    def road_length(self, road: str) -> float:
        """km: the road's own `length`, or else that of its line."""
        known(road, self.roads, "road", "road")
        return network.length(self, self.roads[road])

    def _changed(self, changes: dict[str, Any]) -> dict[str, Any]:
        left = surviving(self, changes)
        air = changes.get("air")
        # A wind that is given anew counts even if it is the one that was assumed.
        if (
            self.year
            and self.year.assumed
            and "year" not in changes
            and isinstance(air, Air)
            and air.wind is not self.air.wind
        ):
            warn_of_lost_year()
            left["year"] = None
        data = self._by_key() | left | changes
        if "road_defaults" in changes and isinstance(data["roads"], dict):
            old = self.road_defaults
            new = RoadDefaults.parse(changes["road_defaults"] or {}, "road_defaults")
            moved = {key: value for key, value in new if value != getattr(old, key)}
            roads, taken = dict(data["roads"]), set()
            for name, road in roads.items():
                if isinstance(road, Road):
                    # A road taken from another scenario keeps what it inherited there.
                    inherited = {k for k in road.inherited if getattr(road, k) == getattr(old, k)}
                    taken |= (keys := inherited & moved.keys())
                    values = road._by_key() | {key: moved[key] for key in keys}
                    roads[name] = Road.parse(values, f"roads.{name}").inheriting(inherited)
                elif isinstance(road, dict):
                    taken |= moved.keys() - road.keys()
            for key in sorted(moved.keys() - taken):
                warn_of_idle_default(key)
            data["roads"] = roads
        return data
