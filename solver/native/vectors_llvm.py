"""The operations of `vectors` for compiled code: a Numba type over an LLVM vector, which LLVM fits to the CPU."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel.manager import DataModelManager
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from . import vectors
from .vectors import VECTOR_SIZE

Emit = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: DataModelManager, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), VECTOR_SIZE))


register_model(Vector)(VectorModel)


def _implements(function: Callable[..., Any], returns: Callable[..., Any]) -> Callable[[Emit], Emit]:
    """Give `function` its instructions; `returns` maps the argument types to the result's."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Sequence[types.Type], _keywords: object) -> Signature | None:
            plain = [types.int64 if isinstance(each, types.Integer) else types.unliteral(each) for each in arguments]
            return signature(returns(*plain), *plain)

    def register(emit: Emit) -> Emit:
        infer_global(function)(Typing)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return emit

    return register


def _entry(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, array: ir.Value, index: list[ir.Value]
) -> ir.Value:
    return cgutils.get_item_pointer(context, builder, kind, context.make_array(kind)(context, builder, array), index)


def _address(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], values: Sequence[ir.Value]
) -> ir.Value:
    """Return the address of the vector that begins at an index of an array."""
    pointer = _entry(context, builder, kinds[0], values[0], list(values[1:]))
    return builder.bitcast(pointer, context.get_value_type(Vector(kinds[0].dtype)).as_pointer())


def _intrinsic(builder: ir.IRBuilder, name: str, result: ir.Type, arguments: Sequence[ir.Value]) -> ir.Value:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    first = arguments[0].type
    if isinstance(first, ir.VectorType):
        suffix = f"v{VECTOR_SIZE}i{first.element.width}"
    else:
        suffix = f"i{first.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}"), arguments)


def _entries(kind: types.Type) -> types.Type:
    """Return the type of a vector's or an array's entries, or of a number."""
    return getattr(kind, "dtype", kind)


def _like(kind: types.Type) -> types.Type:
    if isinstance(kind, Vector | types.Array):
        return Vector(kind.dtype)
    return types.int64


def _mask_for(left: types.Type, _: types.Type) -> types.Type:
    if isinstance(left, Vector):
        return Vector(types.boolean)
    return types.boolean


def _sign(call: Signature) -> str:
    if _entries(call.args[0]).signed:
        return "s"
    return "u"


def _spread(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, kind: types.Type, wanted: types.Type
) -> ir.Value:
    """Cast a number to the wanted type, in every element if that is a vector. A vector stays as it is."""
    if isinstance(kind, Vector):
        return value
    value = context.cast(builder, value, kind, _entries(wanted))
    if not isinstance(wanted, Vector):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, value, _element(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), VECTOR_SIZE), None))


def _element(number: int) -> ir.Value:
    return ir.IntType(32)(number)


