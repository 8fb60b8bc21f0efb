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
  - carreno
  - carreno-jpsa
  - ga-two-stage
  - ga-one-stage
  # Equal time: about what the two-stage GA takes, then about what the one-stage GA takes.
  # These read the clock, so their results vary a little from run to run.
  - {method: ga-two-stage, time_limit: 0.04, label: ga-two-stage-40ms}
  - {method: ga-one-stage, time_limit: 0.04, label: ga-one-stage-40ms}
  - {method: ga-two-stage, time_limit: 0.3, label: ga-two-stage-300ms}
  - {method: ga-one-stage, time_limit: 0.3, label: ga-one-stage-300ms}
  - {method: ebp-search, effort: 0.1}
  - {method: best, effort: 0.1}
