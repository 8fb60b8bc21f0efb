# yaml-language-server: $schema=schema.json
# What does it cost to ignore the sequence? `ignoring` plans with each product's mean changeover,
# keeps that order of lots, and times it at its best under the true matrix. Every cost is a replay
# under that matrix. In the report, see the saving of `best` over `ignoring` under Pairs.
seed: 2010
replications: 10
products: [8, 16]
utilization: [[0.6, 0.8]]
cases:
  families: {changeover_kind: families}
  shades: {changeover_kind: shades}
  random: {changeover_kind: random}
methods:
  - {method: best, ignore_sequence: true, label: ignoring}
  - cc
  - best
