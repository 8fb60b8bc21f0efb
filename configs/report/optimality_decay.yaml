# As optimality.yaml, for deteriorating products.
name: yao_optimality_decay
seed: 2010
replications: 20
cases:
  decay: {deterioration_rate: [2.5e-5, 2.5e-4]}  # as in the slow stand-ins
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20]
machines: [1]
methods:
  - {method: ebp-exact, effort: 0.05}
  - {method: ebp, policy: power-of-two}
  - {method: ebp-ga, policy: power-of-two}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
