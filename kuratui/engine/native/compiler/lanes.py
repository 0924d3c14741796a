"""The types and the LLVM code behind the instructions of `native/lanes.py`."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, register_model

from kuratui.engine.native import lanes as instructions
from kuratui.engine.native.compiler.contexts import defines, emitting, extend
from kuratui.engine.native.lanes import WIDTH

REALS = types.CPointer(types.float64)
INTS = types.CPointer(types.int64)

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
WIDE_LANES, WIDE_SINGLES = (LanesType(kind.element, 2 * WIDTH) for kind in (LANES, SINGLES))


@register_model(LanesType)  # type: ignore[untyped-decorator]
def _model(manager: Any, kind: LanesType) -> Any:
    return models.PrimitiveModel(manager, kind, kind.vector)


class _WidePointer(types.CPointer):  # type: ignore[misc]
    lanes = WIDE_SINGLES

    def __init__(self) -> None:
        super().__init__(types.float32)
        self.name = "wide float32*"


register_model(_WidePointer)(models.PointerModel)


def _broadcast(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    if value.type != vector.element:
        resize = builder.fpext if vector.element == _VECTOR.element else builder.fptrunc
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


_RESULTS = {
    pair: lanes
    for lanes in (LANES, SINGLES, WIDE_LANES, WIDE_SINGLES)
    for other in (lanes, types.float64, types.float32)
    for pair in ((lanes, other), (other, lanes))
}


def _arithmetic(instruction: str, *kinds: Any) -> Any:
    def emit(builder: Any, *arguments: Any) -> Any:
        left, right = (_broadcast(builder, each, _RESULTS[kinds].vector) for each in arguments)
        # "contract" allows fused multiply-add and nothing else.
        return getattr(builder, instruction)(left, right, flags=("contract",))

    return emitting(_RESULTS[kinds](*kinds), emit) if kinds in _RESULTS else None


for _operation, _name in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    extend(_operation, partial(_arithmetic, _name))


@defines(instructions.splat)
def _splat(value: Any) -> Any:
    return emitting(LANES(types.float64), _broadcast)


@defines(instructions.load)
def _load(pointer: Any, index: Any) -> Any:
    kind = lanes_of(pointer)

    def emit(builder: Any, pointer: Any, index: Any) -> Any:
        return builder.load(_vector_address(builder, pointer, index, kind.vector), align=4)

    return emitting(kind(pointer, types.int64), emit)


@defines(instructions.store)
def _store(pointer: Any, index: Any, lanes: Any) -> Any:
    def emit(builder: Any, pointer: Any, index: Any, lanes: Any) -> None:
        builder.store(lanes, _vector_address(builder, pointer, index, lanes.type), align=4)

    return emitting(types.void(pointer, types.int64, lanes_of(pointer)), emit)


@defines(instructions.narrow)
def _narrow(lanes: Any) -> Any:
    return emitting(SINGLES(LANES), lambda b, doubles: b.fptrunc(doubles, SINGLES.vector))


@defines(instructions.widen)
def _widen(lanes: Any) -> Any:
    return emitting(LANES(lanes), lambda b, each: _resized(b, each, _VECTOR))


def _resized(builder: Any, lanes: Any, vector: Any) -> Any:
    if lanes.type == vector:
        return lanes
    return (builder.fpext if vector == _VECTOR else builder.fptrunc)(lanes, vector)


@defines(instructions.lanes_like)
def _lanes_like(pointer: Any, value: Any) -> Any:
    kind = lanes_of(pointer)

    def emit(builder: Any, _: Any, value: Any) -> Any:
        return _resized(builder, _broadcast(builder, value, kind.vector), kind.vector)

    return emitting(kind(pointer, value), emit)


@defines(instructions.is_single)
def _is_single(pointer: Any) -> Any:
    answer = ir.Constant(ir.IntType(1), pointer.dtype == types.float32)
    return emitting(types.boolean(pointer), lambda *_: answer)


@defines(instructions.pointer_like)
def _pointer_like(pointer: Any, address: Any) -> Any:
    return emitting(pointer(pointer, types.int64), lambda b, p, a: b.inttoptr(a, p.type))


@defines(instructions.rounder)
def _rounder(lanes: Any) -> Any:
    value = 1.5 * 2.0 ** (52 if lanes == LANES else 23)
    return emitting(types.float64(lanes), lambda *_: ir.DoubleType()(value))


@defines(instructions.singles_in)
def _singles_in(pointer: Any) -> Any:
    signature = types.CPointer(types.float32)(pointer)
    return emitting(signature, lambda b, start: b.bitcast(start, ir.FloatType().as_pointer()))


def _swap(distance: int, lanes: Any) -> Any:
    order = [lane ^ distance for lane in range(lanes.count)]
    return emitting(lanes(lanes), lambda b, each: shuffled(b, each, each, order))


defines(instructions.swap_1)(partial(_swap, 1))
defines(instructions.swap_2)(partial(_swap, 2))
defines(instructions.swap_4)(partial(_swap, 4))


@defines(instructions.gather)
def _gather(pointer: Any, indices: Any, index: Any) -> Any:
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


def _reduction(combine: Callable[..., Any], lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        for distance in (4, 2, 1):
            other = shuffled(builder, lanes, lanes, [lane ^ distance for lane in range(WIDTH)])
            lanes = combine(builder, lanes, other)
        return builder.extract_element(lanes, _INDEX(0))

    return emitting(lanes.element(lanes), emit)


@defines(instructions.total)
def _total(lanes: Any) -> Any:
    return _reduction(lambda builder, x, y: builder.fadd(x, y), lanes)


@defines(instructions.first_lane)
def _first_lane(lanes: Any) -> Any:
    return emitting(lanes.element(lanes), lambda b, each: b.extract_element(each, _INDEX(0)))


@defines(instructions.sum_of_earlier)
def _sum_of_earlier(lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        return _shifted(builder, _running_sum(builder, lanes), 1)

    return emitting(lanes(lanes), emit)


@defines(instructions.offset)
def _offset(pointer: Any, index: Any) -> Any:
    return emitting(pointer(pointer, types.int64), lambda b, start, i: b.gep(start, [i]))


@defines(instructions.reals_at)
def _reals_at(address: Any) -> Any:
    return emitting(REALS(types.int64), lambda b, a: b.inttoptr(a, _VECTOR.element.as_pointer()))


@defines(instructions.ints_at)
def _ints_at(address: Any) -> Any:
    return emitting(INTS(types.int64), lambda b, a: b.inttoptr(a, a.type.as_pointer()))


@defines(instructions.call_step)
def _call_step(address: Any, equation: Any, control: Any) -> Any:
    def emit(builder: Any, address: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
        return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)

    return emitting(types.float64(types.int64, equation, control), emit)


@defines(instructions.unseen)
def _unseen(count: Any) -> Any:
    def emit(builder: Any, count: Any) -> Any:
        return builder.asm(ir.FunctionType(count.type, [count.type]), "", "=r,0", [count], False)

    return emitting(types.int64(types.int64), emit)


def _maximum(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


@defines(instructions.larger)
def _larger(first: Any, second: Any) -> Any:
    return emitting(first(first, first), _maximum)


@defines(instructions.largest)
def _largest(lanes: Any) -> Any:
    return _reduction(_maximum, lanes)


@defines(instructions.apply_operator)
def _apply_operator(table: Any, s: Any, c: Any, ks: Any, kc: Any, scratch: Any) -> Any:
    def emit(builder: Any, *arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(builder.load(arguments[0]), kind.as_pointer()), arguments)

    return emitting(types.void(INTS, s, s, s, s, s), emit)


@defines(instructions.square_roots)
def _square_roots(lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(get_or_insert_function(builder.module, kind, name), [lanes])

    return emitting(LANES(LANES), emit)


@defines(instructions.fresh_load)
def _fresh_load(flag: Any) -> Any:
    return emitting(types.int64(INTS), lambda b, flag: b.load_atomic(flag, "monotonic", 8))


@defines(instructions.wide)
def _wide(pointer: Any) -> Any:
    kind = _WidePointer() if pointer.dtype == types.float32 else pointer
    return emitting(kind(pointer), lambda _, same: same)


@defines(instructions.width_of)
def _width_of(pointer: Any) -> Any:
    return emitting(types.int64(pointer), lambda *_: ir.IntType(64)(lanes_of(pointer).count))


@defines(instructions.joined)
def _joined(low: Any, high: Any) -> Any:
    signature = LanesType(low.element, 2 * WIDTH)(low, low)
    return emitting(signature, lambda b, low, high: shuffled(b, low, high, range(2 * WIDTH)))


def _half(first: int, lanes: Any) -> Any:
    order = range(first, first + WIDTH)
    return emitting(LanesType(lanes.element)(lanes), lambda b, each: shuffled(b, each, each, order))


defines(instructions.first_half)(partial(_half, 0))
defines(instructions.second_half)(partial(_half, WIDTH))
