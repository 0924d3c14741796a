"""The names of distributions and topologies, apart from the code that needs numpy for them."""

# A place in these lists goes into the seed of a draw, so new names come last.
DISTRIBUTIONS = ("normal", "uniform", "cauchy")
ALL_PAIRS = "all"
LATTICES = ("square", "triangular")
# Each realization has its own graph of these.
DRAWN = ("random", "small_world", "scale_free")
TOPOLOGIES = (ALL_PAIRS, "ring", *LATTICES, *DRAWN)
