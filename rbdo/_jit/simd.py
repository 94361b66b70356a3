"""Four numbers that numba treats as one, so that a kernel written for one design solves four at once.

LLVM's vectorizer does not keep a loop over four designs in registers, so the vector type is spelt out here. Each lane
goes through the same instructions, and its result never depends on its neighbours. Inside a kernel, `lanes(array)`
views a C-contiguous array whose last axis has length `WIDTH` as an array of such vectors. The view does no bounds
checks and keeps no reference.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rbdo.arrays import Floats

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_CACHE_LINE = 8  # in doubles


def lane_array(*shape: int, zeroed: bool = True) -> Floats:
    """An array of shape (*shape, WIDTH), aligned so that no vector straddles two cache lines."""
    size = math.prod(shape) * WIDTH
    memory = (np.zeros if zeroed else np.empty)(size + _CACHE_LINE)
    skip = -(memory.ctypes.data // 8) % _CACHE_LINE
    return memory[skip : skip + size].reshape(*shape, WIDTH)


def to_lanes(rows: Floats) -> Floats:
    """(n, ...) → (blocks, ..., WIDTH). The last row fills the spare lanes."""
    spare = -len(rows) % WIDTH
    if spare:
        rows = np.concatenate([rows, *[rows[-1:]] * spare])
    return np.ascontiguousarray(np.moveaxis(rows.reshape(len(rows) // WIDTH, WIDTH, *rows.shape[1:]), 1, -1))


def from_lanes(blocks: Floats, count: int) -> Floats:
    """(blocks, ..., WIDTH) → (count, ...)."""
    return np.moveaxis(blocks, -1, 1).reshape(len(blocks) * WIDTH, *blocks.shape[1:-1])[:count]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


class _ViewType(types.Type):
    def __init__(self, ndim: int) -> None:
        self.ndim = ndim
        super().__init__(f"LaneView{ndim}")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


@register_model(_ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        shape = types.UniTuple(types.intp, numba_type.ndim + 1)
        super().__init__(manager, numba_type, [("data", types.CPointer(_LANES)), ("shape", shape)])


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """A view of a (..., WIDTH) array of doubles as a (...) array of vectors."""
    if not (isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64):
        return None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        view = cgutils.create_struct_proxy(signature.return_type)(context, builder)
        view.data, view.shape = builder.bitcast(source.data, view.data.type), source.shape
        return view._getvalue()

    return _ViewType(array.ndim - 1)(array), build


@intrinsic(prefer_literal=True)
def local(_: Any, *shape: Any) -> Any:
    """A small view on the kernel's own stack, not zeroed. Its lengths are constants, and it must not be returned."""
    if not all(isinstance(length, types.IntegerLiteral) for length in shape):
        return None
    lengths = [length.literal_value for length in shape]

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            memory = builder.alloca(ir.ArrayType(_VECTOR, math.prod(lengths)))
        view = cgutils.create_struct_proxy(signature.return_type)(context, builder)
        view.data = builder.bitcast(memory, view.data.type)
        view.shape = cgutils.pack_array(builder, [context.get_constant(types.intp, n) for n in (*lengths, WIDTH)])
        return view._getvalue()

    return _ViewType(len(lengths))(types.StarArgTuple.from_types(shape)), build


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of view[index]. Types are stated here and at the load, since LLVM's pointers carry none."""
    view = cgutils.create_struct_proxy(signature.args[0])(context, builder, arguments[0])
    if isinstance(signature.args[1], types.BaseTuple):
        indices = zip(cgutils.unpack_tuple(builder, arguments[1]), signature.args[1], strict=True)
    else:
        indices = zip([arguments[1]], [signature.args[1]], strict=True)
    offset = context.get_constant(types.intp, 0)
    for (index, index_type), length in zip(indices, cgutils.unpack_tuple(builder, view.shape)[:-1], strict=True):
        offset = builder.add(builder.mul(offset, length), context.cast(builder, index, index_type, types.intp))
    return builder.gep(view.data, [offset], inbounds=True, source_etype=_VECTOR)


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda view, index: _LANES if isinstance(view, _ViewType) else None


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda view, index, value: types.none if isinstance(view, _ViewType) else None


@lower_builtin(operator.getitem, _ViewType, types.Any)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)


@lower_builtin(operator.setitem, _ViewType, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = _as_vector(context, builder, arguments[2], signature.args[2])
    builder.store(value, _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in pairs))

    return build


def _binary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(_lowering(emit))


def _unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda value: _LANES if value == _LANES else None)
    lower_builtin(function, _LanesType)(_lowering(emit))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=("contract",))


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [value])

    return emit


def _select(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


def _each(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_element(value, ir.IntType(32)(lane)) for lane in range(WIDTH)]


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _binary(getattr(operator, _name), _arithmetic(_instruction))
    _binary(getattr(operator, "i" + _name), _arithmetic(_instruction))
_unary(operator.neg, _arithmetic("fneg"))
_unary(abs, _llvm_function("fabs"))
_unary(math.sqrt, _llvm_function("sqrt"))


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(number), _lowering(lambda builder, value: value)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _lowering(lambda builder, one, other: _select(builder, one, other, one, other))


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _lowering(lambda builder, one, other: _select(builder, other, one, one, other))


@intrinsic
def where_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left > right, and `otherwise` in the rest."""
    return _LANES(left, right, then, otherwise), _lowering(_select)


@intrinsic
def split(_: Any, value: Any) -> Any:
    """The lanes as a tuple of numbers."""
    build = _lowering(lambda builder, vector: cgutils.pack_array(builder, _each(builder, vector)))
    return types.UniTuple(types.float64, WIDTH)(value), build


@intrinsic
def short_loops(_: Any) -> Any:
    """Keep LLVM from unrolling and vectorizing the calling kernel's loops, which is wasted on a few iterations."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), build
