# Deteriorating products, on stand-ins for the six data sets. A replication is another seed.
name: yao_deteriorating
seed: 2010
replications: 30
instances:
  - ../../data/deteriorating/slow_decay_*.csv
  - {path: ../../data/bomberger_deteriorating.csv, name: stand_in_1}
  - ../../data/deteriorating/stand_in_*.csv
methods:
  - {method: ebp, policy: general-integer, objective: report, label: ebp-report}
  - {method: ebp, policy: power-of-two, objective: report, label: ebp-report-power-of-two}
  - {method: ebp-ga, policy: general-integer, objective: report, label: ebp-ga-report}
  - {method: ebp-ga, policy: power-of-two, objective: report, label: ebp-ga-report-power-of-two}
  - {method: ebp, policy: general-integer}
  - cc
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
