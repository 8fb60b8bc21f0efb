# A small version of ../optimality_decay.yaml, to check that everything runs.
name: quick_yao_optimality_decay
seed: 2010
replications: 2
cases:
  decay: {deterioration_rate: [2.5e-5, 2.5e-4]}
utilization: [[0.6, 0.7]]
products: [10, 20]
machines: [1]
methods:
  - {method: ebp-exact, effort: 0.05}
  - {method: ebp, policy: power-of-two}
  - {method: ebp-ga, effort: 0.1, policy: power-of-two}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
