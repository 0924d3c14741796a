"""How exactly the engine works."""

import math

# What is left of the tolerance above the round-off of the sines.
TIGHTEST_TOLERANCE = 1e-11
# For a long run of 512 oscillators or more, and for any run with noise.
USUAL_TOLERANCE = 1.3e-5
# The most that single precision adds to an expansion of W·u, relative to the row sums.
SINGLE_PRECISION_ERROR = 2e-6
# The expansion in moments cancels up to p bits, and the multipole operator is as fast beyond this.
_LARGEST_MOMENT_POWER = 12


def needs_multipole(p: float) -> bool:
    """Whether the weights |x_i − x_j|^p have no usable expansion in moments."""
    return bool(p % 1) or p > _LARGEST_MOMENT_POWER


def step_tolerance(n: int, length: float = math.inf, *, noisy: bool = False) -> float:
    """The RMS phase error allowed in one step, in radians, for a run of σ·t_end = `length`.

    Chaos amplifies any error, so a long run that does not lock is right only statistically, and a
    tighter tolerance would buy nothing. A short run can be right to the digit, and a small network
    has fewer phases to average errors over. Both are cheap, so both get a tighter tolerance.
    With noise, only statistics count at any size.
    """
    if noisy:
        return USUAL_TOLERANCE
    shortness = min(1.0, max(length, 20) / 100) ** 4
    return USUAL_TOLERANCE * min(1.0, n / 512) ** 3 * shortness + TIGHTEST_TOLERANCE


def row_tolerance(step_tolerance: float) -> float:
    """The error allowed in a row of W·u for |u| ≤ 1, relative to the row's sum."""
    return 0.2 * step_tolerance


def matrix_rounding(longest_row: int) -> float:
    """What single precision adds to a plain sum of weights times u, in which nothing cancels."""
    return 3e-7 * math.sqrt(max(1, longest_row / 128))
