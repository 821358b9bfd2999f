"""A whole scenario, checked."""

from typing import Self

from pydantic import model_validator

from stackair.errors import InputError
from stackair.scenario.checks import check
from stackair.scenario.record import refusal
from stackair.scenario.schema import Sections
from stackair.scenario.summary import summary


class Scenario(Sections):
    """A city: roads, demand, air and the leader's question. Units: km, h, vehicles, kg."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        try:
            check(self)
        except InputError as error:
            raise refusal(error.key, error.cause) from None
        return self

    def __repr__(self) -> str:
        return summary(self)

    __str__ = __repr__
