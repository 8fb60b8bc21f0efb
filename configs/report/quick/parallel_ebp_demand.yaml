# A small version of ../parallel_ebp_demand.yaml, to check that everything runs.
name: quick_yao_parallel_ebp_demand
seed: 2010
replications: 2
cases: [A]
scale: demand_rate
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
