"""`study: theory`."""

from collections.abc import Iterator
from typing import Any, ClassVar

from kuratui.model.parameter import Theory
from kuratui.model.parameters import voiding
from kuratui.studies import columns
from kuratui.studies.kinds.kind import Axes, Kind
from kuratui.studies.settings import Settings
from kuratui.studies.validation import BadKey

# The theory's grid over ±6σ no longer holds the weight of |ΔΩ|^p beyond this.
_LARGEST_POWER = 12
_MOST_POWERS = 1000


class StrongCoupling(Kind):
    """The paper's integral equation at N → ∞, solved for each p."""

    tables: ClassVar = {"theory": columns.THEORY, "peaks": columns.PEAKS}
    integrates = False

    def steps(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return ()

    def check(self, settings: Settings) -> None:
        if keys := voiding(Theory.STRONG_COUPLING, vars(settings)):
            problem = "a theory study is for normal frequencies of σ = 1, all plainly coupled."
            raise BadKey((keys[0],), f"{problem} Leave this key out.")
        if max(settings.p) > _LARGEST_POWER:
            problem = f"a theory study has a limit of {_LARGEST_POWER}. Give smaller values."
            raise BadKey(("p",), problem)
        if len(settings.p) > _MOST_POWERS:
            problem = f"a theory study has a limit of {_MOST_POWERS:,} values. Give fewer."
            raise BadKey(("p",), problem)

    def default_panels(self, axes: Axes, along: str, cases: int) -> Iterator[dict[str, Any]]:
        for column in ("k_eff", "omega_eff", "theta"):
            yield {"table": "theory", "kind": "lines", "x": "omega", "y": column}
