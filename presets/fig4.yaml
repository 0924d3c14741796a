# Figure 4 of Pando et al., arXiv:2603.29648: r over the exponent p and the budget.
# fig5 has the same sweep. Whichever runs second takes it from the other's folder.
title: "Fig. 4: the exponent p and the budget"
n: 512
realizations: 100
# Our choice: the paper gives neither grid. p is finer where the optimum lies.
p: [{from: 0, to: 3, step: 0.25}, {from: 3.5, to: 8, step: 0.5}]
k_over_kc: {from: 0, to: 1.6, step: 0.05}

panels:
  - title: From random phases
    kind: heatmap
    y: p
    overlay: thresholds
