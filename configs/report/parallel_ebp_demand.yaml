# The printed columns of parallel_ebp.yaml again, with demands scaled as in the other studies.
name: yao_parallel_ebp_demand
seed: 2010
replications: 30
cases: [A]
scale: demand_rate
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [25, 50, 75]
machines: [5]
methods:
  # The same readings but those by `ga-one-stage`, which would add over a minute.
  - {method: carreno, improve: false, label: carreno-balanced}
  - carreno
  - {method: carreno-ga, improve: false, label: carreno-ga-balanced}
  - {method: carreno-jpsa, improve: false, label: carreno-jpsa-balanced}
  - carreno-jpsa
  - {method: double-ga, carreno_start: false, label: double-ga-random}
