# Figure 6 of Pando et al., arXiv:2603.29648: hysteresis for other exponents. K goes up and then
# down, and each step starts from the phases that the last one left.
title: "Fig. 6: hysteresis against p"
study: hysteresis
n: 512
# Our choice: the paper gives neither the grids nor the number of ramps.
p: {from: 0, to: 5, step: 0.5}
k_over_kc: {from: 0, to: 1.5, step: 0.025}
realizations: 20

panels:
  - {title: p = 2, where: {p: 2}, y_range: [0, 1], overlay: thresholds}
  - {title: p = 3, where: {p: 3}, y_range: [0, 1], overlay: thresholds}
  - {title: p = 4, where: {p: 4}, y_range: [0, 1], overlay: thresholds}
  - title: Area of the loop, in K/K_c
    table: loop_area
    x: p
    y: area
