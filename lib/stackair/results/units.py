"""The unit of concentrations and of J_P, as CF spells it and as people read it."""

import xarray as xr

from stackair.scenario.scenario import Scenario

BY_AREA, BY_VOLUME = "kg km-2", "ug m-3"
READABLE = {BY_AREA: "kg/km²", BY_VOLUME: "µg/m³", "km-2": "1/km²", "ug m-3 kg-1": "µg/m³ per kg"}


def concentration_units(scenario: Scenario) -> str:
    return BY_VOLUME if scenario.air.mixing else BY_AREA


def adjoint_units(scenario: Scenario) -> str:
    return f"{BY_VOLUME} kg-1" if scenario.air.mixing else "km-2"


def unit_of(values: xr.DataArray) -> str:
    """For a label."""
    units = values.attrs.get("units", "unit unknown")
    return READABLE.get(units, units)
