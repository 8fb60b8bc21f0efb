# yaml-language-server: $schema=schema.json
# Case A of Yao (2010): any setup cost, any setup time.
seed: 2010
replications: 20
cases:
  A:
    setup_cost: [0, 400]
    setup_time: [0.06, 0.5]  # days
utilization: [[0.5, 0.6], [0.6, 0.7], [0.7, 0.8], [0.8, 0.9]]
products: [10, 20, 30]
methods:
  - cc
  - ebp
  - tvls
  - {method: tvls, idle: false, label: tvls-no-idle}
