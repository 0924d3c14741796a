# Figure S1 of Pando et al., arXiv:2603.29648: the strong-coupling theory for infinitely many
# normal frequencies with sigma = 1. No oscillator is integrated: this solves an integral equation.
# Locking needs the ratio of effective detuning to effective coupling to be small everywhere.
title: "Fig. S1: strong-coupling theory"
study: theory
# Our choice: the paper's text does not list its values of p.
p: {from: 0, to: 5, step: 0.1}

panels:
  - title: Effective coupling
    <<: &profile {table: theory, kind: lines, x: omega, where: {p: [0, 1, 1.5, 2, 3, 4]}, x_range: [-4, 4]}
    y: k_eff
    y_range: [0, 8]
  - title: Effective detuning
    <<: *profile
    y: omega_eff
    y_range: [-4, 4]
  - title: Their ratio, the locked phase times K
    <<: *profile
    y: theta
    y_range: [-2, 2]
  # For small p the ratio grows up to the grid's edge at 6 sigma, so that is where its maximum is.
  - title: The ratio's maximum and its place
    table: peaks
    kind: lines
    x: p
    y: [theta_max, omega_at_max]
    y_label: maximum, and Ω/σ there
