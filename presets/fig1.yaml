# Figure 1 of Pando et al., arXiv:2603.29648. At equal budget, proportional coupling (p = 1)
# jumps to a higher r than uniform coupling (p = 0), all or nothing, and with hysteresis.
title: "Fig. 1: proportional against uniform coupling"
n: 512
p: [0, 1]
realizations: 100
# Our choice: the paper gives no grid of K.
k_over_kc: {from: 0, to: 2, step: 0.05}

studies:
  sweep: {}
  histogram:
    k_over_kc: 1.09
    realizations: 500
  hysteresis:
    study: hysteresis
    # Our choice: the paper says only that the ramp is repeated "multiple times".
    realizations: 20

panels:
  - title: From random phases
    study: sweep
    y_range: [0, 1]
    overlay: [exact, thresholds]
  - title: Single runs at K = 1.09 K_c
    study: histogram
    table: runs
    kind: histogram
    x: r
    x_range: [0, 1]
  - title: Ramp, uniform coupling
    study: hysteresis
    where: {p: 0}
    y_range: [0, 1]
    overlay: thresholds
  - title: Ramp, proportional coupling
    study: hysteresis
    where: {p: 1}
    y_range: [0, 1]
    overlay: thresholds
