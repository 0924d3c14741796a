# The Discussion of Pando et al., arXiv:2603.29648, says without a figure that p = 2 is optimal at
# strong coupling for normal, uniform and Cauchy frequencies. This measures it.
title: The best p at strong coupling, by distribution
n: 512
realizations: 100
# Our choice: the paper gives no values.
p: {from: 0, to: 4, step: 0.25}
k_over_kc: 20

studies:
  normal: {distribution: normal}
  uniform: {distribution: uniform}
  cauchy:
    distribution: cauchy
    # Outliers make up most of a Cauchy sample's sigma, so its K_c is small and its bulk is slow.
    t_end: 1000

columns: 3
panels:
  - {title: "Normal, K = 20 K_c", study: normal, x: p}
  - {title: "Uniform, K = 20 K_c", study: uniform, x: p}
  - {title: "Cauchy, K = 20 K_c", study: cauchy, x: p}
  # r is so close to 1 that the optimum shows better as the minimum of 1 - r.
  - {title: Normal, study: normal, x: p, deficit: true}
  - {title: Uniform, study: uniform, x: p, deficit: true}
  - {title: Cauchy, study: cauchy, x: p, deficit: true}
