# Yao (2010). Time-varying lots on three identical machines, and finding 6.
name: yao_parallel_tvls
seed: 2010
replications: 20
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 30, 50, 75]
machines: [3]
methods:
  # Each printed column's primary reading comes before its others.
  - {method: carreno, improve: false, label: carreno-balanced}
  - carreno
  - {method: carreno-dobson, idle: false, improve: false, label: carreno-dobson-no-idle-balanced}
  - {method: carreno-dobson, idle: false, label: carreno-dobson-no-idle}
  - {method: ga-dobson, idle: false, carreno_start: false, label: ga-dobson-no-idle-random}
  - {method: ga-dobson, idle: false, label: ga-dobson-no-idle}
  - {method: ga-dobson, idle: false, carreno_start: false, max_imbalance: 0.1,
     label: ga-dobson-no-idle-ceiling}
  # The other crossover that the report tried.
  - {method: ga-dobson, idle: false, carreno_start: false, crossover: uniform,
     label: ga-dobson-no-idle-random-uniform}
  # With idle time, which the report's figures rule out.
  - carreno-dobson
  - {method: ga-dobson, prune: true, effort: 0.25}
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
