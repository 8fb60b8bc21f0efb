# Yao (2010). Basic periods on five identical machines, and finding 5.
name: yao_parallel_ebp
seed: 2010
replications: 30
cases: [A]
scale: production_rate
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [25, 50, 75]
machines: [5]
methods:
  # Each printed column's primary reading comes before its others.
  - {method: carreno, improve: false, label: carreno-balanced}
  - carreno
  - {method: carreno-jpsa, improve: false, label: carreno-jpsa-balanced}
  - carreno-jpsa
  - {method: ga-one-stage, carreno_start: false, label: ga-one-stage-random}
  - ga-one-stage
  - {method: ga-one-stage, carreno_start: false, max_imbalance: 0.1, label: ga-one-stage-ceiling}
  - {method: ga-two-stage, carreno_start: false, label: ga-two-stage-random}
  - ga-two-stage
  # The two-stage GA's 60 generations count as 36 units of work. The brief runs get a quarter.
  - {method: ga-one-stage, carreno_start: false, work: 36, label: ga-one-stage-equal-work}
  - {method: ga-one-stage, carreno_start: false, work: 9, label: ga-one-stage-brief}
  - {method: ga-two-stage, carreno_start: false, work: 9, label: ga-two-stage-brief}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
