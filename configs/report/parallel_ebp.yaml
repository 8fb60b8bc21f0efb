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
  - {method: carreno-ga, improve: false, label: carreno-ga-balanced}
  - {method: carreno-jpsa, improve: false, label: carreno-jpsa-balanced}
  - carreno-jpsa
  - {method: double-ga, carreno_start: false, label: double-ga-random}
  - {method: ga-one-stage, carreno_start: false, label: ga-one-stage-random}
  - ga-one-stage
  # General integers, and the other crossover.
  - {method: carreno-ga, improve: false, policy: general-integer,
     label: carreno-ga-balanced-integers}
  - {method: carreno-jpsa, improve: false, policy: general-integer,
     label: carreno-jpsa-balanced-integers}
  - {method: carreno-ga, improve: false, crossover: uniform, label: carreno-ga-balanced-uniform}
  # Finding 5.
  - {method: ga-two-stage, carreno_start: false, label: ga-two-stage-random}
  - ga-two-stage
  # The two-stage GA's 60 generations count as 36 units of work. The brief runs get a quarter.
  - {method: ga-one-stage, carreno_start: false, work: 36, label: ga-one-stage-equal-work}
  - {method: ga-one-stage, carreno_start: false, work: 9, label: ga-one-stage-brief}
  - {method: ga-two-stage, carreno_start: false, work: 9, label: ga-two-stage-brief}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
