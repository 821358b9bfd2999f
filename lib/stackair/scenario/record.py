"""The base of every validated record, and its errors in the user's terms."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from stackair.errors import InputError, suggestion

Positive = Annotated[float, Field(gt=0, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Point = tuple[Coordinate, Coordinate]
Shares = dict[str, dict[str, float]]
# pydantic puts a union member's tag in an error's path, but it is no key of the user's.
_UNION_TAGS = {"<constant>", "<sinusoid>", "<counts>", "<steady>", "<series>", "<grid>"}


class Record(BaseModel):
    """Immutable, with finite numbers and no unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, data: Any) -> Any:
        # Ahead of the fields, so that a misspelt key is not reported as a missing one.
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    hint = suggestion(str(key), known) or f"; expected one of {', '.join(known)}"
                    raise refusal(str(key), f"unknown key{hint}")
        return data

    @classmethod
    def parse(cls, data: Any, key: str = "") -> Self:
        """Validate `data`, found under `key`, raising InputError for the first fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _translate(error, key) from None

    def plain(self) -> dict[str, Any]:
        """The record as lists, dicts and numbers, which `parse` accepts."""
        return self.model_dump(mode="json", by_alias=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some keys changed."""
        return self.parse(self.plain() | changes)


def refusal(key: str, cause: str) -> PydanticCustomError:
    """The error for a validator to raise about `key` of its own record."""
    return PydanticCustomError("refused", "{cause}", {"cause": cause, "key": key})


def _translate(error: ValidationError, prefix: str) -> InputError:
    fault = error.errors()[0]
    path = [prefix, *(str(part) for part in fault["loc"] if part not in _UNION_TAGS)]
    value = fault["input"]
    if fault["type"] == "refused":
        path.append(fault["ctx"]["key"])
        cause = fault["ctx"]["cause"]
    elif fault["type"] == "missing":
        cause = "missing"
    elif fault["type"] in ("too_short", "too_long"):
        least, found = fault["ctx"].get("min_length"), fault["ctx"]["actual_length"]
        limit = f"at least {least}" if least else f"at most {fault['ctx']['max_length']:,}"
        cause = f"should have {limit} items" + (f", not {found}" if found is not None else "")
    else:
        wanted = {
            "model_type": "should be a mapping of keys to values",
            "dict_type": "should be a mapping of keys to values",
            "tuple_type": "should be a list",
        }.get(fault["type"], fault["msg"].removeprefix("Input "))
        cause = f"{wanted}, got {repr(value)[:60]}"
        if fault["type"] == "float_parsing" and "," in value:
            cause += "; write the decimal mark as a point"
    return InputError(cause, ".".join(part for part in path if part))
