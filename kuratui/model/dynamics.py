"""The user's data for each link, matched to the links that have a weight."""

import numpy as np

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.engine.dynamics import LinkValues


def on_links(values: Sparse, links: Sparse) -> Floats:
    """The value at each stored entry of `links`, which is 0 where `values` has none."""
    pulled, pulling = links.tocoo().coords
    return np.asarray(values[pulled, pulling], dtype=np.float64)


def link_values(weights: Matrix, lengths: Sparse, lags: "Sparse | None") -> LinkValues:
    from scipy.sparse import csr_array

    links = csr_array(weights)
    own_lags = 0.0 if lags is None else on_links(lags, links)
    return LinkValues(links, on_links(lengths, links), own_lags)
