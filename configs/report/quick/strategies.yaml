# A small version of ../strategies.yaml, to check that everything runs.
name: quick_yao_strategies
seed: 2010
replications: 2
cases: [A, B1, B2, C1, C2, D1, D2, D3, D4]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10]
machines: [1]
methods:
  - cc
  - ebp
  - {method: tvls, idle: false, label: tvls-no-idle}
  - tvls
  - {method: ebp-search, effort: 0.01}
  - {method: best, effort: 0.01}
