# A small version of ../parallel_ebp.yaml, to check that everything runs.
name: quick_yao_parallel_ebp
seed: 2010
replications: 2
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [25]
machines: [5]
methods:
  - carreno
  - carreno-jpsa
  - {method: ga-two-stage, effort: 0.1}
  - {method: ga-one-stage, effort: 0.1}
  # Equal time: about what the two-stage GA takes.
  # These read the clock, so their results vary a little from run to run.
  - {method: ga-two-stage, time_limit: 0.04, label: ga-two-stage-40ms}
  - {method: ga-one-stage, time_limit: 0.04, label: ga-one-stage-40ms}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
