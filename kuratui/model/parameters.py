"""The table of parameters.

Settings, cases, columns, chart labels, knobs, the guards of theory and fingerprints all derive from
it, and so do the reading of data files and their flags. `--help` loads it, so it imports no numpy.
The explorer lists each group in the order of this table.
"""

import math
from collections.abc import Mapping
from typing import Any

from kuratui import limits
from kuratui.engine.accuracy import TIGHTEST_TOLERANCE
from kuratui.model.checks import Number, angle, one_of, some_of, text
from kuratui.model.choices import ALL_PAIRS, DISTRIBUTIONS, TOPOLOGIES
from kuratui.model.nudges import cycle, ladder, linear, third_digit
from kuratui.model.parameter import Data, Parameter, Theory

SIGMA = Number(1e-50, 1e50)
# What `record` takes: a number for each run, or an array.
MEASURES = ("metastability", "locked")
ARRAYS = ("trace", "phases", "phase_locking")
_POSITIVE = Number(1e-100)
_DECADE = (1, 1.5, 2, 3, 5, 7)
_LENGTH_NAMES = "length lengths len distance distances dist km mm delay delays"
# For a parameter that changes how the same oscillators move under the same weights.
_MOTION_ONLY: dict[str, Any] = {"redraws": False, "reweights": False}

