"""Eight numbers as one value, and raw pointers, for kernels.

LLVM does not vectorise running sums or block products by itself. With this type the kernels say
what is parallel, and LLVM maps it to whatever the processor has: SSE2, AVX2, AVX-512 or NEON.
Arithmetic works between lanes, and between lanes and a float.

Lanes are doubles or singles, like the memory that they were loaded from. So one routine serves both
precisions, if it takes its constants from `lanes_like` and its pointers from `pointer_like`.
"""

import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from kuratui.engine.native.compilation import INTS, REALS

WIDTH = 8

# These exist only inside compiled code, where Python's type checker cannot follow.
Lanes: TypeAlias = Any
Pointer: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, count: int = WIDTH) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"{count} lanes of {element}")

    @property
    def vector(self) -> Any:
        number = ir.DoubleType() if self.element == types.float64 else ir.FloatType()
        return ir.VectorType(number, self.count)


LANES, SINGLES = LanesType(types.float64), LanesType(types.float32)
WIDE_SINGLES = LanesType(types.float32, 2 * WIDTH)


@register_model(LanesType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: LanesType) -> Any:
    return models.PrimitiveModel(manager, kind, kind.vector)


def emitting(signature: Any, emit: Any) -> Any:
    """What an intrinsic returns, for an `emit` that takes the builder and the arguments."""
    return signature, lambda context, builder, _, arguments: emit(builder, *arguments)


def _broadcast(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    if value.type != vector.element:
        resize = builder.fpext if vector == _VECTOR else builder.fptrunc
        value = resize(value, vector.element)
    first = builder.insert_element(vector(ir.Undefined), value, _INDEX(0))
    return shuffled(builder, first, first, [0] * vector.count)


def shuffled(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    """Emit a vector of these lanes, counted through both operands."""
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(order))(list(order)))


def lanes_of(pointer: Any) -> LanesType:
    """The type of what is loaded through a pointer of this type."""
    return getattr(pointer, "lanes", None) or LanesType(pointer.dtype)


