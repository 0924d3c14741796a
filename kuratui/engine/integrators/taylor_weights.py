"""The weights that stabilise a Taylor series, for each order and number of terms.

On θ̇ = λθ, a step multiplies θ by R(z) = Σ γ_k z^k/k!, with z = hλ. The weights γ_k are 1 up to the
order. Those beyond it keep |R| below 0.8 over the longest possible stretch of negative z, whose
length is the method's *reach*. The error estimate has a polynomial of its own, which starts with
the term of the order and stays as small as it can over that stretch. The low order ends where more
terms would cancel too much for single precision.

`tests/engine/stability_polynomials.py` finds these numbers by linear programming.
"""

import functools
import math

import numpy as np

from kuratui.arrays import Floats

# By order: the reach, and the weights beyond the order for the step and for its error.
_METHODS = {
    5: (
        (
            9.4,
            "0.694814452076 0.21573120675",
            "1.47092851305 0.623350589639",
        ),
        (
            13.4,
            "0.765316658753 0.350070162071 0.0704368011632",
            "1.68002331901 1.07743359347 0.259130735618",
        ),
        (
            17.9,
            "0.804190540492 0.434937484386 0.138122550577 0.0195912717002",
            "1.80795623206 1.39629277782 0.536728454376 0.0855310998883",
        ),
        (
            23.0,
            "0.827181898075 0.489758736906 0.191416255237 0.0445009519919 0.004700006327",
            "1.88585485241 1.61306425409 0.769471825406 0.202173520821 0.0231791180647",
        ),
        (
            28.6,
            "0.842791319603 0.528467833587 0.233083359779 0.0687023195225 0.0122463787619 "
            "0.00100598597646",
            "1.94223298866 1.77511060278 0.961700209062 0.321833290086 0.0624854523486 "
            "0.00545728851831",
        ),
    ),
    12: (
        (
            11.0,
            "0.817302232136 0.337615430273",
            "2.51901235081 1.70394179503",
        ),
        (
            13.9,
            "0.894312000616 0.553360104926 0.160691158689",
            "3.10880480257 3.45524970941 1.36638484083",
        ),
        (
            17.0,
            "0.9315532 0.682652366555 0.319546871621 0.068845216704",
            "3.51733984728 4.96923907919 3.32636125147 0.886524013934",
        ),
        (
            20.3,
            "0.951944922767 0.762987552122 0.445380684002 0.161421438695 0.026912882361",
            "3.81540882491 6.22923405984 5.41481801921 2.4960052234 0.486385875016",
        ),
        (
            23.8,
            "0.964168594384 0.815339373571 0.540356124561 0.252361525573 0.0727396563668 "
            "0.00969786116218",
            "4.04138940892 7.27183428473 7.42293619071 4.51581479021 1.54703315522 0.232449822012",
        ),
        (
            27.6,
            "0.971715544848 0.849845543997 0.60981800118 0.33093188017 0.125269836955 "
            "0.0293329802043 0.0031987332099",
            "4.2025319838 8.07931989472 9.1696137062 6.60962115117 3.01560135858 0.803923042488 "
            "0.0963458130508",
        ),
    ),
}

LOW_ORDER, HIGH_ORDER = _METHODS
# A method has at least this many terms more than its order.
FEWEST_EXTRA_TERMS = 2
# Columns of the table: the reach, the size of R's largest term there, and the weights by power.
REACH, LARGEST_TERM, STEP_WEIGHTS, ERROR_WEIGHTS, COLUMNS = 0, 1, 2, 22, 42
# With these, a run is about as exact as by Dormand and Prince's method at the same tolerance.
_ERROR_SCALES = {LOW_ORDER: 0.1, HIGH_ORDER: 0.2}


@functools.cache
def weight_table(order: int) -> Floats:
    """A row for each number of terms. Rows of too few are empty."""
    first = order + FEWEST_EXTRA_TERMS
    table = np.zeros((first + len(_METHODS[order]), COLUMNS))
    for row, (reach, for_step, for_error) in zip(table[first:], _METHODS[order], strict=True):
        weights = [1.0] * (order + 1) + [float(word) for word in for_step.split()]
        errors = [0.0] * order + [1.0] + [float(word) for word in for_error.split()]
        largest = max(weight * reach**k / math.factorial(k) for k, weight in enumerate(weights))
        row[REACH], row[LARGEST_TERM] = reach, largest
        row[STEP_WEIGHTS:][: len(weights)] = weights
        row[ERROR_WEIGHTS:][: len(errors)] = _ERROR_SCALES[order] * np.array(errors)
    return table
