"""How hard the drivers' equilibrium is sought."""

from typing import Annotated

from pydantic import Field

from stackair.scenario.record import Record

Gap = Annotated[float, Field(ge=1e-5, lt=1)]  # single precision certifies no less


class EquilibriumSettings(Record):
    gap: Gap = 0.01
    iterations: Annotated[int, Field(ge=1, le=100_000)] = 300
