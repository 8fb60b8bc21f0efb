# Yao (2010). Time-varying lots on three identical machines, and finding 6.
name: yao_parallel_tvls
seed: 2010
replications: 20
cases: [A]
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 30, 50, 75]
machines: [3]
methods:
  - carreno
  - {method: carreno-dobson, idle: false, label: carreno-dobson-no-idle}
  - {method: ga-dobson, idle: false, label: ga-dobson-no-idle}
  - carreno-dobson
  - ga-dobson
  - {method: ebp-search, effort: 0.1}
  - {method: best, effort: 0.1}
