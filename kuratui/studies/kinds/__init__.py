"""The kinds of study. All that sets one apart from the others is in its own file."""

from kuratui.studies.kinds.frequencies import Frequencies
from kuratui.studies.kinds.hysteresis import Hysteresis
from kuratui.studies.kinds.kind import Kind
from kuratui.studies.kinds.sweep import Sweep
from kuratui.studies.kinds.theory import StrongCoupling

KINDS: dict[str, Kind] = {
    "sweep": Sweep(),
    "hysteresis": Hysteresis(),
    "frequencies": Frequencies(),
    "theory": StrongCoupling(),
}
