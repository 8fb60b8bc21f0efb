# A small version of ../parallel_ebp.yaml, to check that everything runs.
name: quick_yao_parallel_ebp
seed: 2010
replications: 2
cases: [A]
scale: production_rate
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [25]
machines: [5]
methods:
  - {method: carreno, improve: false, label: carreno-balanced}
  - carreno
  - {method: carreno-jpsa, improve: false, label: carreno-jpsa-balanced}
  - carreno-jpsa
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, label: ga-one-stage-random}
  - {method: ga-one-stage, effort: 0.1}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, max_imbalance: 0.1, label: ga-one-stage-ceiling}
  - {method: ga-two-stage, effort: 0.1, carreno_start: false, label: ga-two-stage-random}
  - {method: ga-two-stage, effort: 0.1}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, work: 36, label: ga-one-stage-equal-work}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, work: 9, label: ga-one-stage-brief}
  - {method: ga-two-stage, effort: 0.1, carreno_start: false, work: 9, label: ga-two-stage-brief}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
