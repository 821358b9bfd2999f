"""The base of every validated record, and its errors in the user's terms."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from stackair.base.errors import InputError, suggestion
from stackair.scenario.frozen import frozen

Positive = Annotated[float, Field(gt=0, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Point = tuple[Coordinate, Coordinate]
Shares = dict[str, dict[str, float]]
# pydantic puts a union member's tag in an error's path, but it is no key of the user's.
_UNION_TAGS = {
    f"<{tag}>"
    for tag in ("constant", "sinusoid", "counts", "steady", "series", "grid", "formula", "points")
}


class Record(BaseModel):
    """Immutable, with finite numbers and no unknown keys. A validator raises InputError."""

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
                    raise InputError(f"unknown key{hint}", str(key))
        return data

    @model_validator(mode="after")
    def _freeze(self) -> Self:
        return _with_frozen_dicts(self)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return _with_frozen_dicts(super().__deepcopy__(memo))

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
        """A validated copy in which these keys have new values, each as a whole."""
        return self.parse(self._by_key() | changes)

    def _by_key(self) -> dict[str, Any]:
        """The parts themselves. Unlike their plain form, they know where their values came from."""
        fields = type(self).model_fields
        return {field.alias or name: getattr(self, name) for name, field in fields.items()}


def check_version(data: dict[str, Any], ours: int) -> None:
    """Call it first, since a later format may have keys that this one would call unknown."""
    if (version := str(data.get("version", 1))) != str(ours):
        raise InputError(f"this stackair reads format {ours}, not {version}", "version")


def _with_frozen_dicts[R: Record](record: R) -> R:
    vars(record).update({k: frozen(v) for k, v in vars(record).items() if type(v) is dict})
    return record


def _translate(error: ValidationError, prefix: str) -> InputError:
    fault = error.errors()[0]
    path = [prefix, *(str(part) for part in fault["loc"] if part not in _UNION_TAGS)]
    value = fault["input"]
    if fault["type"] == "value_error":
        raised = fault["ctx"]["error"]
        if getattr(raised, "file", ""):  # the fault is in a file that a validator had to read
            return raised
        path.append(getattr(raised, "key", ""))
        cause = getattr(raised, "cause", str(raised))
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