@_implements(vectors.load, lambda array, *_: Vector(array.dtype))
def _load(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.load(_address(context, builder, call.args, values), align=1)


@_implements(vectors.store, lambda *_: types.none)
def _store(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    builder.store(values[0], _address(context, builder, call.args[1:], values[1:]), align=1)
    return context.get_dummy_value()


@_implements(vectors.read, lambda _, __, like: _like(like))
def _read(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    kind = call.args[0]
    array, row, _ = values
    if kind.ndim == 2:
        return builder.load(_address(context, builder, call.args, [array, row, row.type(0)]), align=1)
    entry = builder.load(_entry(context, builder, kind, array, [row]))
    return _spread(context, builder, entry, kind.dtype, call.return_type)


@_implements(vectors.write, lambda *_: types.none)
def _write(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    kind = call.args[1]
    value, array, row = values
    if kind.ndim == 2:
        builder.store(value, _address(context, builder, [kind], [array, row, row.type(0)]), align=1)
    else:
        builder.store(
            context.cast(builder, value, call.args[0], kind.dtype), _entry(context, builder, kind, array, [row])
        )
    return context.get_dummy_value()


@_implements(vectors.lookup, lambda array, index: Vector(array.dtype) if isinstance(index, Vector) else types.int64)
def _lookup(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    kind, index_kind = call.args
    array, index = values

    def entry(at: ir.Value) -> ir.Value:
        at = context.cast(builder, at, _entries(index_kind), types.intp)
        return builder.load(_entry(context, builder, kind, array, [at]))

    if not isinstance(index_kind, Vector):
        return context.cast(builder, entry(index), kind.dtype, types.int64)
    vector = ir.Constant(context.get_value_type(call.return_type), ir.Undefined)
    for element in map(_element, range(VECTOR_SIZE)):
        vector = builder.insert_element(vector, entry(builder.extract_element(index, element)), element)
    return vector


@_implements(vectors.splat, lambda _, like: _like(like))
def _splat(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return _spread(context, builder, values[0], call.args[0], call.return_type)


@_implements(vectors.ceiling, lambda like: Vector(like.dtype))
def _ceiling(context: BaseContext, _builder: ir.IRBuilder, call: Signature, _values: Sequence[ir.Value]) -> ir.Value:
    return ir.Constant(context.get_value_type(call.return_type), [call.return_type.dtype.maxval] * VECTOR_SIZE)


@_implements(vectors.add, lambda left, _: left)
def _add(_context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    if _entries(call.return_type) == types.uint16:
        return _intrinsic(builder, "uadd.sat", values[0].type, values)
    return builder.add(*values)


@_implements(vectors.above, lambda value, _: value)
def _above(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.sub(_maximum(context, builder, call, values), values[1])


@_implements(vectors.maximum, lambda left, _: left)
def _maximum(_context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return _intrinsic(builder, f"{_sign(call)}max", values[0].type, values)


@_implements(vectors.minimum, lambda left, _: left)
def _minimum(_context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return _intrinsic(builder, f"{_sign(call)}min", values[0].type, values)


@_implements(vectors.less, _mask_for)
def _less(_context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    if isinstance(_entries(call.args[0]), types.Float):
        return builder.fcmp_ordered("<", *values)
    if _sign(call) == "s":
        return builder.icmp_signed("<", *values)
    return builder.icmp_unsigned("<", *values)


@_implements(vectors.equal, _mask_for)
def _equal(_context: BaseContext, builder: ir.IRBuilder, _call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.icmp_unsigned("==", *values)


@_implements(vectors.floats, lambda _: Vector(types.float32))
def _floats(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    to_float = builder.sitofp if _sign(call) == "s" else builder.uitofp
    return to_float(values[0], context.get_value_type(call.return_type))


@_implements(vectors.first_element, lambda vector: types.float64 if vector.dtype == types.float32 else types.int64)
def _first_element(
    context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    return context.cast(builder, builder.extract_element(values[0], _element(0)), call.args[0].dtype, call.return_type)


def _give_floats(function: Callable[..., Any], instruction: str) -> None:
    """Implement an operator between a vector of floats, and another or a number."""
    floats = Vector(types.float32)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Sequence[types.Type], _keywords: object) -> Signature | None:
            if arguments[0] != floats:
                return None
            return signature(floats, *map(types.unliteral, arguments))

    def emit(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
        return getattr(builder, instruction)(values[0], _spread(context, builder, values[1], call.args[1], floats))

    infer_global(function)(Typing)
    lower_builtin(function, Vector, types.Any)(emit)


_give_floats(operator.add, "fadd")
_give_floats(operator.sub, "fsub")
_give_floats(operator.mul, "fmul")


@_implements(vectors.select, lambda _, where_set, __: where_set)
def _select(_context: BaseContext, builder: ir.IRBuilder, _call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.select(*values)


def _give_extreme(function: Callable[..., Any], which: str) -> None:
    @_implements(function, lambda _: types.int64)
    def emit(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
        if not isinstance(call.args[0], Vector):
            return values[0]
        extreme = _intrinsic(builder, f"vector.reduce.{_sign(call)}{which}", values[0].type.element, values)
        return context.cast(builder, extreme, call.args[0].dtype, types.int64)


_give_extreme(vectors.least, "min")
_give_extreme(vectors.greatest, "max")


@_implements(vectors.shortfall, lambda *_: types.float64)
def _shortfall(context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    below = builder.sub(values[1], _minimum(context, builder, call, values))
    width = below.type.element.width
    if width == 64:  # a 128-bit sum would need a runtime routine that the JIT cannot link
        floats = builder.sitofp(below, ir.VectorType(ir.DoubleType(), VECTOR_SIZE))
        return reduce(
            builder.fadd, [builder.extract_element(floats, _element(element)) for element in range(VECTOR_SIZE)]
        )
    wide = builder.zext(below, ir.VectorType(ir.IntType(2 * width), VECTOR_SIZE))
    return builder.sitofp(_intrinsic(builder, "vector.reduce.add", wide.type.element, [wide]), ir.DoubleType())


@_implements(vectors.bits, lambda _: types.int64)
def _bits(_context: BaseContext, builder: ir.IRBuilder, _call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.zext(builder.bitcast(values[0], ir.IntType(VECTOR_SIZE)), ir.IntType(64))


@_implements(vectors.lowest_bit, lambda _: types.int64)
def _lowest_bit(_context: BaseContext, builder: ir.IRBuilder, _call: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.cttz(values[0], ir.IntType(1)(1))


@_implements(vectors.add_quotient, lambda total, *_: total)
def _add_quotient(
    _context: BaseContext, builder: ir.IRBuilder, call: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    total, numerator, denominator = values
    if call.args[1].dtype.signed:
        to_float = builder.sitofp
    else:
        to_float = builder.uitofp
    return builder.fadd(total, builder.fdiv(to_float(numerator, total.type), to_float(denominator, total.type)))
