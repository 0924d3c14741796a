"""A batch of runs that goes on from window to window while its weights change."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.engine.native.compilation import Kernel
from kuratui.engine.operators.operator import aligned_zeros
from kuratui.theory.training import kernels
from kuratui.theory.training.motion import Motion, Taps, Wiring

RUNS = 16
_VECTOR_BYTES = 64
# In taps times steps: some tens of milliseconds, after which a kernel returns to see the stop.
_WORK_PER_CALL = 5e6
# An oscillator's own part of a step takes as long as so many taps.
_TAPS_PER_OSCILLATOR = 12
_NUDGE = 0.01


def work_per_step(motion: Motion, wiring: Wiring) -> int:
    """In taps. One takes some 2 ns on the way forwards, and three times that with the way back."""
    taps = len(wiring.delays) + np.count_nonzero(wiring.delays)
    return int(taps + _TAPS_PER_OSCILLATOR * motion.size)


def bytes_needed(motion: Motion, wiring: Wiring, h: float, steps: int) -> float:
    """By a batch that also takes gradients."""
    vectors = (5 + motion.kicks_each) * steps + 6 * wiring.delays.max() / h
    return float(_VECTOR_BYTES * (motion.size * vectors + 3 * work_per_step(motion, wiring)))


class Batch:
    """Runs with steps of length `h`, in windows of `steps` steps.

    There are 16 in single precision, or 8 if they are `precise`.
    """

    def __init__(
        self,
        motion: Motion,
        wiring: Wiring,
        h: float,
        steps: int,
        random: np.random.Generator,
        check_stop: Callable[[], None],
        *,
        precise: bool = False,
    ) -> None:
        self.h, self.steps = h, steps
        self._motion, self._wiring = motion, wiring
        self._random, self._check_stop = random, check_stop
        self._type: Any = np.float64 if precise else np.float32
        self.runs = RUNS // 2 if precise else RUNS
        self._taps = Taps(motion, wiring, h, forwards=True)
        self._places, self._depth = self.runs * self._taps.places, self._taps.depth
        self._hubs = int(wiring.hub is not None)
        size = motion.size
        self._constants = np.ascontiguousarray(motion.constants(h), dtype=self._type)
        # For each oscillator its phase, its velocity, and the force of the last step.
        self.state = self._vectors(size, 3)
        self._history = self._vectors(self._depth + steps, size + self._hubs, 2)
        self._stiffness, self._sums = self._vectors(steps, size), self._vectors(steps, 2)
        self._kicks = self._vectors(steps, size, motion.kicks_each)
        self._weights: Floats = np.zeros(len(wiring.pulled))
        self.work_per_step = work_per_step(motion, wiring)

    def restart(self, runs: Ints) -> None:
        """These runs begin anew."""
        motion, shape = self._motion, (self._motion.size, len(runs))
        spread = _NUDGE if motion.starts_locked else np.pi
        phases = self._random.uniform(-spread, spread, shape)
        self.resume(runs, phases, motion.first_velocities[:, None])

    def resume(self, runs: Ints, phases: Floats, velocities: Floats) -> None:
        """From this state, with a past of free rotation."""
        self.state[:, 0, runs] = phases
        self.state[:, 1, runs] = self.state[:, 2, runs] = velocities
        if self._depth:
            past, size = self._history[self.steps :], self._motion.size
            ago = self.h * np.arange(self._depth, 0, -1)[:, None, None]
            for part, function in enumerate((np.cos, np.sin)):
                values = function((phases - ago * velocities).astype(self._type))
                past[:, :size, part][..., runs] = values
                if self._wiring.hub is not None:
                    past[:, size, part][..., runs] = self._wiring.hub @ values

    def advance(self, weights: Floats) -> Floats:
        """Run a window with these weights of the wiring's entries. Gives r by step and by run."""
        size, self._weights = self._motion.size, weights
        self._history[: self._depth] = self._history[self.steps :]
        if self._motion.noise:
            self._random.random(dtype=self._type, out=self._kicks)
        arrays = (
            *(self._taps.starts, self._places, self._values(self._taps), self._constants),
            *(self._kicks, self.state, self._history, self._stiffness, self._sums),
        )
        for steps in self._stretches(0):
            counts = size, self._hubs, self._depth, *steps, self._motion.kicks_each
            self._call(kernels.advance, counts, arrays)
        return np.hypot(self._sums[:, 0], self._sums[:, 1], dtype=np.float64) / size

    def gradients(self, emphasis: Floats) -> tuple[Ints, Floats]:
        """Of Σ `emphasis` × r over the steps of the last window, with its start held fixed.

        Each row is an entry's part, by the logarithm of its weight and with a column for each run.
        The first array names the rows' entries.
        """
        size, taps = self._motion.size, self._taps_back
        lengths = np.maximum(np.hypot(self._sums[:, 0], self._sums[:, 1]), 1e-6)
        by_sums = (self._sums * (emphasis[:, None] / size / lengths)[:, None]).astype(self._type)
        by_taps = self._vectors(len(taps.entry))
        arrays = (
            *(taps.starts, self.runs * taps.places, self._values(taps), self._constants, by_sums),
            *(self._history, self._stiffness, self._vectors(size, 3), self._by_fields, by_taps),
        )
        for steps in reversed(self._stretches(-self._depth)):
            self._call(kernels.go_back, (size, self._depth, *steps), arrays)
        return taps.entry, by_taps

    @cached_property
    def _taps_back(self) -> Taps:
        assert not self._hubs
        return Taps(self._motion, self._wiring, self.h, forwards=False)

    @cached_property
    def _by_fields(self) -> Floats:
        """It stays 0 before and after the window."""
        return self._vectors(self.steps + 2 * self._depth, self._motion.size, 2)

    def _values(self, taps: Taps) -> Floats:
        return (self._weights[taps.entry] * taps.unit).view(np.float64).astype(self._type)

    def _stretches(self, first: int) -> list[tuple[int, int]]:
        length = math.ceil(_WORK_PER_CALL / self.work_per_step)
        return [(at, min(at + length, self.steps)) for at in range(first, self.steps, length)]

    def _call(self, kernel: Kernel, counts: tuple[int, ...], arrays: tuple[Any, ...]) -> None:
        self._check_stop()
        compiled = kernel if self._type is np.float64 else kernel.in_single_precision
        compiled(*counts, *(each.ctypes.data for each in arrays))

    def _vectors(self, *shape: int) -> Floats:
        memory = aligned_zeros(math.prod(shape) * _VECTOR_BYTES // 8)
        return memory.view(self._type).reshape(*shape, self.runs)
