# A small version of ../deteriorating.yaml, to check that everything runs.
name: quick_yao_deteriorating
seed: 2010
replications: 2
instances:
  - ../../../data/deteriorating/slow_decay_*.csv
  - {path: ../../../data/bomberger_deteriorating.csv, name: stand_in_1}
  - ../../../data/deteriorating/stand_in_*.csv
methods:
  - {method: ebp, policy: general-integer, objective: report, label: ebp-report}
  - {method: ebp, policy: power-of-two, objective: report, label: ebp-report-power-of-two}
  - {method: ebp-ga, effort: 0.1, policy: general-integer, objective: report, label: ebp-ga-report}
  - {method: ebp-ga, effort: 0.1, policy: power-of-two, objective: report,
     label: ebp-ga-report-power-of-two}
  - {method: ebp, policy: general-integer}
  - cc
  - {method: ebp-search, effort: 0.02}
  - {method: best, effort: 0.02}