def _vector_address(builder: Any, pointer: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


def _define_arithmetic(operation: Any, instruction: str) -> None:
    results = {
        pair: lanes
        for lanes in (LANES, SINGLES, WIDE_SINGLES)
        for other in (lanes, types.float64, types.float32)
        for pair in ((lanes, other), (other, lanes))
    }

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = operation

        def generic(self, arguments: Any, _: Any) -> Any:
            result = results.get(tuple(arguments))
            return result(*arguments) if result else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = signature.return_type.vector
        left, right = (_broadcast(builder, argument, vector) for argument in arguments)
        # "contract" allows fused multiply-add and nothing else.
        return getattr(builder, instruction)(left, right, flags=("contract",))

    infer_global(operation, types.Function(Typing))
    for pair in results:
        lower_builtin(operation, *pair)(emit)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")

_intrinsic: Any = intrinsic


def _splat(_: Any, value: Any) -> Any:
    return emitting(LANES(types.float64), _broadcast)


def _load(_: Any, pointer: Any, index: Any) -> Any:
    kind = lanes_of(pointer)

    def emit(builder: Any, pointer: Any, index: Any) -> Any:
        return builder.load(_vector_address(builder, pointer, index, kind.vector), align=4)

    return emitting(kind(pointer, types.int64), emit)


def _store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    def emit(builder: Any, pointer: Any, index: Any, lanes: Any) -> None:
        builder.store(lanes, _vector_address(builder, pointer, index, lanes.type), align=4)

    return emitting(types.void(pointer, types.int64, lanes_of(pointer)), emit)


def _narrow(_: Any, lanes: Any) -> Any:
    return emitting(SINGLES(LANES), lambda b, doubles: b.fptrunc(doubles, SINGLES.vector))


def _widen(_: Any, lanes: Any) -> Any:
    return emitting(LANES(lanes), lambda b, each: _resized(b, each, _VECTOR))


def _resized(builder: Any, lanes: Any, vector: Any) -> Any:
    if lanes.type == vector:
        return lanes
    return (builder.fpext if vector == _VECTOR else builder.fptrunc)(lanes, vector)


def _lanes_like(_: Any, pointer: Any, value: Any) -> Any:
    kind = lanes_of(pointer)

    def emit(builder: Any, _: Any, value: Any) -> Any:
        return _resized(builder, _broadcast(builder, value, kind.vector), kind.vector)

    return emitting(kind(pointer, value), emit)


def _is_single(_: Any, pointer: Any) -> Any:
    answer = ir.Constant(ir.IntType(1), pointer.dtype == types.float32)
    return emitting(types.boolean(pointer), lambda *_: answer)


def _pointer_like(_: Any, pointer: Any, address: Any) -> Any:
    return emitting(pointer(pointer, types.int64), lambda b, p, a: b.inttoptr(a, p.type))


def _rounder(_: Any, lanes: Any) -> Any:
    value = 1.5 * 2.0 ** (52 if lanes == LANES else 23)
    return emitting(types.float64(lanes), lambda *_: ir.DoubleType()(value))


def _singles_in(_: Any, pointer: Any) -> Any:
    signature = types.CPointer(types.float32)(pointer)
    return emitting(signature, lambda b, start: b.bitcast(start, ir.FloatType().as_pointer()))


def _swapper(distance: int) -> Any:
    def swap(_: Any, lanes: Any) -> Any:
        order = [lane ^ distance for lane in range(lanes.count)]
        return emitting(lanes(lanes), lambda b, each: shuffled(b, each, each, order))

    return _intrinsic(swap)


def _gather(_: Any, pointer: Any, indices: Any, index: Any) -> Any:
    def emit(builder: Any, pointer: Any, indices: Any, index: Any) -> Any:
        lanes = ir.VectorType(pointer.type.pointee, WIDTH)(ir.Undefined)
        for lane in range(WIDTH):
            place = builder.load(builder.gep(indices, [builder.add(index, index.type(lane))]))
            value = builder.load(builder.gep(pointer, [place]))
            lanes = builder.insert_element(lanes, value, _INDEX(lane))
        return lanes

    return emitting(lanes_of(pointer)(pointer, INTS, types.int64), emit)


def _shifted(builder: Any, lanes: Any, distance: int) -> Any:
    order = [lane - distance if lane >= distance else WIDTH for lane in range(WIDTH)]
    return shuffled(builder, lanes, lanes.type(None), order)


def _running_sum(builder: Any, lanes: Any) -> Any:
    for distance in (1, 2, 4):
        lanes = builder.fadd(lanes, _shifted(builder, lanes, distance))
    return lanes


def _total(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        return builder.extract_element(_running_sum(builder, lanes), _INDEX(WIDTH - 1))

    return emitting(lanes.element(lanes), emit)


def _first_lane(_: Any, lanes: Any) -> Any:
    return emitting(lanes.element(lanes), lambda b, each: b.extract_element(each, _INDEX(0)))


def _sum_of_earlier(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        return _shifted(builder, _running_sum(builder, lanes), 1)

    return emitting(lanes(lanes), emit)


def _offset(_: Any, pointer: Any, index: Any) -> Any:
    return emitting(pointer(pointer, types.int64), lambda b, start, i: b.gep(start, [i]))


def _reals_at(_: Any, address: Any) -> Any:
    return emitting(REALS(types.int64), lambda b, a: b.inttoptr(a, _VECTOR.element.as_pointer()))


def _ints_at(_: Any, address: Any) -> Any:
    return emitting(INTS(types.int64), lambda b, a: b.inttoptr(a, a.type.as_pointer()))


def _call_step(_: Any, address: Any, equation: Any, control: Any) -> Any:
    def emit(builder: Any, address: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
        return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)

    return emitting(types.float64(types.int64, equation, control), emit)


def _unseen(_: Any, count: Any) -> Any:
    def emit(builder: Any, count: Any) -> Any:
        return builder.asm(ir.FunctionType(count.type, [count.type]), "", "=r,0", [count], False)

    return emitting(types.int64(types.int64), emit)


def _larger(_: Any, first: Any, second: Any) -> Any:
    return emitting(first(first, first), lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


def _largest(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        for distance in (4, 2, 1):
            other = shuffled(builder, lanes, lanes, [lane ^ distance for lane in range(WIDTH)])
            lanes = builder.select(builder.fcmp_ordered(">", lanes, other), lanes, other)
        return builder.extract_element(lanes, _INDEX(0))

    return emitting(lanes.element(lanes), emit)


def _apply_operator(_: Any, table: Any, s: Any, c: Any, ks: Any, kc: Any, scratch: Any) -> Any:
    def emit(builder: Any, *arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(builder.load(arguments[0]), kind.as_pointer()), arguments)

    return emitting(types.void(INTS, s, s, s, s, s), emit)


OPERATOR_SIGNATURE = types.void(INTS, REALS, REALS, REALS, REALS, REALS)

splat = _intrinsic(_splat)  # (float) -> the same in every lane
load = _intrinsic(_load)  # (pointer, i) -> pointer[i : i + WIDTH]
store = _intrinsic(_store)  # (pointer, i, lanes)
singles_in = _intrinsic(_singles_in)  # (pointer) -> the same memory as float32
narrow = _intrinsic(_narrow)  # (lanes) -> rounded to float32
widen = _intrinsic(_widen)  # (lanes) -> as doubles
lanes_like = _intrinsic(_lanes_like)  # (pointer, lanes or a float) -> in the pointer's precision
pointer_like = _intrinsic(_pointer_like)  # (pointer, address) -> a pointer of the same kind
is_single = _intrinsic(_is_single)  # (pointer) -> whether to float32, as a constant
rounder = _intrinsic(_rounder)  # (lanes) -> what rounds them to integers, if added and subtracted
swap_1, swap_2, swap_4 = map(_swapper, (1, 2, 4))  # (lanes) -> lane i from lane i xor 1, 2 or 4
gather = _intrinsic(_gather)  # (pointer, indices, i) -> pointer[indices[i : i + WIDTH]]
total = _intrinsic(_total)  # (lanes) -> their sum
first_lane = _intrinsic(_first_lane)  # (lanes) -> the float in lane 0
sum_of_earlier = _intrinsic(_sum_of_earlier)  # (lanes) -> in each lane, the sum of those before
offset = _intrinsic(_offset)  # (pointer, i) -> the address of pointer[i]
reals_at = _intrinsic(_reals_at)  # (address) -> pointer
ints_at = _intrinsic(_ints_at)  # (address) -> pointer
apply_operator = _intrinsic(_apply_operator)  # calls the kernel whose address is table[0]
call_step = _intrinsic(_call_step)  # (address, equation, control) -> what that kernel returns
larger = _intrinsic(_larger)  # (lanes, lanes) -> the larger in each lane
largest = _intrinsic(_largest)  # (lanes) -> the largest of them
# (count) -> the same. A loop that counts through this is not unrolled, which suits a short one.
unseen = _intrinsic(_unseen)
