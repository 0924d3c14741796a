"""Eight numbers as one value, and raw pointers, for kernels.

LLVM does not vectorise running sums or block products by itself. With this type the kernels say
what is parallel, and LLVM maps it to whatever the processor has: SSE2, AVX2, AVX-512 or NEON.
Arithmetic works between lanes, and between lanes and a float.

Lanes are doubles or singles, like the memory that they were loaded from. So one routine serves both
precisions, if it takes its constants from `lanes_like` and its pointers from `pointer_like`.
"""

from typing import Any, TypeAlias

from kuratui.engine.native.language import Instruction, Pointer, inlined

WIDTH = 8

Lanes: TypeAlias = Any

splat = Instruction()  # (float) -> the same in every lane
load = Instruction()  # (pointer, i) -> pointer[i : i + WIDTH]
store = Instruction()  # (pointer, i, lanes)
singles_in = Instruction()  # (pointer) -> the same memory as float32
narrow = Instruction()  # (lanes) -> rounded to float32
widen = Instruction()  # (lanes) -> as doubles
lanes_like = Instruction()  # (pointer, lanes or a float) -> in the pointer's precision
pointer_like = Instruction()  # (pointer, address) -> a pointer of the same kind
is_single = Instruction()  # (pointer) -> whether to float32, as a constant
rounder = Instruction()  # (lanes) -> what rounds them to integers, if added and subtracted
# (lanes) -> lane i from lane i xor 1, 2 or 4
swap_1, swap_2, swap_4 = Instruction(), Instruction(), Instruction()
gather = Instruction()  # (pointer, indices, i) -> pointer[indices[i : i + WIDTH]]
total = Instruction()  # (lanes) -> their sum
first_lane = Instruction()  # (lanes) -> the float in lane 0
sum_of_earlier = Instruction()  # (lanes) -> in each lane, the sum of those before
larger = Instruction()  # (lanes, lanes) -> the larger in each lane
largest = Instruction()  # (lanes) -> the largest of them
square_roots = Instruction()  # (lanes of doubles) -> the root of each

offset = Instruction()  # (pointer, i) -> the address of pointer[i]
reals_at = Instruction()  # (address) -> pointer
ints_at = Instruction()  # (address) -> pointer
apply_operator = Instruction()  # calls the kernel whose address is table[0]
call_step = Instruction()  # (address, equation, control) -> what that kernel returns
fresh_load = Instruction()  # (pointer to integers) -> the first, even if another thread wrote it
# (count) -> the same. A loop that counts through this is not unrolled, which suits a short one.
unseen = Instruction()

# Sixteen singles fill a register of AVX-512. A processor with narrower ones takes the two halves in
# turn, and loses little. The swaps work on these too, and all that treats each lane alike.
wide = Instruction()  # (pointer) -> one that loads and stores sixteen, if they are singles
width_of = Instruction()  # (pointer) -> how many lanes it loads, as a constant
joined = Instruction()  # (eight singles or doubles, eight more) -> one value
first_half, second_half = Instruction(), Instruction()  # (sixteen lanes) -> eight of them


@inlined
def load_both(first: Pointer, second: Pointer, i: int) -> Lanes:
    """Sines beside their cosines, as a rule."""
    return joined(load(first, i), load(second, i))


@inlined
def load_twice(pointer: Pointer, i: int) -> Lanes:
    """To multiply both halves of a joined value by."""
    return load_both(pointer, pointer, i)


@inlined
def store_both(first: Pointer, second: Pointer, i: int, both: Lanes) -> None:
    store(first, i, first_half(both))
    store(second, i, second_half(both))


@inlined
def total_in_each(lanes: Lanes) -> Lanes:
    """Their sum, in every lane."""
    lanes += swap_4(lanes)
    lanes += swap_2(lanes)
    return lanes + swap_1(lanes)
