# A small version of ../optimality_integers.yaml, to check that everything runs.
name: quick_yao_optimality_integers
seed: 2010
replications: 2
cases:
  A:
  decay: {deterioration_rate: [2.5e-5, 2.5e-4]}
utilization: [[0.6, 0.7]]
products: [5]
machines: [1]
methods:
  - {method: ebp-exact, policy: general-integer, effort: 0.05}
  - {method: ebp, policy: general-integer}
  - {method: ebp-ga, effort: 0.1, policy: general-integer}
  - {method: ebp-search, policy: general-integer, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
