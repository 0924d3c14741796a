"""What the curve and the map can show of a run."""

from typing import NamedTuple

from kuratui.charts.description import Axis
from kuratui.studies.study import Study


class Measure(NamedTuple):
    """`axis` is for its mean over the realizations, and `title` begins a sentence."""

    axis: Axis
    title: str


MEASURES = {
    "r": Measure(Axis("r̄", 0, 1), "Mean r"),
    "metastability": Measure(Axis("metastability", 0), "Metastability"),
    "locked": Measure(Axis("share locked", 0, 1), "Share locked"),
    "fit": Measure(Axis("fit"), "Fit"),
}


def measures_of(study: Study) -> list[str]:
    """The first is shown until another is chosen. A fit takes a target."""
    others = [name for name in MEASURES if name != "fit"]
    return others if study.settings.target is None else ["fit", *others]
