"""A dict that cannot be changed once it has been checked."""

from copy import deepcopy
from typing import Any, NoReturn


class FrozenDict[K, V](dict[K, V]):
    """It is a dict in every other way. `|` and every way of copying give plain ones."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "this record cannot be changed in place; make a checked copy, "
            "as in scenario.replace(roads=scenario.roads | {name: road})"
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __copy__(self) -> dict[K, V]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[K, V]:
        return deepcopy(dict(self), memo)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def frozen[K](mapping: dict[K, Any]) -> FrozenDict[K, Any]:
    return FrozenDict({k: frozen(v) if type(v) is dict else v for k, v in mapping.items()})
