# Figure S2 of Pando et al., arXiv:2603.29648: each oscillator's mean frequency against its own.
# A plateau at 0 is the locked cluster. The mean is over the last tenth of the run, as for r.
title: "Fig. S2: which oscillators lock"
study: frequencies
n: 512
p: [0, 2, 4]
k_over_kc: [0.8, 1, 1.1]
# Our choice: the paper does not say how many it draws.
realizations: 5

columns: 3
panels:
  - title: p = 0, K = 0.8 K_c
    where: {p: 0, k_over_kc: 0.8}
    <<: &scatter
      table: frequencies
      kind: scatter
      x: omega
      y: mean_frequency
      x_range: [-4, 4]
      y_range: [-4, 4]
  - title: p = 0, K = K_c
    where: {p: 0, k_over_kc: 1}
    <<: *scatter
  - title: p = 0, K = 1.1 K_c
    where: {p: 0, k_over_kc: 1.1}
    <<: *scatter
  - title: p = 2, K = 0.8 K_c
    where: {p: 2, k_over_kc: 0.8}
    <<: *scatter
  - title: p = 2, K = K_c
    where: {p: 2, k_over_kc: 1}
    <<: *scatter
  - title: p = 2, K = 1.1 K_c
    where: {p: 2, k_over_kc: 1.1}
    <<: *scatter
  - title: p = 4, K = 0.8 K_c
    where: {p: 4, k_over_kc: 0.8}
    <<: *scatter
  - title: p = 4, K = K_c
    where: {p: 4, k_over_kc: 1}
    <<: *scatter
  - title: p = 4, K = 1.1 K_c
    where: {p: 4, k_over_kc: 1.1}
    <<: *scatter
