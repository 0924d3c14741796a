# Figure 2 of Pando et al., arXiv:2603.29648: how the transition of proportional coupling moves
# and sharpens with the number of oscillators.
title: "Fig. 2: finite size"
p: 1
# The paper draws five sizes. We run every power of two between them, for panels b and c.
n: [16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
realizations: 100
# Our choice: the paper gives no grid of K. This one is fine where the large networks jump.
k_over_kc:
  - {from: 0, to: 0.5, step: 0.1}
  - {from: 0.55, to: 0.95, step: 0.025}
  - {from: 0.96, to: 1.05, step: 0.01}
  - {from: 1.055, to: 1.18, step: 0.005}
  - {from: 1.2, to: 1.6, step: 0.1}

columns: 3
panels:
  - title: From random phases
    where: {n: [16, 64, 256, 1024, 4096]}
    y_range: [0, 1]
    overlay: [half, thresholds]
  # Errors are from a bootstrap over realizations. The slope is taken from r = 0.4 to 0.6.
  - title: Transition point
    table: transition
    x: n
    y: k_half_over_kc
    log_x: true
  - title: Inverse slope there
    table: transition
    x: n
    y: inverse_slope
    log_x: true
