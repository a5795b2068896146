"""A numba type for a register of floats side by side, one lane per run.

Numba's loop vectoriser gives up on a stencil that updates one array in place, and says nothing
when it does. An explicit LLVM vector cannot fall back to scalar code, and LLVM splits it to fit
whatever registers the machine has. Every operation also takes plain floats, so one kernel source
serves a single run and ensembles in either precision.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Two AVX2 registers to a value leave too few for the stencil. No result depends on the width.
VECTOR_BYTES = 64 if "+avx512f" in _FEATURES else 32
MOST_LANES = 16  # on any machine


def lane_count(dtype: np.dtype[Any]) -> int:
    return VECTOR_BYTES // dtype.itemsize


class _Lanes(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Lanes{bits}")

    @property
    def vector(self) -> Any:
        element = ir.DoubleType() if self.bits == 64 else ir.FloatType()
        return ir.VectorType(element, 8 * VECTOR_BYTES // self.bits)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _widest(kinds: tuple[Any, ...]) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), types.float64)


def _broadcast(builder: Any, value: Any, kind: Any) -> Any:
    if not isinstance(kind, _Lanes) or value.type == kind.vector:
        return value
    if kind.bits == 32:
        value = builder.fptrunc(value, kind.vector.element)
    first = builder.insert_element(kind.vector(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.vector.count)(None))


def _lanewise(kinds: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Signature and code for an operation that gives lanes if any argument has them."""
    result = _widest(kinds)

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_broadcast(builder, value, result) for value in values))

    return result(*(_widest((kind,)) for kind in kinds)), codegen


def _register_operator(python_operator: Any, instruction: str) -> None:
    """Typed and lowered directly: an `overload` would compile a function for each pair of types."""

    @type_callable(python_operator)
    def result_type(typing: Any) -> Any:
        return lambda a, b: _widest((a, b)) if isinstance(_widest((a, b)), _Lanes) else None

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = (_broadcast(builder, value, signature.return_type) for value in values)
        return getattr(builder, instruction)(*operands)

    for kinds in ((_Lanes, _Lanes), (_Lanes, types.float64), (types.float64, _Lanes)):
        lower_builtin(python_operator, *kinds)(codegen)


_register_operator(operator.add, "fadd")
_register_operator(operator.sub, "fsub")
_register_operator(operator.mul, "fmul")
_register_operator(operator.truediv, "fdiv")


def _fused(builder: Any, kind: Any, *values: Any) -> Any:
    suffix = f"v{kind.vector.count}f{kind.bits}" if isinstance(kind, _Lanes) else "f64"
    signature = ir.FunctionType(values[0].type, [values[0].type] * 3)
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fmuladd.{suffix}")
    return builder.call(function, values)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, fused where the machine can."""
    kind = _widest((a, b, c))
    return _lanewise((a, b, c), lambda builder, *values: _fused(builder, kind, *values))


@intrinsic
def add_product(typing: Any, total: Any, a: Any, b: Any, bound: Any) -> Any:
    """total + a * b, such that a float64 sum that stays well below `bound` does not depend on its order.

    Each term is rounded to the last digit of `bound`, which makes every addition exact. Float32
    has no digits to spare for that, and serves only runs that have no symmetry to keep.
    """
    kind = _widest((total, a, b))

    def emit(builder: Any, total: Any, a: Any, b: Any, bound: Any) -> Any:
        if isinstance(kind, _Lanes) and kind.bits == 32:
            return _fused(builder, kind, a, b, total)
        return builder.fadd(total, builder.fsub(_fused(builder, kind, a, b, bound), bound))

    return _lanewise((total, a, b, bound), emit)


@intrinsic
def if_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b, `otherwise` in the rest."""
    return _lanewise(
        (a, b, then, otherwise),
        lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered(">", a, b), x, y),
    )


def _row_type(work: Any) -> Any:
    return _Lanes(work.dtype.bitwidth) if work.ndim == 2 else types.float64


def _address(context: Any, builder: Any, kind: Any, work: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, work).data
    element = context.get_value_type(_row_type(kind))
    return builder.gep(builder.bitcast(data, element.as_pointer()), [row], source_etype=element)


@intrinsic
def load(typing: Any, work: Any, row: Any) -> Any:
    """work[row]: lanes from a C-ordered (rows, lanes) array, a float64 from a flat one."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, work, *values), align=4, typ=element)

    return _row_type(work)(work, types.intp), codegen


@intrinsic
def store(typing: Any, work: Any, row: Any, value: Any) -> Any:
    """work[row] = value, the reverse of `load`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, work, *values[:2]), align=4)

    return types.void(work, types.intp, _row_type(work)), codegen


SPLITMIX = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))  # x = (x ^ x >> shift) * factor


@intrinsic
def hashed_byte_sum(typing: Any, work: Any, counters: Any, salt: Any) -> Any:
    """A row like those of `work`: in each lane, the sum of the eight bytes of SplitMix64(its counter + salt)."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = context.get_value_type(signature.return_type)
        count = getattr(row, "count", 1)
        words, halves = (ir.VectorType(ir.IntType(bits), count) for bits in (64, 32))
        data = context.make_array(counters)(context, builder, values[1]).data
        first = builder.insert_element(words(ir.Undefined), values[2], ir.IntType(32)(0))
        x = builder.load(builder.bitcast(data, words.as_pointer()), align=8, typ=words)
        x = builder.add(x, builder.shuffle_vector(first, first, halves(None)))
        for shift, factor in SPLITMIX:
            x = builder.mul(builder.xor(x, builder.lshr(x, words(shift))), words(factor))
        low_bytes = words(0x00FF00FF00FF00FF)
        x = builder.add(builder.and_(x, low_bytes), builder.and_(builder.lshr(x, words(8)), low_bytes))
        x = builder.trunc(builder.add(x, builder.lshr(x, words(32))), halves)
        x = builder.and_(builder.add(x, builder.lshr(x, halves(16))), halves(0xFFFF))
        return builder.sitofp(x if work.ndim == 2 else builder.extract_element(x, ir.IntType(32)(0)), row)

    return _row_type(work)(work, counters, types.uint64), codegen
