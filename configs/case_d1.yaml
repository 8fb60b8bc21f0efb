# yaml-language-server: $schema=schema.json
# Case D1 of Yao (2010): high setup costs, short setup times.
seed: 2010
replications: 20
cases:
  D1:
    setup_cost: [200, 400]
    setup_time: [0.03, 0.25]  # days
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20, 30]
methods:
  - cc
  - ebp
  - tvls
  - {method: tvls, idle: false, label: tvls-no-idle}
