"""Claims of the supplement: Figures S1 to S3."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from kuratui.paper.ensembles import Ensembles, grid, mean
from kuratui.paper.judging import Claim, Measured, about, above, at_least, between, equal_to
from kuratui.results.completed import CompletedRuns
from kuratui.studies.study import Study
from kuratui.theory.strong_coupling import strong_coupling

# The accuracy that the tests hold the integral equation's solution to.
_THEORY_ERROR = 1e-3
# In units of σ. One slip of a turn in the averaging window would be 0.6.
_LOCKED_FREQUENCY = 0.01


def strong_coupling_theory(_: Ensembles) -> Iterator[Claim]:
    square = strong_coupling(2)
    yield Claim(
        "K̃ = 2^(−p/2) K at small detuning: K̃(0)/K for p = 2",
        equal_to(0.5),
        Measured(float(np.interp(0, square.omega, square.k_eff)), _THEORY_ERROR),
    )
    far = 100.0
    k_eff = stats.norm.expect(lambda x: (far - x) ** 2) / stats.norm(scale=2**0.5).moment(2)
    yield Claim(
        "K̃ = K (Ω/2σ)^p / (√π Γ((p+1)/2)) at large detuning: its factor 1/√π, from p = 2 at 100σ",
        equal_to(1 / math.sqrt(math.pi)),
        Measured(float(k_eff) * math.gamma(1.5) / (far / 2) ** 2, _THEORY_ERROR),
    )
    yield Claim("β at p = 2", about(0.4), Measured(square.beta(), _THEORY_ERROR))
    peak = square.peak()
    yield Claim(
        "At p = 2 the locked phase peaks at Ω = σ: that Ω/σ",
        equal_to(1),
        Measured(peak.omega, _THEORY_ERROR),
    )
    yield Claim(
        "So locking needs K well above 0.6σ: the peak of K·θ",
        about(0.6),
        Measured(peak.theta, _THEORY_ERROR),
    )
    powers = grid(0.5, 4, 0.05)
    peaks = [strong_coupling(p).peak().theta for p in powers]
    yield Claim(
        "That peak is lowest between p = 1 and 2: that p",
        between(1, 2),
        Measured(float(powers[np.argmin(peaks)]), 0.025),
    )


def locked_clusters(ensembles: Ensembles) -> Iterator[Claim]:
    def drifting(
        p: float, k_over_kc: float, realizations: int
    ) -> tuple[CompletedRuns[Study], np.ndarray]:
        found = ensembles.completed(
            study="frequencies", p=p, k_over_kc=k_over_kc, realizations=realizations
        )
        frequencies = np.array(
            [found.vectors[run]["mean_frequency"] for run in range(found.r.size)]
        )
        cluster = np.median(frequencies, axis=1, keepdims=True)
        return found, np.abs(frequencies - cluster) > _LOCKED_FREQUENCY

    def share_locked(k_over_kc: float) -> Measured:
        locked = ~drifting(2, k_over_kc, 1000)[1].any(axis=1)
        # With no exception in n, the plain standard error would claim certainty.
        share = (locked.sum() + 1) / (locked.size + 2)
        return Measured(float(locked.mean()), math.sqrt(share * (1 - share) / locked.size))

    yield Claim("At p = 2 and K_c some realizations lock: their share", above(0), share_locked(1))
    yield Claim("Above 1.1 K_c all do: the share at 1.15 K_c", at_least(1), share_locked(1.15))

    found, unlocked = drifting(4, 0.9, 100)
    detunings = [
        np.abs(found.study.realization(found.study.cases[0], index).omega[row]).mean()
        for index, row in enumerate(unlocked)
        if row.any()
    ]
    yield Claim(
        "At p = 4 those near Ω = ±σ lock last: mean |Ω|/σ of the unlocked at 0.9 K_c",
        about(1),
        mean(np.array(detunings)) if len(detunings) > 1 else Measured(math.nan, math.nan),
    )


def sparsity(ensembles: Ensembles) -> Iterator[Claim]:
    budgets = (1.2, 0.8)
    r = ensembles.r(keep=0.2, k_over_kc=budgets)
    for step, budget in enumerate(budgets):
        yield Claim(
            f"20% of the links synchronize the network (no K is given): r̄ at {budget} K_c",
            at_least(0.9),
            mean(r[:, step]),
        )
