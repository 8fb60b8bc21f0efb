# A small version of ../nonidentical.yaml, to check that everything runs.
name: quick_yao_nonidentical
seed: 2010
replications: 2
cases: [A]
speed_spread: 0.3
allowed_share: 0.8
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [15]
machines: [4]
methods:
  - carreno
  - carreno-jpsa
  - {method: ga-two-stage, effort: 0.1}
  - {method: ga-one-stage, effort: 0.1}
  - carreno-dobson
  - {method: ga-dobson, effort: 0.1, prune: true}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
