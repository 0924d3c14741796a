"""The integrator against closed forms and SciPy."""

import math
import threading

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from kuratui.engine import sampling
from kuratui.engine.flow import Flow
from kuratui.engine.integrators import integrator
from kuratui.engine.operators.moments import uniform_operator
from kuratui.engine.sampling import Sampler
from kuratui.errors import Cancelled, KuratuiError
from kuratui.model.frequencies import drawn
from kuratui.model.operators import matrix_operator, scheme_operator
from kuratui.model.scheme import Scheme
from kuratui.studies.settings import Settings
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from tests.reference import coupling_matrix, dense_equation, mean_r


def pair(detuning, difference, k, **options):
    omega = np.array([-detuning / 2, detuning / 2])
    return Flow(uniform_operator(2), omega, k, {"phases": np.array([0, difference])}, **options)


def network(p, k, n=64, **options):
    sample = drawn(0, 0, n, "normal", 1.0)
    operator = scheme_operator(Scheme(p), sample.omega)
    return Flow(operator, sample.omega, k, {"phases": sample.phases}, **options)


def evaluations(flow):
    return flow.integrator.control.evaluations


def both_r(k_over_kc, index=0, **keys):
    study = Study.load(Settings(k_over_kc=k_over_kc, **keys))
    case = study.cases[0]
    sample = study.realization(case, index)
    weights = coupling_matrix(sample.omega, case.p, case.epsilon, case.keep, sample.error_omega)
    slope = dense_equation(sample.omega, k_over_kc * sample.k_c * weights)
    ours = Simulation(study, case, index).run().r
    return ours, mean_r(slope, sample.phases, study.t_end, study.dt)


@pytest.mark.parametrize("k", [0.51, 1, 50])
def test_two_oscillators_lock_at_the_arcsine(k):
    flow = pair(1, 2.0, k)
    flow.advance(200)
    # 5e-6 is the bound on what stopping at the lock can change.
    assert flow.mean_r(10, 200) == pytest.approx(math.cos(math.asin(1 / (2 * k)) / 2), abs=5e-6)


def test_two_oscillators_below_the_threshold_slip_at_the_beat_frequency():
    flow, period = pair(1, 0.3, 0.4), math.tau / math.sqrt(1 - 0.8**2)
    flow.advance(7 * period)
    assert np.diff(flow.phases)[0] == pytest.approx(0.3 + 7 * math.tau, abs=1e-7)


def test_the_trace_follows_the_closed_form_between_steps():
    times = np.linspace(0, 3, 301)
    difference = 2 * np.arctan(math.tan(1.4) * np.exp(-2 * times))
    assert pair(0, 2.8, 1).trace_r(3, 300) == pytest.approx(np.cos(difference / 2), abs=1e-8)


def test_uncoupled_r_is_exact_at_every_angle():
    trace = pair(1, 0.0, 0).trace_r(1000, 9999)
    assert trace == pytest.approx(np.abs(np.cos(np.linspace(0, 500, 10_000))), abs=1e-9)


def test_the_explicit_method_has_order_five():
    """A stretch shorter than the natural step is one step, so these steps are fixed."""
    counts, ends = [16, 32, 64, 128], []
    for count in counts:
        flow = pair(1, 2.5, 1.0, tolerance=1e-3)
        for _ in range(count):
            flow.advance(1 / count)
        assert evaluations(flow) == 7 * count
        ends.append(flow.phases[1])
    # Differences between halvings fall as the error does, and below the sines' own 1e-10.
    slope = np.polyfit(np.log(counts[1:]), np.log(np.abs(np.diff(ends))), 1)[0]
    assert -slope == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize("k_over_kc", [0.8, 1.3, 2.5])
@pytest.mark.parametrize(
    "keys",
    [
        *({"p": p, "n": 512} for p in (0, 1, 1.5)),
        *({"p": p, "n": n} for p in (0.5, 2, 3, 4) for n in (5, 100)),
        {"n": 200, "epsilon": 0.5},
        {"n": 200, "keep": 0.2},
        {"n": 100, "epsilon": 0.5, "keep": 0.5},
        {"n": 200, "distribution": "uniform"},
        {"n": 100, "sigma": 1e9, "t_end": 2e-8},
    ],
    ids=str,
)
def test_short_runs_match_dop853(keys, k_over_kc):
    ours, theirs = both_r(k_over_kc, **{"t_end": 20} | keys)
    assert ours == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "k_over_kc"),
    [
        ({"p": 8}, 1.5),
        ({"p": 8, "t_end": 3}, 50),
        ({"p": 6.5}, 3),
        ({"p": 1}, 50),
        ({"p": 1, "distribution": "cauchy"}, 1.5),
        ({"p": 3, "distribution": "cauchy", "t_end": 10}, 50),
    ],
    ids=str,
)
def test_stiff_runs_match_dop853(keys, k_over_kc):
    ours, theirs = both_r(k_over_kc, **{"n": 128, "t_end": 20} | keys)
    assert ours == pytest.approx(theirs, abs=1e-4)


