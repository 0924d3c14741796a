"""The names of distributions and topologies, apart from the code that needs numpy for them."""

from typing import Literal, get_args

# A place in these lists goes into the seed of a draw, so new names come last.
Distribution = Literal["normal", "uniform", "cauchy"]
DISTRIBUTIONS: tuple[Distribution, ...] = get_args(Distribution)
ALL_PAIRS = "all"
LATTICES = ("square", "triangular")
# Each realization has its own graph of these.
DRAWN = ("random", "small_world", "scale_free")
TOPOLOGIES = (ALL_PAIRS, "ring", *LATTICES, *DRAWN)
