# yaml-language-server: $schema=schema.json
# Do basic periods (`ebp`) and time-varying lots (`tvls`) keep their lead over the common cycle
# when demand is random? Each schedule runs under the top-up rule, with the least safety stocks for
# a fill rate of 98%. In the report, see the savings on `cc` under Real cost.
seed: 2010
replications: 10
products: [10]
utilization: [[0.5, 0.6], [0.65, 0.75], [0.8, 0.9]]
methods: [cc, ebp, tvls, best]
simulate: {demand_cv: [0.3, 0.9, 1.8], fill_rate: 0.98}
