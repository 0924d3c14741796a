"""What an entry of the table of parameters says."""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from kuratui.model.nudges import Nudge


class Theory(enum.Flag):
    """The results that kuratui has without integrating."""

    NONE = 0
    # r(K) of uniform coupling at N → ∞.
    UNIFORM_CURVE = enum.auto()
    # Where incoherence turns unstable at N → ∞.
    ONSET = enum.auto()
    # Where the locked state of a finite network ends.
    LOCKED_STATE = enum.auto()
    # The integral equation of a `theory` study.
    STRONG_COUPLING = enum.auto()
    ALL = UNIFORM_CURVE | ONSET | LOCKED_STATE | STRONG_COUPLING


@dataclass(frozen=True)
class Data:
    """How to read a parameter that has a number for each node, or for each link."""

    per: Literal["node", "link"]
    # One of its numbers and several, as messages call them.
    noun: str
    plural: str
    # The words that mark its column or attribute, separated by spaces.
    names: str
    # For the flag that takes its file.
    help: str
    # Reading options that a user may need, as the explorer suggests them.
    example: str
    # Some of the units that it takes. Without any, its numbers stay as they are.
    units: str = ""
    # The names that mark its array, sheet or file in an archive, if those are others.
    variables: str = ""
    sign: Literal["any", "not negative", "positive"] = "any"
    # Whether it may be given by its inverse, as periods or wavelengths.
    inverses: bool = False
    # The dimensions that its unit may have, if the parameter has no unit to tell that.
    dimensions: tuple[str, ...] = ()
    # Whether one number may stand for all nodes. That number stays in the settings.
    one_for_all: bool = False
    # Whether a pair may be given none, by NaN or a blank cell.
    gaps: bool = False
    # Whether its entries are the links themselves, and not something that links have. Then a
    # missing number is 1, and the numbers of a repeated link add up.
    makes_links: bool = False


@dataclass(frozen=True)
class Parameter:
    """One key of a study. Each flag defaults to what is safe if its author forgets it."""

    key: str
    # None stands for a default that depends on other keys, or for no data.
    default: Any
    # Takes one value from a user and returns it, or raises ValueError with the cause and the fix.
    check: Callable[[Any], Any] | None = None
    # For the user's data, in place of a check.
    data: Data | None = None
    # An axis takes several values, and has a column in the tables.
    axis: bool = False
    # Setting this key discards those from the settings beneath it, which would contradict it.
    displaces: tuple[str, ...] = ()

    # Its short name in legends and in the explorer, and a longer one for the axis of a chart.
    label: str = ""
    axis_label: str = ""
    unit: Literal["", "rad", "rad/s", "rad²/s", "s", "length/s"] = ""

    # The explorer shows it in this group, if it has one, with a sentence of help.
    group: str = ""
    hint: str = ""
    nudge: Nudge | None = None
    # The value at which the row's bar is full.
    gauge: float | None = None
    # What the row of a file says while there is none.
    absent: str = "none"

    # The theories that still hold while it is off its default. theory/validity.py has the
    # combinations that void one.
    theories: Theory = Theory.NONE
    # Whether it can change the result of a run, and so counts in a fingerprint.
    decides: bool = True
    # Whether it can change the oscillators, whose phases then cannot be carried on.
    redraws: bool = True
    # Whether it can change the weights, whose operator must then be built again.
    reweights: bool = True

    @property
    def setting(self) -> Any:
        """The default as settings hold it: an axis has a tuple of values."""
        return (self.default,) if self.axis and self.default is not None else self.default
