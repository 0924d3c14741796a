"""What halving the step does to an ensemble, with both steps on the same path of the noise.

The noise is counted by steps, so left alone the two would follow different paths, and their means
would differ by chance about as much as their error.
"""

from ctypes import addressof

import numpy as np

from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.integrators import exponential_weights as weights
from kuratui.engine.integrators import fixed_step
from kuratui.engine.integrators.exponential_steps import NOISE_BLOCK
from kuratui.engine.sampling import Sampler, Samples
from tests.engine.flows import simulation


def started_normals(flow):
    """The flow's own buffer, by [stream, step, slot], once its first block is drawn."""
    steps, idle = flow.integrator, Samples()
    records = (steps._equation.record, steps.clock, steps._method, steps._past, idle, idle)
    fixed_step._advance(*map(addressof, records), 0)
    return steps._normals.reshape(steps._method.streams, NOISE_BLOCK, -1)


def joined(normals, fine, coarse):
    """The normals of whole steps from those of their halves, given both tables of coefficients."""
    phase = fine[weights.PHASE_NOISE] * normals[0]
    velocity = fine[weights.SHARED_NOISE] * normals[0] + fine[weights.OWN_NOISE] * normals[-1]
    shared = phase[::2] + fine[weights.CARRY] * velocity[::2] + phase[1::2]
    shared /= coarse[weights.PHASE_NOISE]
    if len(normals) == 1:
        return shared
    own = (
        fine[weights.DECAY] * velocity[::2] + velocity[1::2] - coarse[weights.SHARED_NOISE] * shared
    )
    return shared, own / coarse[weights.OWN_NOISE]


def both_r(index, keys):
    run, noisy = simulation(index, **keys), "noise" in keys
    study, coarse = run.study, run.flow()
    tolerance = step_tolerance(run.case.n, study.t_end, noisy=noisy) / (8 if noisy else 16)
    halved = simulation(index, **keys, tolerance=tolerance, dt=study.dt / (1 + noisy))
    fine, h = halved.flow(), coarse.integrator.clock.h
    assert abs(h / fine.integrator.clock.h - 2) < 0.01
    if not noisy:
        return run.run().r, halved.run().r

    flows, windows = (coarse, fine), [Sampler(study.t_end / 10, 200) for _ in range(2)]
    for window in windows:
        window.samples.start = 0.9 * study.t_end
    coarse_normals, fine_normals = map(started_normals, flows)
    coarse_table, fine_table = (flow.integrator._table[:, 0] for flow in flows)
    for _ in range(round(study.t_end / h / NOISE_BLOCK)):
        halves = []
        for _ in range(2):
            halves.append(fine_normals.copy())
            fine.advance(NOISE_BLOCK * h / 2, windows[1])
        coarse_normals[:] = joined(np.concatenate(halves, axis=1), fine_table, coarse_table)
        coarse.advance(NOISE_BLOCK * h, windows[0])
    assert min(window.samples.taken for window in windows) == 201
    return [window.mean_r for window in windows]


def halving_move(realizations, **keys):
    """The change of the mean of r, and that mean's standard error."""
    coarse, fine = np.transpose([both_r(index, keys) for index in range(realizations)])
    return (fine - coarse).mean(), coarse.std(ddof=1) / np.sqrt(realizations)