@pytest.mark.parametrize(("p", "k_over_kc"), [(1, 1.2), (2, 1.5), (1.5, 1.3), (4, 1.5)])
def test_full_size_runs_that_lock_match_dop853(p, k_over_kc):
    ours, theirs = both_r(k_over_kc, p=p)
    assert theirs > 0.9
    assert ours == pytest.approx(theirs, abs=1e-4)


def test_a_stiff_run_is_cheaper_than_explicit_stability_allows():
    sample = drawn(0, 0, 512, "normal", 1.0)
    weights = 8 * coupling_matrix(sample.omega, 8)
    flow = network(8, 8, 512)
    flow.advance(100)
    # Dormand-Prince spends 6 evaluations on a step of at most 3.3 over the largest row sum.
    assert evaluations(flow) < 0.5 * 100 * 6 * weights.sum(axis=1).max() / 3.3


def test_a_locked_run_stops_computing():
    flow = network(1, 3)
    flow.advance(100)
    before, r = evaluations(flow), flow.mean_r(1, 10)
    assert flow.mean_r(1e4, 10) == pytest.approx(r, abs=1e-7)
    assert evaluations(flow) - before < 200


def test_an_unstable_equilibrium_is_left_at_the_right_time():
    times = np.linspace(0, 20, 41)
    difference = 2 * np.arctan(np.exp(-2 * times) / math.tan(0.5e-8))
    trace = pair(0, math.pi - 1e-8, 1, tolerance=1e-5).trace_r(20, 40)
    assert trace[-1] == pytest.approx(1, abs=1e-6)
    assert trace == pytest.approx(np.cos(difference / 2), abs=0.02)


def test_a_directed_pull_sets_the_common_frequency():
    """Oscillator 0 pulls 1 and feels nothing, so both end at its frequency."""
    weights, omega = np.array([[0.0, 0], [1, 0]]), np.array([0.5, -0.5])
    flow = Flow(matrix_operator(weights), omega, 1, {"phases": np.zeros(2)})
    flow.advance(100)
    expected = solve_ivp(
        dense_equation(omega, 2 * weights), (0, 100), np.zeros(2), rtol=1e-12, atol=1e-12
    ).y[:, -1]
    assert flow.phases == pytest.approx(expected, abs=1e-4)
    assert flow.phases[0] == pytest.approx(50, abs=1e-4)


@pytest.mark.parametrize(("p", "k"), [(1, 1.7), (8, 5)])
def test_pausing_changes_no_bit(monkeypatch, p, k):
    whole = network(p, k).mean_r(50, 1000)
    monkeypatch.setattr(integrator, "_WORK_PER_CALL", 1)
    assert network(p, k).mean_r(50, 1000) == whole


@pytest.mark.parametrize("k", [0.7, 4], ids=["drifting", "stopping early"])
def test_phases_sampled_across_stretches_match_dop853_and_change_no_bit(monkeypatch, k):
    monkeypatch.setattr(sampling, "_BUFFERED", 3 * 16)
    plain, flow, pieces = network(1, k, 13), network(1, k, 13), []
    whole, window = Sampler(17, 170, on_phases=pieces.append), Sampler(1.7, 34)
    plain.advance(17 - 1.7)
    flow.advance(17 - 1.7, whole)
    flow.advance(1.7, window, whole)
    assert window.mean_r == plain.mean_r(1.7, 34)

    sample = drawn(0, 0, 13, "normal", 1.0)
    slope = dense_equation(sample.omega, k * coupling_matrix(sample.omega, 1))
    times = np.linspace(0, 17, 171)
    exact = solve_ivp(slope, (0, 17), sample.phases, "DOP853", times, rtol=1e-12, atol=1e-12)
    assert max(map(len, pieces)) == 3
    assert np.vstack(pieces) == pytest.approx(exact.y.T, abs=2e-5)


def test_a_run_is_cancelled_from_another_thread():
    """The timer can fire only if the kernel has released the GIL, or at least returns often."""
    stop, flow = threading.Event(), network(1, 0.1)
    threading.Timer(0.05, stop.set).start()
    with pytest.raises(Cancelled):
        flow.advance(1e8, stop=stop)


def test_nan_ends_in_an_error_and_not_in_a_number():
    with pytest.raises(KuratuiError, match="cannot go on"):
        pair(math.nan, 1.0, 1).mean_r(10, 10)
