"""numba's compilation settings, and a SIMD vector type that holds eight floats.

The solver's rows are typically about a hundred floats long. At that length, a loop that LLVM
vectorises automatically spends much of its time on aliasing checks and on the scalar remainder.
Explicit vectors, on rows padded to a multiple of eight, avoid both.
"""

import operator
import os
import sys
from collections.abc import Callable
from multiprocessing import parent_process
from typing import Any, TypeVar

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils, event
from numba.extending import intrinsic, models, overload, register_model

F = TypeVar("F", bound=Callable[..., Any])

_COMPILING = "l2kit is compiling its solver. This happens once, and takes about ten seconds."
LANES = 8  # floats in a cache line
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_untyped: Any = intrinsic  # callers leave out the first argument, which a type checker cannot know


# These fastmath flags let sums be reordered, so that loops vectorise. The flags that assume finite
# values are left off, because the solver uses infinity.
_OPTIONS: Any = {
    "nogil": True,
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def compiled(function: F) -> F:
    """Compile a function on its first call, and cache the result on disk."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no folder to write the cache to.
        return njit(**_OPTIONS)(function)


def compiled_helper(function: F) -> F:
    """Compile a function that only other compiled functions call. Python must never call it.

    It needs no wrapper for Python and no cache of its own, which shortens the first fit.
    """
    return njit(**_OPTIONS | {"no_cpython_wrapper": True})(function)


def announce_compiling(function: Any) -> None:
    """Print a notice when `function` is compiled, but not when it is loaded from the cache."""

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            is_quiet = os.environ.get("L2KIT_PROGRESS") == "0" or parent_process() is not None
            if started.data["dispatcher"] is function and not (is_quiet or function.signatures):
                print(_COMPILING, file=sys.stderr, flush=True)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (kind, index), array = signature.args[:2], context.make_array(signature.args[0])
    place = cgutils.unpack_tuple(builder, arguments[1])
    place = [context.cast(builder, i, of, types.intp) for i, of in zip(place, index, strict=True)]
    first = cgutils.get_item_pointer(
        context, builder, kind, array(context, builder, arguments[0]), place
    )
    return builder.bitcast(first, _VECTOR.as_pointer())


@_untyped
def load(_: Any, array: Any, index: Any) -> Any:
    """Load eight consecutive floats from a contiguous array, starting at the tuple `index`."""
    return _Lanes()(array, index), lambda *call: call[1].load(_address(*call), align=8)


@_untyped
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(*call: Any) -> None:
        call[1].store(call[3][2], _address(*call), align=8)

    return types.void(array, index, value), emit


@_untyped
def magnitude_bits(_: Any, value: Any) -> Any:
    """The bits of a float's absolute value, as an integer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], ir.IntType(64))
        return builder.and_(bits, bits.type(2**63 - 1))

    return types.int64(types.float64), emit


@_untyped
def float_from_bits(_: Any, bits: Any) -> Any:
    """The float that has these bits."""
    return types.float64(types.int64), lambda *call: call[1].bitcast(call[3][0], ir.DoubleType())


def _define(symbol: Any, instruction: str) -> None:
    """Define an arithmetic operator for two vectors of eight floats, or a float and a vector."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first, second = arguments
            if signature.args[0] == types.float64:
                first = _VECTOR(None)
                for lane in range(LANES):
                    first = builder.insert_element(first, arguments[0], ir.IntType(32)(lane))
            return getattr(builder, instruction)(first, second, flags=["contract"])

        return right(left, right), emit

    @overload(symbol)
    def for_lanes(left, right):  # type: ignore[no-untyped-def]  # must match the lambda's
        if isinstance(right, _Lanes):
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
