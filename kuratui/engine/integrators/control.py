"""What the adaptive integrator's loop, its choice of steps and its methods know of each other.

A method is a kernel of the equation and the control. It tries a step of length `h`, or shortens
that. It leaves the new phases in TRIAL and their slope in END_SLOPE, counts its evaluations, and
returns the RMS of its error estimate.
"""

import ctypes

from kuratui.engine.native.language import routine
from kuratui.engine.native.records import Address, record

# The methods. The one after each of the first three is the same in single precision.
DORMAND_PRINCE, TAYLOR, HUBS, CHEBYSHEV = 0, 2, 4, 6
KERNELS = 7


@record
class Control(ctypes.Structure):
    """All that the adaptive integrator knows between two calls."""

    # Fixed for a flow. The last is the error in θ̇ that the operator may add in single precision.
    tolerance: float
    stiffness: float
    single_rounding: float
    # The address of each method's kernel, which is 0 until it is first `wanted`.
    kernels: Address
    wanted: int

    # Of the widest lag on any link. Infinite if that or a coming event forbids an early stop.
    lag_tangent: float

    # Of the current stretch.
    duration: float
    time: float
    steps: int
    # Whether SLOPES has θ̇, and whether that, the sines and the pull are in double precision.
    has_slope: bool
    is_exact: bool
    # The common turn of the phases over the part that an early stop left out.
    coasted: float

    # For a method: the step's length, the error allowed, and what to find besides.
    h: float
    allowed: float
    wants_fit: bool
    wants_restoring_rate: bool
    # Whether the step is taken, but not yet sampled and accepted.
    pending: bool
    # Of its polynomial, if that is a Taylor series, and otherwise 0.
    degree: int

    # What has been learnt so far. A `step` of 0 has yet to be guessed.
    step: float
    last_error: float
    just_failed: bool
    evaluations: int
    # How fast the stiffest mode decays, as far as the last steps have shown.
    restoring_rate: float

    method: int
    steps_since_switch: int
    # The steps that stability may yet limit before the Taylor method is worth preparing.
    steps_before_taylor: int
    failed_taylor_trials: int
    failed_hub_trials: int
    failed_chebyshev_trials: int
    # Whether Runge-Kutta stages could be in single precision at present.
    singles_suffice: bool
    # For the last two methods: the evaluations per unit time that they have to beat.
    cost_to_beat: float

    # The Taylor method's order, its number of terms now and at most, its table and its memory.
    order: int
    terms: int
    most_terms: int
    polynomials: Address
    series: Address
    hub_tables: Address


@routine
def begin_stretch(control: Control, duration: float) -> None:
    """Python calls it too."""
    control.duration, control.has_slope = duration, False
    control.time = control.coasted = control.steps = 0