_TABLE = (
    Parameter("title", "", text, theories=Theory.ALL, decides=False, **_MOTION_ONLY),
    Parameter(
        "study",
        "sweep",
        one_of("sweep", "hysteresis", "frequencies", "theory"),
        theories=Theory.ALL,
        **_MOTION_ONLY,
    ),
    Parameter(
        "along",
        None,
        lambda value: one_of(*STEPPED_AXES)(value),
        theories=~Theory.STRONG_COUPLING,
        **_MOTION_ONLY,
    ),
    Parameter(
        "record", (), some_of(*MEASURES, *ARRAYS), theories=~Theory.STRONG_COUPLING, **_MOTION_ONLY
    ),
    Parameter(
        "k_over_kc",
        None,
        Number(0),
        axis=True,
        displaces=("k",),
        label="K/K_c",
        group="coupling",
        hint="The budget. At 1, uniform coupling of all pairs starts to order.",
        nudge=linear(0.01, 0.1),
        gauge=2,
        theories=Theory.ALL,
        **_MOTION_ONLY,
    ),
    Parameter(
        "p",
        1.0,
        Number(0, limits.POWER),
        axis=True,
        label="p",
        group="coupling",
        hint="A pair's share grows as |ΔΩ|^p. 0 is uniform.",
        nudge=linear(0.1, 1.0),
        gauge=8,
        theories=Theory.ALL,
        redraws=False,
    ),
    Parameter(
        "epsilon",
        1.0,
        Number(0, 1),
        axis=True,
        label="ε",
        group="coupling",
        hint="How well Ω is known. At 1, exactly.",
        nudge=linear(0.01, 0.1, high=1),
        gauge=1,
        theories=Theory.LOCKED_STATE,
        redraws=False,
    ),
    Parameter(
        "keep",
        1.0,
        Number(0, 1, above_low=True),
        axis=True,
        label="keep",
        axis_label="fraction of pairs kept",
        group="coupling",
        hint="The fraction of pairs kept, strongest first.",
        nudge=linear(0.01, 0.1, low=0.01, high=1),
        gauge=1,
        theories=Theory.LOCKED_STATE,
        redraws=False,
    ),
    Parameter(
        "n",
        None,
        Number(2, limits.OSCILLATORS, whole=True),
        axis=True,
        label="N",
        group="oscillators",
        hint="The number of oscillators.",
        nudge=ladder((1, 1.25, 1.5, 1.75), 2, low=2),
        theories=Theory.ALL,
    ),
    Parameter(
        "distribution",
        "normal",
        one_of(*DISTRIBUTIONS),
        axis=True,
        label="distribution",
        group="oscillators",
        hint="normal, uniform, or cauchy, which needs far longer runs.",
        nudge=cycle(*DISTRIBUTIONS),
        theories=~Theory.STRONG_COUPLING,
    ),
    Parameter(
        "sigma",
        1.0,
        SIGMA,
        label="σ",
        unit="rad/s",
        group="oscillators",
        hint="The standard deviation of the frequencies.",
        nudge=ladder(_DECADE, 10, 0),
        theories=~Theory.STRONG_COUPLING,
    ),
    Parameter(
        "realizations",
        100,
        Number(1, limits.RESULT_ROWS, whole=True),
        label="realizations",
        group="ensemble",
        hint="Runs in the histogram.",
        nudge=ladder(_DECADE, 10, 1),
        theories=Theory.ALL,
        decides=False,
        **_MOTION_ONLY,
    ),
    Parameter(
        "t_end",
        None,
        _POSITIVE,
        label="run length",
        unit="s",
        group="ensemble",
        hint="A run's r is a mean over its last part.",
        nudge=ladder(_DECADE, 10, 0),
        theories=Theory.ALL,
        redraws=False,
    ),
    Parameter(
        "seed",
        0,
        Number(0, 2**64 - 1, whole=True),
        label="seed",
        group="ensemble",
        hint="Fixes every random draw.",
        nudge=linear(1, 10),
        theories=Theory.ALL,
    ),
    Parameter("dt", None, _POSITIVE, unit="s", theories=Theory.ALL, **_MOTION_ONLY),
    # In a shorter window, the phase gained would drown in the rounding of the phase itself.
    Parameter("average_last", 0.1, Number(1e-9, 1), theories=Theory.ALL, **_MOTION_ONLY),
    Parameter(
        "tolerance",
        None,
        Number(TIGHTEST_TOLERANCE, 1e-3),
        unit="rad",
        theories=Theory.ALL,
        redraws=False,
    ),
    Parameter(
        "frequencies",
        None,
        data=Data(
            "node",
            "frequency",
            "frequencies",
            names="frequency frequencies freq freqs omega ω detuning f w",
            help="A text, CSV, Excel or array file.",
            example="column: 2, unit: Hz",
            units="rad/s, Hz, GHz, rpm or 1/cm; h for periods; nm for wavelengths",
            inverses=True,
        ),
        displaces=("n", "distribution", "sigma", "center"),
        label="frequencies",
        unit="rad/s",
        group="your data",
        hint="Enter opens a file of your own frequencies.",
        absent="drawn",
        theories=Theory.LOCKED_STATE,
    ),
    Parameter(
        "initial_phases",
        None,
        data=Data(
            "node",
            "phase",
            "phases",
            names="phase phases theta θ phi φ angle initial_phases theta0",
            help="A phase for each oscillator to start from, in rad.",
            example="column: 2, unit: deg",
            units="rad, deg or cycles",
        ),
        displaces=("n", "start"),
        label="phases",
        unit="rad",
        group="your data",
        hint="Enter opens a file of initial phases.",
        absent="random",
        theories=~Theory.STRONG_COUPLING,
    ),
    Parameter(
        "network",
        None,
        data=Data(
            "link",
            "weight",
            "weights",
            names="weight weights coupling strength w k value",
            variables="a adjacency adj network coupling k w weights",
            help="The links that may be built. Default: all pairs.",
            example="directed: true, weight_column: none",
            sign="not negative",
            makes_links=True,
        ),
        displaces=("n", "topology", "degree", "rewire"),
        label="network",
        group="your data",
        hint="Enter opens a file of the allowed links.",
        absent="all pairs",
        theories=Theory.LOCKED_STATE,
    ),
    Parameter(
        "topology",
        ALL_PAIRS,
        one_of(*TOPOLOGIES),
        axis=True,
        label="topology",
        group="network",
        hint="Which pairs may be linked: all, or those of a generated graph.",
        nudge=cycle(*TOPOLOGIES),
        theories=Theory.LOCKED_STATE,
        redraws=False,
    ),
    Parameter(
        "degree",
        6.0,
        Number(0, above_low=True),
        axis=True,
        label="degree",
        axis_label="mean degree",
        group="network",
        hint="The mean number of neighbours. Lattices fix their own.",
        nudge=linear(2.0, 10.0, low=2.0),
        theories=Theory.ALL,
        redraws=False,
    ),
    Parameter(
        "rewire",
        0.1,
        Number(0, 1),
        axis=True,
        label="rewire",
        axis_label="share of links rewired",
        group="network",
        hint="The share of a small world's links that lead anywhere.",
        nudge=linear(0.01, 0.1, high=1),
        gauge=1,
        theories=Theory.ALL,
        redraws=False,
    ),
    Parameter(
        "noise",
        0.0,
        Number(0),
        axis=True,
        label="noise",
        axis_label="noise D",
        unit="rad²/s",
        group="dynamics",
        hint="D: a free phase spreads with variance 2Dt.",
        nudge=linear(0.01, 0.1),
        theories=Theory.UNIFORM_CURVE | Theory.ONSET,
        **_MOTION_ONLY,
    ),
    Parameter(
        "phase_lag",
        0.0,
        angle,
        axis=True,
        label="lag",
        axis_label="phase lag α",
        unit="rad",
        group="dynamics",
        hint="α, in rad: a link pulls with sin(θ_j − θ_i − α).",
        nudge=linear(0.01, 0.1, low=-3.14, high=3.14),
        theories=Theory.LOCKED_STATE,
        **_MOTION_ONLY,
    ),
    Parameter(
        "inertia",
        0.0,
        Number(0),
        axis=True,
        label="inertia",
        axis_label="inertia m",
        unit="s",
        group="dynamics",
        hint="m: the time that a frequency takes to respond.",
        nudge=linear(0.05, 0.5),
        theories=Theory.LOCKED_STATE,
        **_MOTION_ONLY,
    ),
    Parameter(
        "delay",
        0.0,
        Number(0),
        axis=True,
        label="delay",
        axis_label="delay τ",
        unit="s",
        group="dynamics",
        hint="τ: the time that a signal takes on every link.",
        nudge=linear(0.01, 0.1),
        **_MOTION_ONLY,
    ),
    Parameter(
        "center",
        0.0,
        Number(-1e50, 1e50),
        axis=True,
        label="center",
        axis_label="mean frequency",
        unit="rad/s",
        group="dynamics",
        hint="The mean frequency. It matters only with a delay.",
        nudge=linear(0.1, 1.0, low=-math.inf),
        theories=~Theory.STRONG_COUPLING,
    ),
    Parameter(
        "start",
        "random",
        one_of("random", "aligned"),
        axis=True,
        label="start",
        group="dynamics",
        hint="aligned starts all phases at 0, to find the locked branch.",
        nudge=cycle("random", "aligned"),
        theories=~Theory.STRONG_COUPLING,
    ),
    Parameter(
        "inertias",
        None,
        data=Data(
            "node",
            "inertia",
            "inertias",
            names="inertia inertias mass m",
            help="An inertia for each oscillator, in s.",
            example="column: 2, unit: ms",
            units="s or ms",
            sign="not negative",
        ),
        displaces=("n", "inertia"),
        label="inertias",
        unit="s",
        group="dynamics",
        hint="Enter opens a file with an inertia for each oscillator.",
        theories=Theory.LOCKED_STATE,
    ),
    Parameter(
        "lengths",
        None,
        data=Data(
            "link",
            "length",
            "lengths",
            names=_LENGTH_NAMES,
            variables=f"{_LENGTH_NAMES} d l tract_lengths",
            help="A length for each link.",
            example="weight_column: km",
            sign="not negative",
        ),
        displaces=("n",),
        label="lengths",
        group="dynamics",
        hint="Enter opens a file of link lengths, which add to the delay.",
    ),
    Parameter(
        "speed",
        1.0,
        _POSITIVE,
        axis=True,
        label="speed",
        unit="length/s",
        group="dynamics",
        hint="A link's delay grows by its length over this.",
        nudge=ladder(_DECADE, 10, 0),
        theories=Theory.ALL,
        **_MOTION_ONLY,
    ),
    Parameter(
        "k",
        None,
        Number(0),
        axis=True,
        displaces=("k_over_kc",),
        label="K",
        unit="rad/s",
        group="result",
        hint="The budget itself. Set it, and K/K_c follows.",
        nudge=third_digit,
        theories=Theory.ALL,
        **_MOTION_ONLY,
    ),
)

