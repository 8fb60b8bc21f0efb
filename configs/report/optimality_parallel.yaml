# As optimality.yaml, on identical and non-identical machines.
name: yao_optimality_parallel
seed: 2010
replications: 20
cases:
  identical: {}
  non-identical: {speed_spread: 0.3, allowed_share: 0.8}
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [8]
machines: [2]
methods:
  - {method: ebp-exact, effort: 0.05}
  - carreno-jpsa
  - carreno-ga
  - {method: double-ga, carreno_start: false, label: double-ga-random}
  - {method: ga-one-stage, carreno_start: false, label: ga-one-stage-random}
  - {method: ebp-search, policy: power-of-two, exact_start: false, effort: 0.02,
     label: ebp-search-brief}
