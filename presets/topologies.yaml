# Does proportional coupling (p = 1) still beat uniform coupling (p = 0) when only some pairs may be
# linked? The budget is the same in every panel. This is not a figure of the paper.
# From random phases a ring or a lattice keeps twists and vortices, which hold r down at any budget.
title: Uniform and proportional coupling on generated networks
n: 196
p: [0, 1]
degree: 10
realizations: 48

studies:
  networks:
    topology: [all, ring, square, triangular, random, small_world, scale_free]
    k_over_kc: {from: 0, to: 4, step: 0.25}
  rewiring:
    topology: small_world
    along: rewire
    rewire: {from: 0, to: 0.6, step: 0.05}
    k_over_kc: 1.5

columns: 3
panels:
  - {title: All pairs, where: {topology: all}, y_range: [0, 1]}
  - {title: Random, where: {topology: random}, y_range: [0, 1]}
  - {title: Scale-free, where: {topology: scale_free}, y_range: [0, 1]}
  - {title: Ring, where: {topology: ring}, y_range: [0, 1]}
  - {title: Square lattice, where: {topology: square}, y_range: [0, 1]}
  - {title: Triangular lattice, where: {topology: triangular}, y_range: [0, 1]}
  - {title: Small world, where: {topology: small_world}, y_range: [0, 1]}
  - {title: Rewiring at K = 1.5 K_c, study: rewiring, y_range: [0, 1]}
  - {title: Lead of proportional coupling, where: {p: 1}, lead: true}
