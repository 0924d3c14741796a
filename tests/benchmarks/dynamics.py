"""Noise, lag, inertia and delay against The Virtual Brain and SciPy, on one core each."""

import logging
import math

import numpy as np

from tests.benchmarks.ratios import BUDGETS, REPEATS, timed
from tests.benchmarks.scaling import command
from tests.engine.flows import simulation
from tests.engine.halving import halving_move
from tests.reference import coupling_matrix, mean_r

TVB_STEP = 0.02
NOISE = 0.1
# From nearly nothing to fifty of the rival's steps, as the tracts of a brain are.
LENGTHS = np.triu(np.random.default_rng(0).uniform(0.02, 1, (80, 80)), 1)
DELAYED = {
    "N = 256, noise, one delay": {"n": 256, "delay": 0.5},
    "N = 80, noise, a delay per link": {"lengths": LENGTHS + LENGTHS.T},
}


def virtual_brain(keys, index):
    """Its Kuramoto model under stochastic Heun steps. Returns r of the run and the last phases."""
    logging.disable(logging.WARNING)
    from tvb.datatypes.connectivity import Connectivity
    from tvb.simulator import coupling, integrators, models, monitors, noise, simulator

    ours = simulation(index, **keys)
    omega, n = ours.realization.omega, len(ours.realization.omega)
    network = Connectivity(
        weights=ours.k * coupling_matrix(omega, 1),
        tract_lengths=keys.get("lengths", 0) + ours.case.delay * np.ones((n, n)),
        speed=np.array([1.0]),
        region_labels=np.arange(n).astype(str),
        centres=np.zeros((n, 3)),
    )
    rows = round(network.tract_lengths.max() / TVB_STEP) + 1
    past = ours.realization.phases + np.outer(TVB_STEP * np.arange(1 - rows, 1), omega)
    rival = simulator.Simulator(
        model=models.Kuramoto(omega=omega),
        connectivity=network,
        conduction_speed=1.0,
        coupling=coupling.Kuramoto(a=np.array([1.0])),
        integrator=integrators.HeunStochastic(
            dt=TVB_STEP, noise=noise.Additive(nsig=np.array([ours.case.noise]))
        ),
        monitors=(monitors.Raw(),),
        initial_conditions=past[:, None, :, None],
        simulation_length=ours.study.t_end,
    ).configure()
    seconds, ((_, phases),) = timed(rival.run)
    phases = phases[:, 0, :, 0]
    return seconds, np.abs(np.exp(1j * phases[-len(phases) // 10 :]).mean(1)).mean(), phases[-1]


def last_phases(**keys):
    flow = simulation(**keys).flow()
    flow.advance(keys["t_end"])
    return flow.phases


def our_seconds(index, keys):
    """Each run draws its realization and builds its operator. Reading the data is left out."""
    first = simulation(index, **keys)
    return np.mean(
        [
            timed(lambda: type(first)(first.study, first.case, index).run())[0]
            for _ in range(REPEATS)
        ]
    )


def against_virtual_brain(keys):
    """The error is that of the phases at t = 10 with the noise turned down, at the same steps."""
    seconds, errors = [], []
    for index, budget in enumerate((1.2, 1.6, 2.4)):
        noisy = keys | {"k_over_kc": budget, "noise": NOISE}
        simulation(index, **noisy).run()
        seconds.append([our_seconds(index, noisy), virtual_brain(noisy, index)[0]])
        quiet = noisy | {"noise": 1e-40, "t_end": 10}
        exact = last_phases(**quiet | {"noise": 0, "tolerance": 1e-11})
        errors.append(
            [np.std(x - exact) for x in (last_phases(**quiet), virtual_brain(quiet, 0)[2])]
        )
    return np.mean(seconds, axis=0), np.median(errors, axis=0)


def scipy_r(run, **solver):
    omega, n, case = run.realization.omega, run.case.n, run.case
    coupling, turn = run.k * coupling_matrix(omega, case.p), np.exp(-1j * case.phase_lag)

    def force(_, theta):
        s, c = np.sin(theta), np.cos(theta)
        ws, wc = coupling @ s, coupling @ c
        return omega + turn.real * (c * ws - s * wc) + turn.imag * (c * wc + s * ws)

    def second_order(t, state):
        return np.concatenate([state[n:], (force(t, state[:n]) - state[n:]) / case.inertia])

    if not case.inertia:
        return mean_r(force, run.realization.phases, 100, **solver)
    return mean_r(second_order, np.concatenate([run.realization.phases, omega]), 100, n=n, **solver)


def against_scipy(keys, realizations):
    seconds, errors = [], []
    for index in range(realizations):
        for budget in BUDGETS:
            run = simulation(index, k_over_kc=budget, **keys)
            ours, exact = run.run().r, scipy_r(run)
            their_time, theirs = timed(
                lambda run=run: scipy_r(run, method="RK45", rtol=1e-9, atol=1e-5)
            )
            seconds.append([our_seconds(index, keys | {"k_over_kc": budget}), their_time])
            errors.append([abs(ours - exact), abs(theirs - exact)])
    return np.mean(seconds, axis=0), np.median(errors, axis=0)


def report(realizations):
    def row(work, rival, found):
        (ours, theirs), errors = found
        times = f"{ours * 1e3:.1f} ms", f"{theirs * 1e3:,.0f} ms", f"{theirs / ours:,.0f}×"
        return [work, rival, *times, *(f"{error:.0e}" for error in errors)]

    yield ["Work", "Rival", "kuratui", "Rival's time", "Ratio", "Error, kuratui", "Error, rival"]
    for key, value in (("phase_lag", 0.3), ("phase_lag", 0.8), ("inertia", 0.5), ("inertia", 2)):
        yield row(f"N = 512, {key} = {value}", "SciPy", against_scipy({key: value}, realizations))
    for work, keys in DELAYED.items():
        try:
            yield row(work, "TVB", against_virtual_brain(keys))
        except ImportError:
            yield [work, "TVB is not installed", *"-----"]


def scaling():
    """Whole commands, with all four effects at once."""
    effects = "noise: 0.1\nphase_lag: 0.3\ninertia: 1\ndelay: 0.5\nk_over_kc: 2\nrealizations: 1"

    def cost(n, t_end=100):
        return command("run", "preset.yaml", preset=f"n: {n}\nt_end: {t_end}\n{effects}")

    cost(8)
    yield ["N", "t_end", "Time beyond N = 8", "Memory beyond N = 8"]
    base = cost(8)
    for n, t_end in ((25_000, 100), (100_000, 100), (400_000, 100), (25_000, 1000)):
        seconds, megabytes = np.subtract(cost(n, t_end), base)
        yield [f"{n:,}", f"{t_end:,}", f"{seconds:.1f} s", f"{megabytes:.0f} MB"]


def halved_steps(realizations=32):
    """How far each ensemble mean moves, in its standard errors, when the step is halved."""
    yield ["Dynamics", "Means", "Largest move", "RMS move", "Largest move in r"]
    effects = [{"noise": 0.1}, {"noise": 0.3}, {"inertia": 0.5}, {"delay": 0.5, "center": 2}]
    effects += [{"noise": 0.1, "inertia": 1}, {"noise": 0.1, "phase_lag": 0.3, "delay": 0.2}]
    for keys in effects:
        moves, errors = np.transpose(
            [
                halving_move(realizations, n=256, p=p, k_over_kc=budget, **keys)
                for p in (0, 1)
                for budget in (1.2, 1.6, 2.4)
            ]
        )
        ratios = np.abs(moves / errors)
        figures = f"{ratios.max():.2f}", f"{math.sqrt(np.mean(ratios**2)):.2f}"
        work = ", ".join(f"{key} = {value}" for key, value in keys.items())
        yield [work, str(len(moves)), *figures, f"{np.abs(moves).max():.0e}"]
