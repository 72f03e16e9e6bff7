"""Sixteen numbers handled as one value inside kernels.

Sixteen kriging systems, or sixteen realizations, advance together in vector registers. numba cannot keep a
sum over such a group in registers by itself. LLVM splits the vector to suit whichever processor it runs on.
Arrays are flat and contiguous, and nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type = signature.args[0]
    data = context.make_array(array_type)(context, builder, arguments[0]).data
    group = context.cast(builder, arguments[1], signature.args[1], types.intp)
    vector = context.get_value_type(_Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(data, [builder.mul(group, group.type(LANES))]), vector.as_pointer())


def _load(_: Any, array: Any, group: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments), typ=vector, align=4)

    return _Lanes(array.dtype)(array, group), generate


def _store(_: Any, array: Any, group: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, group, _Lanes(array.dtype)), generate


def _spread(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(ir.Undefined)
        first = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return _Lanes(number)(number), generate


def _arithmetic(instruction: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return left(left, left), generate

    return intrinsic(typed)


def _square_root(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, name = arguments[0].type, f"llvm.sqrt.v{LANES}f{lanes.dtype.bitwidth}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name), arguments
        )

    return lanes(lanes), generate


def _choose(_: Any, left: Any, right: Any, greater: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return left(left, left, left, left), generate


load: Callable[..., Any] = intrinsic(_load)  # load(array, group): items 16 * group to 16 * group + 15
store: Callable[..., Any] = intrinsic(_store)  # store(array, group, lanes)
spread: Callable[..., Any] = intrinsic(_spread)  # spread(number): the number in every lane
add: Callable[..., Any] = _arithmetic("fadd")
subtract: Callable[..., Any] = _arithmetic("fsub")
multiply: Callable[..., Any] = _arithmetic("fmul")
divide: Callable[..., Any] = _arithmetic("fdiv")
square_root: Callable[..., Any] = intrinsic(_square_root)
choose: Callable[..., Any] = intrinsic(_choose)  # choose(a, b, c, d): c in the lanes where a > b, and d in the others
