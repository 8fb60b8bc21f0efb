# A small version of ../parallel_tvls.yaml, to check that everything runs.
name: quick_yao_parallel_tvls
seed: 2010
replications: 2
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 30]
machines: [3]
methods:
  - {method: carreno, improve: false, label: carreno-balanced}
  - carreno
  - {method: carreno-dobson, idle: false, improve: false, label: carreno-dobson-no-idle-balanced}
  - {method: carreno-dobson, idle: false, label: carreno-dobson-no-idle}
  - {method: ga-dobson, effort: 0.1, idle: false, carreno_start: false,
     label: ga-dobson-no-idle-random}
  - {method: ga-dobson, effort: 0.1, idle: false, label: ga-dobson-no-idle}
  - {method: ga-dobson, effort: 0.1, idle: false, carreno_start: false, max_imbalance: 0.1,
     label: ga-dobson-no-idle-ceiling}
  - {method: ga-dobson, effort: 0.1, idle: false, carreno_start: false, crossover: uniform,
     label: ga-dobson-no-idle-random-uniform}
  - carreno-dobson
  - {method: ga-dobson, effort: 0.1, prune: true}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
