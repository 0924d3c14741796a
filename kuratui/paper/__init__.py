"""The paper's quantitative claims, each beside a fresh measurement."""

from collections.abc import Callable, Iterator

from kuratui.paper import exponent, proportional, supplement
from kuratui.paper.ensembles import Ensembles
from kuratui.paper.judging import Claim

# In the paper's order, each with the place that it is about.
SECTIONS: dict[str, Callable[[Ensembles], Iterator[Claim]]] = {
    "Fig. 1": proportional.against_uniform,
    "Fig. 2": proportional.finite_size,
    "Fig. 3": proportional.partial_correlation,
    "Fig. 4": exponent.transitions,
    "Fig. 5": exponent.best_exponent,
    "Fig. 6": exponent.hysteresis,
    "Discussion": exponent.distributions,
    "Fig. S1": supplement.strong_coupling_theory,
    "Fig. S2": supplement.locked_clusters,
    "Fig. S3": supplement.sparsity,
}
