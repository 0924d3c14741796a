"""The user's data for each link, matched to the links that have a weight."""

from collections.abc import Sequence

import numpy as np

from kuratui.arrays import Matrix, Sparse
from kuratui.engine.dynamics import LinkValues
from kuratui.errors import InputError


def links_with_lengths(
    weights: Matrix, lengths: Sparse, labels: Sequence[str] | None
) -> LinkValues:
    """The length of each link that has a weight. Raises InputError if one has none."""
    from scipy.sparse import csr_array

    matrix = csr_array(weights)
    pulled, pulling = matrix.tocoo().coords
    found = np.asarray(lengths[pulled, pulling], dtype=np.float64)
    if missing := np.flatnonzero(found == 0).tolist():
        a, b = (int(ends[missing[0]]) for ends in (pulling, pulled))
        named = f"{labels[a]!r} to {labels[b]!r}" if labels else f"no. {a + 1} to no. {b + 1}"
        others = f", nor have {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(
            f"the link from {named} has no length{others}. Give each link a length above 0, or "
            "leave those out of the network."
        )
    return LinkValues(matrix, found)
