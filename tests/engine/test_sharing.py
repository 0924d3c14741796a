"""Kernels hold bare addresses, so nothing that threads share may be replaced under them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.engine.flows import simulation

KEYS = {"n": 3001, "p": 1.3, "k": 1.5, "tolerance": 1e-5, "t_end": 5}


@pytest.mark.parametrize(
    ("version", "maker"), [("single_precision", "_to_singles"), ("coarse", "_to_coarse")]
)
def test_a_version_that_another_thread_finished_first_is_kept(version, maker):
    operator = simulation(**KEYS)._operator
    make, of_the_other = getattr(operator, maker), []

    def overtaken(*given):
        setattr(operator, maker, make)
        of_the_other.append(getattr(operator, version))
        return make(*given)

    setattr(operator, maker, overtaken)
    assert getattr(operator, version) is of_the_other[0]


def test_threads_that_share_a_new_operator_give_the_bits_of_one():
    alone = simulation(**KEYS).run().r
    with ThreadPoolExecutor(4) as pool:
        for _ in range(5):
            outcomes = pool.map(lambda shared: shared.run(), [simulation(**KEYS)] * 4)
            assert [outcome.r for outcome in outcomes] == [alone] * 4
