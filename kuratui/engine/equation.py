"""The Kuramoto equation and its working memory, as the stepping kernels see them."""

from typing import NamedTuple

from kuratui.engine.native.compilation import routine
from kuratui.engine.native.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    apply_operator,
    load,
    offset,
    splat,
    store,
    total,
)
from kuratui.engine.native.sincos import sincos

# Rows of the working memory. The SLOPES take seven rows: θ̇ at the start of a step, five rows for
# the method's own use, and θ̇ at the step's end.
OMEGA, PHASES, TURNS, TRIAL, SINES, COSINES, PULL_S, PULL_C, SLOPES = range(9)
END_SLOPE = SLOPES + 6
ROWS = END_SLOPE + 1


class System(NamedTuple):
    n: int
    size: int
    stride: int
    memory: Pointer
    operator: Pointer
    spare_slots: Pointer
    # 0 for uniform weights: all feel the same pull, which is then stored once. Otherwise all ones.
    pull_mask: int
    strength: float


@routine
def row(system: System, index: int) -> Pointer:
    return offset(system.memory, index * system.stride)


@routine
def sums(size: int, s: Pointer, c: Pointer) -> tuple[float, float]:
    sines = cosines = splat(0.0)
    for i in range(0, size, WIDTH):
        sines, cosines = sines + load(s, i), cosines + load(c, i)
    return total(sines), total(cosines)


@routine
def take_phases(system: System, i: int, phases: Lanes) -> None:
    sine, cosine = sincos(phases)
    store(row(system, SINES), i, sine)
    store(row(system, COSINES), i, cosine)


@routine
def couple(system: System) -> None:
    """Apply the weights to the phases that were taken last."""
    s, c = row(system, SINES), row(system, COSINES)
    for spare in range(system.size - system.n):
        c[system.spare_slots[spare]] = 0.0
    ws, wc, scratch = row(system, PULL_S), row(system, PULL_C), row(system, ROWS)
    if system.pull_mask:
        apply_operator(system.operator, s, c, ws, wc, scratch)
    else:
        sines, cosines = sums(system.size, s, c)
        store(ws, 0, splat(sines))
        store(wc, 0, splat(cosines))


@routine
def slope_at(system: System, i: int) -> Lanes:
    """θ̇ = Ω + K (cos θ · W sin θ − sin θ · W cos θ), after `couple`."""
    s, c = load(row(system, SINES), i), load(row(system, COSINES), i)
    at = i & system.pull_mask
    pull = c * load(row(system, PULL_S), at) - s * load(row(system, PULL_C), at)
    return load(row(system, OMEGA), i) + system.strength * pull


@routine
def evaluate(system: System, phases: Pointer, out: Pointer) -> None:
    for i in range(0, system.size, WIDTH):
        take_phases(system, i, load(phases, i))
    couple(system)
    for i in range(0, system.size, WIDTH):
        store(out, i, slope_at(system, i))
