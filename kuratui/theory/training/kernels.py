"""The steps of a batch of runs, and their adjoint. Each run has one lane of every vector.

Every effect of a link is a *tap*: a complex number that multiplies an oscillator's e^(iθ) of some
steps ago. Its size is the weight, its angle the lag, and a delay is two taps on neighbouring steps.
A step is that of Adams and Bashforth of order 2, with the damping integrated exactly. It needs the
force only once, and only at whole steps, so one history serves the delays and the adjoint alike.

A row of the history has a cosine and a sine for each oscillator, and then those of the hub, if
there is one. A hub is no oscillator: it holds the sum of its taps, for the others to read.
"""

from kuratui.engine.native.compilation import kernel
from kuratui.engine.native.lanes import Lanes, lanes_like, load, store, wide, width_of
from kuratui.engine.native.language import IntPointer, Pointer, inlined
from kuratui.engine.native.sincos import TURN, nearest_turn, sincos

# An oscillator's constants. What its velocity, its force, the force of the step before and two
# random numbers add to its phase; and the same for its velocity.
DETUNING, TO_PHASE, TO_VELOCITY, CONSTANTS = 0, 1, 6, 11
_VELOCITY, _FORCE, _EARLIER, _KICK, _SECOND_KICK = range(5)


@inlined
def _field(
    history: Pointer, row: int, first: int, last: int, places: Pointer, taps: Pointer
) -> tuple[Lanes, Lanes]:
    """Four sums, so that no addition waits for the one before."""
    width = width_of(history)
    a = b = c = d = lanes_like(history, 0.0)
    for tap in range(first, last):
        real, imaginary = lanes_like(history, taps[2 * tap]), lanes_like(history, taps[2 * tap + 1])
        cos, sin = load(history, row + places[tap]), load(history, row + places[tap] + width)
        a, b, c, d = a + real * cos, b + imaginary * sin, c + real * sin, d + imaginary * cos
    return a - b, c + d


@kernel
def advance(
    size: int,
    hubs: int,
    depth: int,
    first_step: int,
    last_step: int,
    kicks_each: int,
    starts: IntPointer,
    places: IntPointer,
    taps: Pointer,
    constants: Pointer,
    kicks: Pointer,
    state: Pointer,
    history: Pointer,
    stiffness: Pointer,
    sums: Pointer,
) -> None:
    """`state` has each oscillator's phase, velocity and last force. `sums` gets Σ e^(iθ)."""
    past, now = wide(history), wide(state)
    width = width_of(past)
    for step in range(first_step, last_step):
        row = (depth + step) * (size + hubs) * 2 * width
        all_cos = all_sin = lanes_like(past, 0.0)
        for i in range(size):
            sin, cos = sincos(load(now, 3 * i * width))
            store(past, row + 2 * i * width, cos)
            store(past, row + (2 * i + 1) * width, sin)
            all_cos, all_sin = all_cos + cos, all_sin + sin
        store(wide(sums), 2 * step * width, all_cos)
        store(wide(sums), (2 * step + 1) * width, all_sin)
        for i in range(size + hubs - 1, -1, -1):
            real, imaginary = _field(past, row, starts[i], starts[i + 1], places, taps)
            if i >= size:
                store(past, row + 2 * i * width, real)
                store(past, row + (2 * i + 1) * width, imaginary)
                continue
            cos, sin = load(past, row + 2 * i * width), load(past, row + (2 * i + 1) * width)
            store(wide(stiffness), (step * size + i) * width, cos * real + sin * imaginary)
            own, at = CONSTANTS * i, 3 * i * width
            force = cos * imaginary - sin * real + constants[own + DETUNING]
            velocity, earlier = load(now, at + width), load(now, at + 2 * width)
            for part in range(2):
                to = own + (TO_VELOCITY if part else TO_PHASE)
                value = velocity * constants[to + _VELOCITY] + force * constants[to + _FORCE]
                value = value + earlier * constants[to + _EARLIER]
                for kick in range(kicks_each):
                    drawn = load(wide(kicks), ((step * size + i) * kicks_each + kick) * width)
                    value = value + (drawn - 0.5) * constants[to + _KICK + kick]
                if not part:
                    value = value + load(now, at)
                    value = value - nearest_turn(value) * TURN
                store(now, at + part * width, value)
            store(now, at + 2 * width, force)


@kernel
def go_back(
    size: int,
    depth: int,
    first_step: int,
    last_step: int,
    starts: IntPointer,
    places: IntPointer,
    taps: Pointer,
    constants: Pointer,
    by_sums: Pointer,
    history: Pointer,
    stiffness: Pointer,
    by_state: Pointer,
    by_fields: Pointer,
    by_taps: Pointer,
) -> None:
    """The adjoint of `advance`, with the taps listed by the oscillator that they read.

    Each `by_` array has derivatives of the reward, and `by_taps` those by the logarithms of the
    taps' sizes. Steps below 0 are the past, which the taps read but which is taken as given.
    """
    past, adjoint, fields, gradient = wide(history), wide(by_state), wide(by_fields), wide(by_taps)
    width = width_of(past)
    for step in range(last_step - 1, first_step - 1, -1):
        row = (depth + step) * size * 2 * width
        for i in range(size if step >= 0 else 0):
            at, to_phase, to_velocity = (
                3 * i * width,
                CONSTANTS * i + TO_PHASE,
                CONSTANTS * i + TO_VELOCITY,
            )
            phase, velocity = load(adjoint, at), load(adjoint, at + width)
            force = (
                phase * constants[to_phase + _FORCE] + velocity * constants[to_velocity + _FORCE]
            )
            force = force + load(adjoint, at + 2 * width)
            for part, cause in ((1, _VELOCITY), (2, _EARLIER)):
                value = (
                    phase * constants[to_phase + cause] + velocity * constants[to_velocity + cause]
                )
                store(adjoint, at + part * width, value)
            store(adjoint, at, phase - force * load(wide(stiffness), (step * size + i) * width))
            cos, sin = load(past, row + 2 * i * width), load(past, row + (2 * i + 1) * width)
            store(fields, row + 2 * i * width, 0.0 - sin * force)
            store(fields, row + (2 * i + 1) * width, cos * force)
        for j in range(size):
            cos, sin = load(past, row + 2 * j * width), load(past, row + (2 * j + 1) * width)
            by_cos = by_sin = lanes_like(past, 0.0)
            for tap in range(starts[j], starts[j + 1]):
                real, imaginary = (
                    lanes_like(past, taps[2 * tap]),
                    lanes_like(past, taps[2 * tap + 1]),
                )
                x, y = load(fields, row + places[tap]), load(fields, row + places[tap] + width)
                x, y = real * x + imaginary * y, real * y - imaginary * x
                by_cos, by_sin = by_cos + x, by_sin + y
                store(gradient, tap * width, load(gradient, tap * width) + x * cos + y * sin)
            if step >= 0:
                by_cos = by_cos + load(wide(by_sums), 2 * step * width)
                by_sin = by_sin + load(wide(by_sums), (2 * step + 1) * width)
                at = 3 * j * width
                store(adjoint, at, load(adjoint, at) + cos * by_sin - sin * by_cos)
