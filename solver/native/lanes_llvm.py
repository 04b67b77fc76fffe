"""The operations of `lanes` for compiled code: a Numba type over an LLVM vector, which LLVM fits to the CPU."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from . import lanes
from .lanes import LANES

Emit = Callable[[Any, Any, Any, Any], Any]


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


register_model(Vector)(VectorModel)


def _implements(function: Callable[..., Any], returns: Callable[..., Any]) -> Callable[[Emit], Emit]:
    """Give `function` its instructions; `returns` maps the argument types to the result's."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _keywords: Any) -> Any:
            plain = [types.unliteral(argument) for argument in arguments]
            return signature(returns(*plain), *plain)

    def register(emit: Emit) -> Emit:
        infer_global(function)(Typing)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return emit

    return register


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [context.cast(builder, value, kind, types.intp) for kind, value in zip(kinds[1:], values[1:], strict=True)]
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index, wraparound=False)
    return builder.bitcast(pointer, context.get_value_type(Vector(kinds[0].dtype)).as_pointer())


def _intrinsic(builder: Any, name: str, result: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    full_name = f"llvm.{name}.v{LANES}i{arguments[0].type.element.width}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), arguments)


def _sign(call: Any) -> str:
    return "s" if call.args[0].dtype.signed else "u"


@_implements(lanes.load, lambda array, *_: Vector(array.dtype))
def _load(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, call.args, values), align=1)


@_implements(lanes.store, lambda *_: types.none)
def _store(context: Any, builder: Any, call: Any, values: Any) -> Any:
    builder.store(values[0], _address(context, builder, call.args[1:], values[1:]), align=1)
    return context.get_dummy_value()


@_implements(lanes.splat, lambda _, like: Vector(like.dtype))
def _splat(context: Any, builder: Any, call: Any, values: Any) -> Any:
    value = context.cast(builder, values[0], call.args[0], call.return_type.dtype)
    empty = ir.Constant(context.get_value_type(call.return_type), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@_implements(lanes.ceiling, lambda like: Vector(like.dtype))
def _ceiling(context: Any, _builder: Any, call: Any, _values: Any) -> Any:
    return ir.Constant(context.get_value_type(call.return_type), [call.return_type.dtype.maxval] * LANES)


@_implements(lanes.add, lambda left, _: left)
def _add(_context: Any, builder: Any, call: Any, values: Any) -> Any:
    if call.return_type.dtype == types.uint16:
        return _intrinsic(builder, "uadd.sat", values[0].type, values)
    return builder.add(*values)


@_implements(lanes.maximum, lambda left, _: left)
def _maximum(_context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _intrinsic(builder, f"{_sign(call)}max", values[0].type, values)


@_implements(lanes.minimum, lambda left, _: left)
def _minimum(_context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _intrinsic(builder, f"{_sign(call)}min", values[0].type, values)


@_implements(lanes.less, lambda *_: Vector(types.boolean))
def _less(_context: Any, builder: Any, call: Any, values: Any) -> Any:
    return (builder.icmp_signed if call.args[0].dtype.signed else builder.icmp_unsigned)("<", *values)


@_implements(lanes.select, lambda _, where_set, __: where_set)
def _select(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.select(*values)


@_implements(lanes.least, lambda _: types.int64)
def _least(context: Any, builder: Any, call: Any, values: Any) -> Any:
    smallest = _intrinsic(builder, f"vector.reduce.{_sign(call)}min", values[0].type.element, values)
    return context.cast(builder, smallest, call.args[0].dtype, types.int64)


@_implements(lanes.shortfall, lambda *_: types.float64)
def _shortfall(context: Any, builder: Any, call: Any, values: Any) -> Any:
    below = builder.sub(values[1], _minimum(context, builder, call, values))
    width = below.type.element.width
    if width == 64:  # a 128-bit sum would need a runtime routine that the JIT cannot link
        floats = builder.sitofp(below, ir.VectorType(ir.DoubleType(), LANES))
        return reduce(builder.fadd, [builder.extract_element(floats, ir.IntType(32)(lane)) for lane in range(LANES)])
    wide = builder.zext(below, ir.VectorType(ir.IntType(2 * width), LANES))
    return builder.sitofp(_intrinsic(builder, "vector.reduce.add", wide.type.element, [wide]), ir.DoubleType())


@_implements(lanes.bits, lambda _: types.int64)
def _bits(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))


@_implements(lanes.lowest_bit, lambda _: types.int64)
def _lowest_bit(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(1))


@_implements(lanes.add_quotient, lambda total, *_: total)
def _add_quotient(_context: Any, builder: Any, call: Any, values: Any) -> Any:
    total, numerator, denominator = values
    to_float = builder.sitofp if call.args[1].dtype.signed else builder.uitofp
    return builder.fadd(total, builder.fdiv(to_float(numerator, total.type), to_float(denominator, total.type)))
