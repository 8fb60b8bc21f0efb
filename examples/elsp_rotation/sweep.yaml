# What does a reserve of idle time cost?
name: rotation
replications: 5
products: [10]
utilization: [[0.6, 0.7], [0.8, 0.85]]
methods:
  - cc
  - rotation
  - {method: rotation, reserve: 0.1, label: rotation-10}
