# A small version of ../optimality_parallel.yaml, to check that everything runs.
name: quick_yao_optimality_parallel
seed: 2010
replications: 2
cases:
  identical: {}
  non-identical: {speed_spread: 0.3, allowed_share: 0.8}
utilization: [[0.6, 0.7]]
products: [6]
machines: [2]
methods:
  - {method: ebp-exact, effort: 0.05}
  - carreno-jpsa
  - {method: carreno-ga, effort: 0.1}
  - {method: double-ga, effort: 0.1, carreno_start: false, label: double-ga-random}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, label: ga-one-stage-random}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
