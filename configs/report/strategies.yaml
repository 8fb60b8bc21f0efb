# Yao (2010). Three strategies on one machine: Figures 1 to 3, and findings 1 to 4.
name: yao_strategies
seed: 2010
replications: 20
cases: [A, B1, B2, C1, C2, D1, D2, D3, D4]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20, 30]
machines: [1]
methods:
  - cc
  - ebp
  - {method: tvls, idle: false, label: tvls-no-idle}
  - tvls
  - {method: ebp-search, effort: 0.01}
  - {method: best, effort: 0.01}
