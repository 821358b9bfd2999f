"""Eight float32 values as one SIMD vector in compiled code.

A slot holds one candidate of a search, or one destination of the trips. Eight are too few for the
compiler's own vectoriser, whose tests for overlap and whose remainder loops cost more than the
arithmetic. These intrinsics write LLVM's vector instructions instead, which it fits to any
processor. Every slot gets the same operations, none fused or reordered.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from stackair.scenario.trip_checks import SIMD_WIDTH

Table = NDArray[np.float32]
intrinsic: Any = extending.intrinsic  # its stubs count the typing context among the arguments
_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), SIMD_WIDTH), ir.IntType(32)


def zeros(*shape: int, make: Callable[..., Table] = np.zeros) -> Table:
    """An array whose vectors never straddle a cache line."""
    size = math.prod(shape)
    raw = make(size + SIMD_WIDTH, np.float32)
    first = -raw.ctypes.data % (4 * SIMD_WIDTH) // 4
    return raw[first : first + size].reshape(shape)


empty = partial(zeros, make=np.empty)


class _Vector(types.Type):
    pass


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_vector = _Vector("vector")


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INDEX, SIMD_WIDTH), order)
    )


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kinds = signature.args
    table = context.make_array(kinds[0])(context, builder, args[0])
    place = [context.cast(builder, args[k], kinds[k], types.intp) for k in (1, 2)]
    item = cgutils.get_item_pointer(context, builder, kinds[0], table, place)
    return builder.bitcast(item, _VECTOR.as_pointer())


def _is_table(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float32, 2, "C")


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return (_vector(table, row, column), write) if _is_table(table) else None


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, values: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=4)

    return (types.none(table, row, column, _vector), write) if _is_table(table) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every slot."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), args[0], _INDEX(0))
        return _shuffled(builder, first, [0] * SIMD_WIDTH)

    return _vector(types.float32), write


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum of the slots, in an order that is the same on every processor."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, half = args[0], SIMD_WIDTH
        while half := half // 2:
            upper = _shuffled(builder, vector, [half + k % half for k in range(SIMD_WIDTH)])
            vector = builder.fadd(vector, upper)
        return builder.extract_element(vector, _INDEX(0))

    return types.float32(_vector), write


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each slot, `then if a < b else otherwise`."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), *args[2:])

    return _vector(_vector, _vector, _vector, _vector), write


def _extreme(name: str) -> Any:
    """An `if_less` that is stored where it was read becomes a masked store, which can be slow."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 2)
        function = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.{name}.v{SIMD_WIDTH}f32"
        )
        return builder.call(function, args, fastmath=("nnan", "nsz"))

    return intrinsic(lambda _, a, b: (_vector(_vector, _vector), write))


least, most = _extreme("minnum"), _extreme("maxnum")


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _vector if a == b == _vector else None)
    lower_builtin(operation, _Vector, _Vector)(
        lambda _, builder, __, args: getattr(builder, instruction)(*args)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
