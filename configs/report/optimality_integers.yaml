# As optimality.yaml, under general integers, with and without decay.
name: yao_optimality_integers
seed: 2010
replications: 20
cases:
  A:
  decay: {deterioration_rate: [2.5e-5, 2.5e-4]}  # as in the slow stand-ins
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10]
machines: [1]
methods:
  - {method: ebp-exact, policy: general-integer, effort: 0.05}
  - {method: ebp, policy: general-integer}
  - {method: ebp-ga, policy: general-integer}
  - {method: ebp-search, policy: general-integer, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
