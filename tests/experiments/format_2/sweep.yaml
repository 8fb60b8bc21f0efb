# The folder was written by elsp 1.1.0, and later releases must open it. Never regenerate it.
seed: 5
replications: 2
products: [4]
utilization: [[0.6, 0.7], [0.8, 0.9]]
instances: [cheese.csv]
timeout: 1m
methods:
  - cc
  - {method: ebp, policy: [power-of-two, general-integer]}
  - {method: ebp-search, label: timed, time_limit: 0.05}
