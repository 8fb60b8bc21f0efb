# Non-identical machines. The report proposes this study but gives no design or results.
name: yao_nonidentical
seed: 2010
replications: 20
cases: [A]
speed_spread: 0.3
allowed_share: 0.8
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [15, 40]
machines: [4]
methods:
  - carreno
  - carreno-jpsa
  - ga-two-stage
  - ga-one-stage
  - carreno-dobson
  - {method: ga-dobson, prune: true, effort: 0.5}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