PARAMETERS = {parameter.key: parameter for parameter in _TABLE}
DATA = {parameter.key: parameter.data for parameter in _TABLE if parameter.data}
INPUTS = tuple(DATA)
BUDGETS = ("k_over_kc", "k")

# Saved folders depend on these two lists, so they never change. Any other key has a column only in
# a study that sets it, and counts in a fingerprint only while it is off its default.
FORMAT_1_AXES = ("n", "distribution", "p", "epsilon", "keep", *BUDGETS)
FORMAT_1_KEYS = frozenset(
    {*FORMAT_1_AXES, "study", "sigma", "realizations", "seed", "t_end", "dt", "average_last"}
    | {"tolerance", "frequencies", "initial_phases", "network"}
)
AXES = tuple(dict.fromkeys([*FORMAT_1_AXES, *(each.key for each in _TABLE if each.axis)]))
# What `along` takes. A ramp carries its oscillators on, so its axis must leave them as they are.
STEPPED_AXES: tuple[str, ...] = tuple(k for k in AXES if not isinstance(PARAMETERS[k].default, str))
RAMPED_AXES = tuple(key for key in STEPPED_AXES if not PARAMETERS[key].redraws)


def voiding(theory: Theory, values: Mapping[str, Any]) -> list[str]:
    """The keys among `values`, of a case or of settings, under which `theory` does not hold."""
    return [
        key
        for key, value in values.items()
        if theory not in PARAMETERS[key].theories
        and value not in (PARAMETERS[key].default, PARAMETERS[key].setting)
    ]
