# Figure 5 of Pando et al., arXiv:2603.29648: the best exponent at each budget, and the r that it
# gives. The paper's method starts from random phases; its "r above 0.9 at 0.8 K_c" is reached
# only on the locked branch, so both are here.
title: "Fig. 5: the best exponent"
n: 512
# Our choice, and the same as in fig4, so that the sweep is computed once for both.
p: [{from: 0, to: 3, step: 0.25}, {from: 3.5, to: 8, step: 0.5}]
k_over_kc: {from: 0, to: 1.6, step: 0.05}

studies:
  random:
    realizations: 100
  # The way down of a ramp stays locked for as long as a locked state exists.
  ramp:
    study: hysteresis
    # Our choice: r varies little between realizations on this branch.
    realizations: 10

panels:
  - title: Best p, from random phases
    study: random
    table: optimum
    y: p_opt
    y_range: [0, 8]
  - title: r at that p, from random phases
    study: random
    table: optimum
    y: [r_max, r_uniform]
    y_range: [0, 1]
    y_label: r̄
  - title: Best p, on the locked branch (ramping down)
    study: ramp
    table: optimum
    where: {direction: down}
    y: p_opt
    y_range: [0, 8]
  - title: r at that p, on the locked branch
    study: ramp
    table: optimum
    where: {direction: down}
    y: [r_max, r_uniform]
    y_range: [0, 1]
    y_label: r̄
