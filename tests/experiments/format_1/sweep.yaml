# The folder was written by elsp 1.0.0, and later releases must open it. Never regenerate it.
instances: [cheese.csv]
products: 4
utilization: [[0.6, 0.7]]
replications: 2
methods: [cc, tvls]
