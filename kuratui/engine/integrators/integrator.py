"""What a flow needs of a method of integration."""

from typing import Protocol, TypeAlias

from kuratui.arrays import Floats
from kuratui.engine.events import Event
from kuratui.engine.sampling import Samples

# All that a motion needs to go on, as vectors by name. "phases" is always there.
State: TypeAlias = dict[str, Floats]

FINISHED, PAUSED, FAILED = range(3)
# The work between two looks at the stop signal.
_WORK_PER_CALL = 4_000_000


class Integrator(Protocol):
    """It works on an `Equation`'s memory, one stretch of time after another."""

    # A turn of all phases together that the equation's memory leaves out.
    shift: float

    def begin(self, duration: float) -> None:
        """Start the next stretch."""

    def step_on(self, first: Samples, second: Samples) -> int:
        """FINISHED at the stretch's end, FAILED, or PAUSED after some milliseconds.

        It also pauses when a buffer of samples is full. Pausing changes nothing in the result.
        """

    def expect(self, time: float) -> None:
        """The next event is at this time since the first stretch began, or never if infinite."""

    def apply(self, event: Event) -> None:
        """The last stretch has ended at the time that was expected."""

    def phases(self) -> Floats:
        """At the end of the last stretch, with all their turns."""

    def memory(self) -> State:
        """What the state holds besides the phases."""


def evaluations_per_call(cost: int) -> int:
    """How many take some milliseconds, at a `cost` in entries of vectors and weights touched."""
    return 2 + _WORK_PER_CALL // cost
