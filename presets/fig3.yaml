# Figure 3 of Pando et al., arXiv:2603.29648: weights that follow the detuning only in part, as
# when the frequencies are poorly known. epsilon is their correlation with the true detuning.
title: "Fig. 3: partly correlated coupling"
n: 512
realizations: 100
# Our choice: the paper's text gives neither the grid of K nor the values of epsilon.
k_over_kc: {from: 0, to: 2, step: 0.05}

studies:
  correlated:
    p: 1
    epsilon: [0, 0.25, 0.5, 0.75, 1]
  uniform:
    title: uniform
    p: 0

panels:
  - title: From random phases
    study: [correlated, uniform]
    y_range: [0, 1]
    overlay: thresholds
