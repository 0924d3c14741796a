"""The Kuramoto equation and its working memory, as the stepping kernels see them."""

from typing import NamedTuple

from kuratui.engine.compilation import routine
from kuratui.engine.lanes import WIDTH, Pointer, apply_operator, load, offset, store
from kuratui.engine.sincos import sincos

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
    strength: float


@routine
def row(system: System, index: int) -> Pointer:
    return offset(system.memory, index * system.stride)


@routine
def evaluate(system: System, phases: Pointer, out: Pointer) -> None:
    """θ̇ = Ω + K (cos θ · W sin θ − sin θ · W cos θ)."""
    s, c = row(system, SINES), row(system, COSINES)
    ws, wc, omega = row(system, PULL_S), row(system, PULL_C), row(system, OMEGA)
    for i in range(0, system.size, WIDTH):
        sine, cosine = sincos(load(phases, i))
        store(s, i, sine)
        store(c, i, cosine)
    for spare in range(system.size - system.n):
        c[system.spare_slots[spare]] = 0.0
    apply_operator(system.operator, s, c, ws, wc, row(system, ROWS))
    for i in range(0, system.size, WIDTH):
        pull = load(c, i) * load(ws, i) - load(s, i) * load(wc, i)
        store(out, i, load(omega, i) + system.strength * pull)
