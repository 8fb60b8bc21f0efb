# A small version of ../optimality.yaml, to check that everything runs.
name: quick_yao_optimality
seed: 2010
replications: 2
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10]
machines: [1]
methods:
  - {method: ebp-exact, effort: 0.05}
  - {method: ebp, policy: power-of-two}
  - {method: ebp-ga, effort: 0.1, policy: power-of-two}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.1}
