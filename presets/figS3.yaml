# Figure S3 of Pando et al., arXiv:2603.29648: proportional coupling with only the strongest
# pairs kept, and the whole budget shared among those.
title: "Fig. S3: sparse proportional coupling"
n: 512
p: 1
realizations: 100
# Our choice: the paper gives neither the grid nor K, on which the answer depends.
keep: [0.01, {from: 0.025, to: 0.3, step: 0.025}, {from: 0.4, to: 1, step: 0.1}]
k_over_kc: [0.8, 1, 1.2, 1.5]

panels:
  - title: From random phases
    x: keep
    x_range: [0, 1]
    y_range: [0, 1]
