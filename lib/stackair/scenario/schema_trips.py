"""Zones, and the trips between them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from stackair.base.errors import InputError
from stackair.scenario.record import Record
from stackair.scenario.schema_traffic import Rate

MAX_TRIPS = 1_000_000
OVERTIME = 24  # h after the period, within which the trips must end
Hour = Annotated[float, Field(ge=0, le=1e6)]


class Zone(Record):
    """Its drivers choose among its entries, and those bound for it among its exits."""

    name: str = Field("", exclude_if=lambda name: not name)  # for reports
    entries: tuple[str, ...] = ()
    exits: tuple[str, ...] = ()


class Trip(Record):
    """Vehicles an hour from one zone to another. Several for the same pair add up."""

    origin: str = Field(alias="from")
    destination: str = Field(alias="to")
    rate: Rate
    # The clock hours between which the rate holds; by default the whole period.
    begin: Hour | None = Field(None, exclude_if=lambda hour: hour is None)
    end: Hour | None = Field(None, exclude_if=lambda hour: hour is None)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end is not None and self.end <= (self.begin or 0):
            raise InputError(f"must be later than begin, {self.begin or 0:g} h", "end")
        return self
