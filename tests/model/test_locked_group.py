import numpy as np
import pytest

from kuratui.model.locked_group import locked_group


def test_the_larger_of_two_plateaus_wins():
    frequencies = np.array([5.0, -1.0, 5.01, 0.0, -1.0, 4.99, 9.0])
    assert np.flatnonzero(locked_group(frequencies, 100)).tolist() == [0, 2, 5]


@pytest.mark.parametrize("seed", range(5))
def test_no_group_is_larger_and_no_member_slips(seed):
    frequencies, window = np.random.default_rng(seed).normal(size=60).round(1), 7.0
    members = frequencies[locked_group(frequencies, window)]
    assert np.ptp(members) * window <= np.pi
    drift = (frequencies[:, None] - frequencies) * window
    assert len(members) == ((drift >= 0) & (drift <= np.pi)).sum(axis=0).max()
