"""The memory that a run is expected to take, against what it takes."""

import tracemalloc

import pytest

from kuratui.running.costs import working_bytes
from tests.engine.flows import simulation


@pytest.mark.parametrize("p", [1.3, 13])
def test_the_estimate_counts_the_longer_multipole_program_of_a_cut_off(p):
    keys = {"p": p, "keep": 0.5, "k": 3, "tolerance": 1e-5, "t_end": 10 if p < 2 else 0.5}
    # Loading the kernels is no part of it.
    simulation(n=10_000, **keys).run()
    tracemalloc.start()
    try:
        run = simulation(n=10_000, **keys)
        run.run()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 < working_bytes(run.study, run.case) / peak < 1.5
