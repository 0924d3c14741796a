"""Other ways to get r of one run. Each builds its own matrix, as kuratui does its own set-up."""

import time

import numpy as np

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
