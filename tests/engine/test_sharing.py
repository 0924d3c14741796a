"""Kernels hold bare addresses, so nothing that threads share may be replaced under them."""

import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from kuratui.engine.integrators import adaptive, taylor_weights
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


def test_a_flow_keeps_its_taylor_table_when_another_thread_replaces_that(monkeypatch):
    tables = []

    def uncached(order, make=taylor_weights.weight_table.__wrapped__):
        tables.append(weakref.ref(table := make(order)))
        return table

    monkeypatch.setattr(taylor_weights, "weight_table", uncached)
    monkeypatch.setattr(adaptive, "_taylor_table", adaptive._taylor_table.__wrapped__)
    flow = simulation(n=12, k=1).flow()
    assert tables[0]() is not None
    assert tables[0]().ctypes.data == flow.integrator.control.polynomials
