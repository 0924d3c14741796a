# Does coupling by detuning keep its lead over uniform coupling in real oscillators? Each study
# adds one effect that the paper's equation lacks. With σ = 1, times are in 1/σ and noise in σ.
title: "Lead over uniform coupling with noise, lag, inertia and delay"
n: 256
p: [0, 1, 2]
# In the plain equation, p = 1 and 2 lock at both budgets. Uniform coupling locks only at the second.
k_over_kc: [1.6, 2.4]
start: [random, aligned]
realizations: 32

studies:
  noise:
    along: noise
    noise: {from: 0, to: 2, step: 0.25}
  lag:
    along: phase_lag
    phase_lag: {from: 0, to: 1.4, step: 0.2}
  inertia:
    along: inertia
    inertia: [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4]
  delay:
    along: delay
    # A delay acts mostly through the lag center × delay, which here makes nearly a whole turn.
    center: 2
    delay: [0, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3]

panels:
  - title: Noise, at 1.6 K_c
    study: noise
    where: {k_over_kc: 1.6, p: [1, 2]}
    lead: true
  - title: Noise, at 2.4 K_c
    study: noise
    where: {k_over_kc: 2.4, p: [1, 2]}
    lead: true
  - title: Phase lag, at 1.6 K_c
    study: lag
    where: {k_over_kc: 1.6, p: [1, 2]}
    lead: true
  - title: Phase lag, at 2.4 K_c
    study: lag
    where: {k_over_kc: 2.4, p: [1, 2]}
    lead: true
  - title: Inertia, at 1.6 K_c
    study: inertia
    where: {k_over_kc: 1.6, p: [1, 2]}
    lead: true
  - title: Inertia, at 2.4 K_c
    study: inertia
    where: {k_over_kc: 2.4, p: [1, 2]}
    lead: true
  - title: Delay, at 1.6 K_c
    study: delay
    where: {k_over_kc: 1.6, p: [1, 2]}
    lead: true
  - title: Delay, at 2.4 K_c
    study: delay
    where: {k_over_kc: 2.4, p: [1, 2]}
    lead: true
