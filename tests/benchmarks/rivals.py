"""Other ways to get r of one run. Each builds its own matrix, as kuratui does its own set-up."""

import time

import numpy as np
from scipy.sparse import issparse

from tests.reference import coupling_matrix, dense_equation, mean_r

T_END, DT = 100, 0.05
PATIENCE_SECONDS = 60


class TooSlow(Exception):
    pass


def _coupling(sample, case, k):
    return k * coupling_matrix(sample.omega, case.p, case.epsilon, case.keep, sample.error_omega)


def _impatient(function):
    deadline = time.perf_counter() + PATIENCE_SECONDS

    def checked(*arguments):
        if time.perf_counter() > deadline:
            raise TooSlow
        return function(*arguments)

    return checked


def exact(sample, case, k):
    return mean_r(dense_equation(sample.omega, _coupling(sample, case, k)), sample.phases, T_END)


def tuned_scipy(sample, case, k):
    slope = dense_equation(sample.omega, _coupling(sample, case, k))
    return mean_r(slope, sample.phases, T_END, method="RK45", rtol=1e-9, atol=1e-5)


def papers_method(sample, case, k):
    coupling = _coupling(sample, case, k)

    def slope(_, theta):
        return sample.omega + (coupling * np.sin(theta - theta[:, None])).sum(axis=1)

    return mean_r(_impatient(slope), sample.phases, T_END, method="RK45")


def pypi_kuramoto(sample, case, k):
    from kuramoto import Kuramoto

    coupling = _coupling(sample, case, k)
    # It divides each column by its number of links, and cannot take a column without any.
    coupling += np.diag(np.full(case.n, 1e-300))
    model = Kuramoto(coupling=1, dt=DT, T=T_END, natfreqs=sample.omega)
    model.derivative = _impatient(model.derivative)
    phases = model.run(coupling * np.count_nonzero(coupling, axis=0), sample.phases)
    return np.abs(np.exp(1j * phases[:, -200:]).mean(axis=0)).mean()


def batched_diffrax(t_end, dt, atol):
    """Tsit5 under `vmap`. Given runs on one network, it returns a compiled call for their r."""
    import diffrax
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    times = np.linspace(0.9 * t_end, t_end, round(0.1 * t_end / dt) + 1)

    def unit_vectors(theta):
        return jnp.stack([jnp.sin(theta), jnp.cos(theta)], axis=1)

    def one_run(omega, weights, phases, links):
        zeros = jnp.zeros((len(omega), 2))

        def slope(_, theta, __):
            if links is None:
                arrows = unit_vectors(theta)
                pull = weights @ arrows
            else:
                # Without a branch in between, XLA takes the sines anew for every link.
                arrows = jax.lax.cond(links[0][0] >= 0, unit_vectors, lambda _: zeros, theta)
                terms = weights[:, None] * arrows[links[1]]
                pull = jax.ops.segment_sum(terms, links[0], len(omega), indices_are_sorted=True)
            return omega + arrows[:, 1] * pull[:, 0] - arrows[:, 0] * pull[:, 1]

        def order(_, theta, __):
            return jnp.hypot(jnp.sin(theta).mean(), jnp.cos(theta).mean())

        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(slope),
            diffrax.Tsit5(),
            t0=0,
            t1=t_end,
            dt0=None,
            y0=phases,
            saveat=diffrax.SaveAt(ts=times, fn=order),
            stepsize_controller=diffrax.PIDController(rtol=1e-9, atol=atol),
            adjoint=diffrax.ForwardMode(),
            max_steps=None,
        )
        return jnp.trapezoid(solution.ys, times) / (0.1 * t_end)

    solve = jax.jit(jax.vmap(one_run, in_axes=(0, 0, 0, None)))

    def compile_for(runs):
        omega, couplings, phases = zip(*runs, strict=True)
        links = None
        if issparse(couplings[0]):
            links, couplings = couplings[0].tocoo().coords, [each.data for each in couplings]
        arguments = jax.device_put((np.array(omega), np.array(couplings), np.array(phases), links))
        compiled = solve.lower(*arguments).compile()
        return lambda: np.array(compiled(*arguments))

    return compile_for
