# yaml-language-server: $schema=schema.json
# Case D4 of Yao (2010): high setup costs, long setup times.
seed: 2010
replications: 20
cases:
  D4:
    setup_cost: [200, 400]
    setup_time: [0.31, 0.53]  # days
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20, 30]
methods:
  - cc
  - ebp
  - tvls
  - {method: tvls, idle: false, label: tvls-no-idle}
