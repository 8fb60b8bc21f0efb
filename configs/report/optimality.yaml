# How far the basic-period heuristics are from the optimum of their own model. The design is ours.
name: yao_optimality
seed: 2010
replications: 20
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20]
machines: [1]
methods:
  - {method: ebp-exact, effort: 0.05}
  - {method: ebp, policy: power-of-two}
  - {method: ebp-ga, policy: power-of-two}
  # Without its exact start, `ebp-search` is a heuristic like the others.
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
  - {method: ebp-search, policy: power-of-two, exact_start: false}
