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
  - {method: carreno-ga, effort: 0.1, improve: false, label: carreno-ga-balanced}
  - {method: carreno-jpsa, improve: false, label: carreno-jpsa-balanced}
  - carreno-jpsa
  - {method: double-ga, effort: 0.1, carreno_start: false, label: double-ga-random}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, label: ga-one-stage-random}
  - {method: ga-one-stage, effort: 0.1}
  - {method: carreno-ga, effort: 0.1, improve: false, policy: general-integer,
     label: carreno-ga-balanced-integers}
  - {method: carreno-jpsa, improve: false, policy: general-integer,
     label: carreno-jpsa-balanced-integers}
  - {method: carreno-ga, effort: 0.1, improve: false, crossover: uniform,
     label: carreno-ga-balanced-uniform}
  - {method: ga-two-stage, effort: 0.1, carreno_start: false, label: ga-two-stage-random}
  - {method: ga-two-stage, effort: 0.1}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, work: 36,
     label: ga-one-stage-equal-work}
  - {method: ga-one-stage, effort: 0.1, carreno_start: false, work: 9, label: ga-one-stage-brief}
  - {method: ga-two-stage, effort: 0.1, carreno_start: false, work: 9, label: ga-two-stage-brief}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
