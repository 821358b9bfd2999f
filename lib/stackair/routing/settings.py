"""How hard the drivers' equilibrium is sought."""

from typing import Annotated

from pydantic import Field

from stackair.scenario.record import Record


class EquilibriumSettings(Record):
    gap: Annotated[float, Field(ge=1e-5, lt=1)] = 0.01  # single precision certifies no less
    iterations: Annotated[int, Field(ge=1, le=100_000)] = 300
